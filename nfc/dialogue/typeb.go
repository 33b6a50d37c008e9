package dialogue

import (
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/iso14443"
)

// typeB reads the frames of ISO/IEC 14443-3, 7.7 to 7.12.
func (d *dissector) typeB(f frame, b []byte) {
	if f.Direction == nfc.Reader {
		d.typeBCommand(f, b)
		return
	}
	switch atqb, isATQB := iso14443.ParseATQB(b); {
	case d.command() == "ATTRIB":
		d.answerToATTRIB(f, b)
	case d.command() == "HLTB" && len(b) == 1:
		f.Name = "Answer to HLTB"
		d.sleep(d.find(nfc.B, d.previous.body[1:]))
	case d.familyReply(f, b):
	case isATQB:
		f.Name, d.activated = "ATQB", nfc.B
		f.Bytes("pupi", atqb.PUPI)
		f.Bytes("application_data", atqb.Application)
		f.protocol(atqb.Protocol, b[10:11], b[9:10], b[11:12], b[11:12])
		f.Bool("iso_dep", atqb.ISODEP, b[10:11])
		if len(b) > 12 {
			f.Int("sfgi", int(atqb.SFGI), b[12:13])
		}
		product := "Type B card"
		if isCryptoRF(b) {
			product = cryptoRFProduct
		}
		c := d.identify(f, atqb.PUPI, product)
		c.protocol, c.isoDEP = atqb.Protocol, atqb.ISODEP
		if d.forgetFamily(); !c.isoDEP {
			d.blockless = nfc.B
		}
	default:
		d.block(f, b)
	}
}

func (d *dissector) typeBCommand(f frame, b []byte) {
	request, isRequest := iso14443.ParseREQB(b)
	slot, isMarker := iso14443.ParseSlotMarker(b)
	attrib, isATTRIB := iso14443.ParseATTRIB(b)
	switch {
	case isRequest:
		if f.Name = "REQB"; request.WakeUp {
			f.Name = "WUPB"
		}
		d.forgetFamily()
		f.Byte("afi", b[1:])
		f.Int("slots", 1<<request.SlotsLog2, b[2:])
		f.Bool("extended_atqb", request.Extended, b[2:])
	case isMarker:
		f.Name = "Slot-MARKER"
		f.Int("slot", slot, b)
	case isATTRIB:
		f.Name, d.activated = "ATTRIB", nfc.B
		f.Bytes("pupi", attrib.PUPI)
		f.Int("fsd", iso14443.FrameSize(attrib.FSDI), b[6:7])
		f.rates(attrib.Rates, b[6:7])
		f.Int("cid", int(attrib.CID), b[8:9])
		d.turn.card, d.turn.uid = d.find(nfc.B, attrib.PUPI), attrib.PUPI
	case len(b) == 5 && b[0] == iso14443.HLTB:
		f.Name = "HLTB"
		f.Bytes("pupi", b[1:])
		d.turn.card = d.find(nfc.B, b[1:])
	case !d.familyCommand(f, b):
		d.block(f, b)
	}
}

func (d *dissector) answerToATTRIB(f frame, b []byte) {
	f.Name = "Answer to ATTRIB"
	f.Masked("mbli", b, 0xf0)
	f.Masked("cid", b, 0x0f)
	attrib, _ := iso14443.ParseATTRIB(d.previous.body)
	c := d.find(nfc.B, attrib.PUPI)
	if d.forgetFamily(); c != nil {
		d.card = c
	}
	if c != nil && !c.isoDEP || c == nil && !iso14443.ConfirmsISODEP(d.previous.body) {
		d.establish(nfc.B, nil)
		d.setRates(c, attrib.Rates)
		return
	}
	l := d.openLink(&d.links[b[0]&0xf], nfc.B, c)
	l.setRates(attrib.Rates)
	l.formatKnown, d.link = true, l
	if l.limit[1] = iso14443.FrameSize(attrib.FSDI); l.card != nil {
		l.limit[0], l.wait = iso14443.FrameSize(l.card.protocol.FSCI), iso14443.WaitingTime(l.card.protocol.FWI)
	}
	d.setRates(l.card, attrib.Rates)
}
