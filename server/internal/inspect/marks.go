package inspect

import (
	"slices"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

// Marks lays a frame's bits and bytes out at their nominal timing. Bits are left
// out where those on the air do not follow from the data.
func Marks(f *nfc.Frame) (bits, bytes []*pb.Mark) {
	modes := air.Modes(f.Tech, f.Direction)
	fitting := slices.IndexFunc(modes, func(m air.Mode) bool { return m.Bitrate() == f.Bitrate })
	if fitting < 0 || len(f.Data) == 0 {
		return nil, nil
	}
	t := air.Transmission{Mode: modes[fitting], Tech: f.Tech, Direction: f.Direction, Data: f.Data, Bits: f.Bits, Enhanced: f.Enhanced}
	line := t.Line()
	bit := t.ETU / float64(t.Coding.BitsPerSymbol()) / nfc.Fc
	first := firstBit(t.Mode, f.Duration-float64(len(line))*bit)
	mark := func(from, to int, value byte) *pb.Mark {
		from, to = max(from, 0), min(to, len(line))
		return &pb.Mark{Begin: first + float64(from)*bit, End: first + float64(to)*bit, Value: uint32(value)}
	}

	if f.Errors&^nfc.BadCRC == 0 && !f.Encrypted {
		for k, isOne := range line {
			if bits = append(bits, mark(k, k+1, 0)); isOne {
				bits[k].Value = 1
			}
		}
	}
	if !f.Enhanced { // whose bytes are spread over Hamming blocks
		head, stride := byteLayout(&t, len(line))
		for k, value := range f.Data {
			bytes = append(bytes, mark(head+k*stride, head+(k+1)*stride, value))
		}
	}
	return bits, bytes
}

// firstBit is the seconds from a frame's start to its line's. Spare is how much
// longer the frame is than its line.
func firstBit(m air.Mode, spare float64) float64 {
	etu := m.ETU / nfc.Fc
	switch m.Coding {
	case air.NRZ:
		return 0
	case air.Miller, air.Manchester:
		return etu // the start of communication
	case air.PSK8, air.PSK16:
		return air.PSKPreamble * etu
	case air.OneOf4, air.OneOf256:
		return 8 * air.PulseSlot / nfc.Fc
	case air.OneSubcarrier, air.TwoSubcarriers:
		return spare / 2 // SOF and EOF are equally long
	}
	return spare // a preamble or a subcarrier of any length comes first
}

// byteLayout returns the bit of a line at which its first byte starts, and the bits to a byte.
func byteLayout(t *air.Transmission, length int) (head, stride int) {
	whole := *t
	whole.Bits, whole.Data = 0, make([]byte, 1)
	one := len(whole.Line())
	whole.Data = make([]byte, 2)
	stride = len(whole.Line()) - one
	switch {
	case stride == air.CharacterBits:
		return air.SOFLow + air.SOFHigh, stride
	case t.Coding == air.Manchester && len(t.Data) > 1: // it may start inside a byte
		return length - len(t.Data)*stride, stride
	}
	return one - stride, stride
}
