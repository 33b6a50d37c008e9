package framelog

import (
	"bytes"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/crc"
)

// A selector mends the logs that leave out a CRC while a Type A card is selected.
type selector struct {
	selecting  bool // the frame before was SELECT
	commanding bool // the reader's last frame was one with a CRC
	// bare says that the SELECT had no CRC either, so that no frame of the log has.
	bare bool
}

// restoreCRC appends the CRC to a frame that the log's writer has stripped of it.
func (s *selector) restoreCRC(f *nfc.Frame) {
	const selectSize, selectNVB = 7, 0x70
	b := f.Data
	name, bits := nfc.BareFrame(f.Direction, b)
	answers := s.selecting && f.Direction == nfc.Card
	if s.selecting = f.Direction == nfc.Reader && len(b) >= selectSize && b[0]&0xf9 == 0x91 && b[1] == selectNVB; s.selecting {
		uid, _ := nfc.BareFrame(nfc.Card, b[2:selectSize])
		s.bare = len(b) == selectSize && uid == "UID" || s.bare && !crc.A.Valid(b)
	}
	isSAK := answers && len(b) == 1
	// Of the reader's single bytes, GET_VERSION and the blocks are no short frames.
	lacksByDesign := bits > 0 && (name != "" || b[0] != 0x60 && b[0] < 0x80) && (name != "ATQA" || !s.commanding)
	if f.Direction == nfc.Reader {
		s.commanding = !lacksByDesign
	}
	if isSAK || s.bare && !lacksByDesign && len(b) > 0 && !crc.A.Valid(b) {
		f.Data = crc.A.Append(b)
	}
}

// A numberer gives I-blocks their numbers where the log's writer has none to give.
// NFCGate has only the APDUs, and puts the PCB 02 before each.
type numberer struct {
	real   bool // the log has shown a PCB of its own, or an activation
	number byte
	begun  bool
}

func (n *numberer) renumber(f *nfc.Frame) {
	const madeUp = 0x02
	if n.real = n.real || len(f.Data) == 0 || f.Data[0] != madeUp; n.real {
		return
	}
	if f.Direction == nfc.Reader && n.begun {
		n.number ^= 1
	}
	f.Data, n.begun = bytes.Clone(f.Data), true
	f.Data[0] |= n.number
}
