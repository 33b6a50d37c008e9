package dialogue

import (
	"bytes"

	"github.com/nfctap/nfctap/nfc"
)

// typeB reads the frames of ISO/IEC 14443-3, 7.7 to 7.12.
func (d *Follower) typeB(f *nfc.Frame, b []byte) {
	switch reader, asked := f.Direction == nfc.Reader, d.previous.body; {
	case reader && len(b) == 3 && b[0] == 0x05:
		if f.Name = "REQB"; b[2]&0x08 != 0 {
			f.Name = "WUPB"
		}
		f.Add("afi", nfc.Int(b[1]))
		f.Add("slots", nfc.Int(1)<<min(b[2]&7, 4))
		f.Add("extended_atqb", flag(b[2], 0x10))
	case reader && len(b) == 1 && b[0]&0x0f == 0x05 && b[0] > 0x0f:
		f.Name = "Slot-MARKER"
		f.Add("slot", nfc.Int(b[0]>>4+1))
	case reader && len(b) >= 9 && b[0] == 0x1d:
		f.Name, d.activated = "ATTRIB", nfc.B
		f.Add("pupi", nfc.Bytes(b[1:5]))
		f.Add("fsd", nfc.Int(frameSize(b[6]&0xf)))
		f.Add("reader_bitrate", nfc.Int(bitrate(b[6]>>4&3)))
		f.Add("card_bitrate", nfc.Int(bitrate(b[6]>>6)))
		f.Add("cid", nfc.Int(b[8]&0xf))
	case reader && len(b) == 5 && b[0] == 0x50:
		f.Name = "HLTB"
		f.Add("pupi", nfc.Bytes(b[1:]))
	case !reader && d.command() == "ATTRIB":
		d.answerToATTRIB(f, b[0], asked)
	case !reader && d.command() == "HLTB" && len(b) == 1:
		f.Name = "Answer to HLTB"
		d.report(d.cardWithPUPI(asked[1:]), nfc.Left)
	case !reader && len(b) >= 12 && b[0] == 0x50:
		f.Name, d.activated = "ATQB", nfc.B
		f.Add("pupi", nfc.Bytes(b[1:5]))
		f.Add("application_data", nfc.Bytes(b[5:9]))
		f.Add("bitrates", nfc.Bytes(b[9:10]))
		f.Add("fsc", nfc.Int(frameSize(b[10]>>4)))
		f.Add("iso_dep", flag(b[10], 1))
		f.Add("fwi", nfc.Int(b[11]>>4))
		f.Add("cid_supported", flag(b[11], 1))
		f.Add("nad_supported", flag(b[11], 2))
		d.identify(f, b[1:5], "Type B card")
		d.card.frameSize, d.card.wait = frameSize(b[10]>>4), waitingTime(b[11]>>4)
	default:
		d.block(f, b)
	}
}

func (d *Follower) answerToATTRIB(f *nfc.Frame, answer byte, attrib []byte) {
	f.Name = "Answer to ATTRIB"
	f.Add("mbli", nfc.Int(answer>>4))
	f.Add("cid", nfc.Int(answer&0xf))
	l := d.openLink(&d.links[answer&0xf], d.cardWithPUPI(attrib[1:5]))
	if l.limit[1] = frameSize(attrib[6] & 0xf); l.card != nil {
		l.limit[0], l.wait = l.card.frameSize, l.card.wait
	}
	d.setRates(l.card, attrib[6]>>4&3, attrib[6]>>6)
}

func (d *Follower) cardWithPUPI(pupi []byte) *card {
	if c := d.cardOf(nfc.B); c != nil && bytes.Equal(c.UID, pupi) {
		return c
	}
	return nil
}
