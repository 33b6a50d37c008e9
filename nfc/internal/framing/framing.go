// Package framing puts commands into frames, and takes them out.
package framing

import (
	"encoding/binary"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/nfc/crc"
	"github.com/nfctap/nfctap/nfc/internal/iso14443"
)

// LENSize is that of an enhanced block's length field.
const LENSize = 2

// A Format is how one side sends its frames.
type Format struct {
	air.Mode
	Tech     nfc.Tech
	From     nfc.Direction
	Enhanced bool
	Suppress air.Suppression // of an enhanced frame
}

// Suppressible is the framing that S(PARAMETERS) can take from this side's enhanced frames
// (ISO/IEC 14443-4, Table 6).
func (f Format) Suppressible() air.Suppression {
	switch {
	case f.Tech == nfc.A && (f.From == nfc.Card || f.Coding == air.Miller):
		return 0
	case f.Coding.BitsPerSymbol() > 1: // PSK has no characters
		return air.NoSync
	}
	return air.NoStartStop | air.NoSOF | air.NoSync
}

// At is the format of Type A, B or F at a rate that the sender has.
func At(tech nfc.Tech, from nfc.Direction, rate iso14443.Rate) Format {
	for _, mode := range air.Modes(tech, from) {
		if mode.Bitrate() == rate.Bitrate() {
			return Format{Mode: mode, Tech: tech, From: from}
		}
	}
	panic("framing: no mode has this rate")
}

// Overhead is the bytes that a frame has beside its body.
func (f Format) Overhead() int {
	if f.Enhanced {
		return LENSize + crc.Enhanced.Size()
	}
	return crc.Of(f.Tech).Size()
}

// Seal adds the CRC, and an enhanced block's LEN.
func (f Format) Seal(body []byte) air.Transmission {
	if !f.Enhanced {
		return f.Bare(crc.Of(f.Tech).Append(body), 0)
	}
	block := binary.LittleEndian.AppendUint16(nil, uint16(LENSize+len(body)))
	return f.Bare(crc.Enhanced.Append(append(block, body...)), 0)
}

// Bare sends data as it is. Bits may be 0 for all of it.
func (f Format) Bare(data []byte, bits int) air.Transmission {
	return air.Transmission{Mode: f.Mode, Tech: f.Tech, Direction: f.From, Data: data, Bits: bits, Enhanced: f.Enhanced, Suppress: f.Suppress}
}

// Fits reports whether a frame was sent in this format. Under CRC_32 a receiver
// cannot always tell Type A from B.
func (f Format) Fits(frame *nfc.Frame) bool {
	return frame.Direction == f.From && frame.Bitrate == f.Bitrate() && frame.Enhanced == f.Enhanced && (f.Enhanced || frame.Tech == f.Tech)
}

// Open undoes [Format.Seal]. It returns nil for a frame that is damaged, has
// another format or has no CRC.
func (f Format) Open(frame *nfc.Frame) []byte {
	if !f.Fits(frame) || frame.Errors != 0 || !CRC(frame).Valid(frame.Data) {
		return nil
	}
	return Body(frame)
}

// CRC is the kind that a frame ends in.
func CRC(f *nfc.Frame) crc.Kind {
	if f.Enhanced {
		return crc.Enhanced
	}
	return crc.Of(f.Tech)
}

// Body strips the CRC, and an enhanced block's LEN.
func Body(f *nfc.Frame) []byte {
	start, end := 0, len(f.Data)-CRC(f).Size()
	switch {
	case f.LLCP:
		return f.Data
	case f.Enhanced:
		start = LENSize
	}
	if end <= start {
		return nil
	}
	return f.Data[start:end]
}
