// Package nfc holds what all NFC technologies share: frames and the other
// events of a capture, and the carrier that every timing derives from.
//
// The packages below it are the standards as plain functions and types. None
// starts a goroutine or does I/O.
package nfc

// Fc is the carrier frequency in Hz (ISO/IEC 14443-2, 6.2).
const Fc = 13.56e6
