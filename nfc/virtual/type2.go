package virtual

import (
	"encoding/binary"
	"slices"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/framing"
	"github.com/nfctap/nfctap/nfc/internal/tags"
	"github.com/nfctap/nfctap/nfc/internal/typea"
)

// dataArea is a message in its TLV and the terminator, padded to a multiple of
// 8 bytes, as Types 2 and 5 keep it.
func dataArea(message []byte) []byte {
	const ndefTLV, terminator, long, least = 0x03, 0xfe, 0xff, 48
	head := []byte{ndefTLV, byte(len(message))}
	if len(message) >= long {
		head = binary.BigEndian.AppendUint16([]byte{ndefTLV, long}, uint16(len(message)))
	}
	area := slices.Concat(head, message, []byte{terminator})
	return append(area, make([]byte, max(least-len(area), -len(area)&7))...)
}

func newType2(s *settings) machine {
	const ack, nak, firstData = 0xa, 0x0, 4
	area, format := dataArea(s.message), framing.Basic(nfc.A).Card
	memory := slices.Concat(make([]byte, tags.Type2CC), []byte{tags.Magic, 0x10, byte(len(area) / 8), 0}, area)
	copy(memory, s.uid)
	return &typeA{levels: typea.Cascades(s.uid), command: func(f *nfc.Frame, b []byte) (*Reply, state) {
		if len(b) < 2 {
			return nil, idle
		}
		switch at := tags.PageSize * int(b[1]); {
		case b[0] == tags.Read && len(b) == 2 && at < len(memory):
			wrapped := slices.Concat(memory[at:], memory)
			return answer(f, format.Seal(wrapped[:4*tags.PageSize])), active
		case b[0] == tags.Write && len(b) == 2+tags.PageSize && b[1] >= firstData && at < len(memory):
			copy(memory[at:], b[2:])
			return answer(f, format.Bare([]byte{ack}, 4)), active
		case b[0] == tags.Read || b[0] == tags.Write:
			return answer(f, format.Bare([]byte{nak}, 4)), idle
		}
		return nil, idle
	}}
}
