// Package dsp holds the numeric kernels of the signal path. Each has a portable
// twin, and a vector version that is chosen at run time.
//
// Complex signals are two planes of float32, I and Q. Nothing here allocates
// per call, or knows of NFC.
package dsp
