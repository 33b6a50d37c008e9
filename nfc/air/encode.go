package air

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/hamming"
)

// Suppression is the framing that a frame with error correction leaves out
// (ISO/IEC 14443-4, 10.5). The values are those of S(PARAMETERS).
type Suppression uint8

// The framing options.
const (
	NoStartStop Suppression = 1 << iota
	NoSOF                   // and no EOF
	NoSync
)

// ParseSuppression reads the names start-stop, sof and sync.
func ParseSuppression(names []string) (s Suppression, err error) {
	for _, name := range names {
		k := slices.Index([]string{"start-stop", "sof", "sync"}, strings.ToLower(name))
		if k < 0 {
			return 0, fmt.Errorf("suppress takes start-stop, sof and sync, not %.20q", name)
		}
		s |= 1 << k
	}
	return s, nil
}

// A Transmission is a frame to send, and how.
type Transmission struct {
	Mode
	Tech      nfc.Tech
	Direction nfc.Direction
	// Data and Bits are as in [nfc.Frame]. Bits may be 0 for all of Data. An
	// ISO/IEC 15693 reader with no data sends a lone EOF.
	Data     []byte
	Bits     int
	Enhanced bool
	Suppress Suppression
}

// Modes lists the modes in which one side of a technology can send.
func Modes(tech nfc.Tech, direction nfc.Direction) []Mode {
	psk := slices.Concat(PSK8.Modes(), PSK16.Modes())
	switch reader := direction == nfc.Reader; {
	case tech == nfc.A && reader:
		return slices.Concat(Miller.Modes(), NRZ.Modes()[4:], psk)
	case tech == nfc.A:
		return slices.Concat(Manchester.Modes(), BPSK.Modes()[1:])
	case tech == nfc.B && reader:
		return slices.Concat(NRZ.Modes(), psk)
	case tech == nfc.B:
		return BPSK.Modes()
	case tech == nfc.F:
		return FeliCa.Modes()
	case tech == nfc.V && reader:
		return slices.Concat(OneOf4.Modes(), OneOf256.Modes())
	case tech == nfc.V:
		return slices.Concat(OneSubcarrier.Modes(), TwoSubcarriers.Modes())
	}
	return nil
}

// hasCharacters reports whether the frame is framed as Type B's are.
func (t *Transmission) hasCharacters() bool {
	return t.Coding == NRZ || t.Coding == BPSK && t.Tech == nfc.B
}

// Validate reports what the standards do not allow.
func (t *Transmission) Validate() error {
	partial := t.Bits != 0 && t.Bits != 8*len(t.Data)
	switch {
	case len(t.Data) > MaxFrame:
		return fmt.Errorf("a frame has at most %d bytes, not %d", MaxFrame, len(t.Data))
	case len(t.Data) == 0 && t.Coding != OneOf4 && t.Coding != OneOf256:
		return errors.New("the frame has no data")
	case partial && (t.Enhanced || t.Coding != Miller && t.Coding != Manchester):
		return errors.New("only Type A has frames with a partial byte")
	case partial && (t.Bits+7)/8 != len(t.Data):
		return fmt.Errorf("%d bits do not make %d bytes", t.Bits, len(t.Data))
	case t.Enhanced && t.Tech != nfc.A && t.Tech != nfc.B:
		return errors.New("only Types A and B have frames with error correction")
	case t.Suppress != 0 && !t.Enhanced:
		return errors.New("only a frame with error correction can suppress its framing")
	case t.Suppress&^NoSync != 0 && !t.hasCharacters():
		return errors.New("this mode has no SOF, start or stop bits to suppress")
	case t.Suppress == NoSync|NoSOF|NoStartStop:
		return errors.New("SYNC, SOF and start bits cannot all be suppressed")
	}
	return nil
}

// Line returns the bits to modulate. For NRZ and BPSK they run from the first
// 0 of SOF or the start bit; for FeliCa from the preamble. Other codings have
// starts and ends that are no bits, which the modulator adds.
func (t *Transmission) Line() (line []bool) {
	data, l := t.Data, plainBytes
	if t.Enhanced {
		if data = hamming.Encode(data); t.Suppress&NoSync == 0 {
			data = slices.Concat(enhancedSync[:], data)
		}
	}
	switch {
	case t.Coding == FeliCa:
		preamble := []byte{6: FeliCaSync >> 8, FeliCaSync & 0xff}
		return feliCaBytes.pack(feliCaBytes.pack(nil, preamble), data)
	case t.hasCharacters():
		if t.Suppress&NoStartStop == 0 {
			l = characters
		}
		if t.Suppress&NoSOF != 0 {
			return l.pack(nil, data)
		}
		low := make([]bool, SOFLow)
		return slices.Concat(low, slices.Repeat([]bool{true}, SOFHigh), l.pack(nil, data), low)
	case t.Coding == BPSK && t.Enhanced:
		return l.pack([]bool{false}, data)
	case t.Coding == BPSK:
		line = parityBytes.pack([]bool{false}, data)
		line[len(line)-1] = !line[len(line)-1]
		return line
	case t.Enhanced || t.Coding != Miller && t.Coding != Manchester:
		return l.pack(nil, data)
	}
	line = parityBytes.pack(nil, data)
	switch spare := t.Bits % 8; {
	case spare == 0:
		return line
	case t.Coding == Manchester && len(data) > 1:
		return line[8-spare:]
	default:
		return line[:len(line)-9+spare]
	}
}
