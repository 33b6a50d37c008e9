package dialogue

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/framing"
	"github.com/nfctap/nfctap/nfc/internal/iso14443"
	"github.com/nfctap/nfctap/nfc/internal/nfcip"
	"github.com/nfctap/nfctap/nfc/internal/typea"
)

// A selection is what the anticollision of Type A has shown so far.
type selection struct {
	woken bool // it began with WUPA
	atqa  uint16
	heard bool   // the ATQA was, and undamaged
	uid   []byte // nil if a cascade level was not heard
	// halted is the card that HLTA has just sent to sleep, if no reset of the field can have woken it.
	halted   *card
	haltedAt float64
}

// bare reads the Type A frames that have no CRC, and reports whether f is one.
func (d *dissector) bare(f frame) bool {
	b := f.Data
	name, bits := nfc.BareFrame(f.Direction, b)
	switch {
	case len(b) == 0 || f.Errors&(nfc.Truncated|nfc.BadCoding) != 0:
		return false
	case f.Direction == nfc.Card && d.command() == "ANTICOLLISION" && d.restOfUID(f):
		return true
	case f.Direction == nfc.Card && d.command() == "AUTH" && f.Bits == nonceBits:
		f.Name = "nonce"
		f.Bytes("nonce", b)
		return true
	case bits != f.Bits || f.Errors&nfc.BadCRC != 0, name == "UID" && framing.CRC(f.Frame).Valid(b):
		return false
	case f.Direction == nfc.Card && d.askedBlock() && d.previous.from == nfc.Reader: // it is a block that broke off
		f.Errors |= nfc.Truncated
		return false
	case name == "ATQA" && d.command() != "" && d.asked.role == roleCommand:
		return false
	}
	d.turn.stranger = name == "ATQA" || name == "ANTICOLLISION" || name == "UID"
	d.checkSelection(f, name, b)
	switch f.Name = name; name {
	case "REQA", "WUPA":
		const leastReset = 5e-3 // seconds with the field off
		s := d.selection
		if d.selection = (selection{woken: name == "WUPA"}); name == "REQA" && (d.fieldKnown || f.Time > s.haltedAt && f.Time-s.haltedAt < leastReset) {
			d.selection.halted, d.selection.haltedAt = s.halted, s.haltedAt
		}
		d.forgetFamily()
		d.restartTargets()
	case "ATQA":
		d.selection.atqa, d.selection.heard = uint16(littleEndian(b)), f.Errors == 0
		f.Put("atqa", nfc.Bytes{b[1], b[0]}, b)
		if levels := cascadeLevels(b[0]); levels <= 3 {
			f.Int("uid_size", 1+3*levels, b[:1])
		}
		awake := func(c *card) bool { return c.Tech == nfc.A && !c.asleep }
		asleep := func(c *card) bool { return c.Tech == nfc.A && c.asleep }
		f.state(stateResolution, d.selection.woken && slices.ContainsFunc(d.cards, asleep) && !slices.ContainsFunc(d.cards, awake))
	case "ANTICOLLISION":
		_, known := typea.ParseAnticollision(b)
		f.Int("level", typea.Level(b[0]), b[:1])
		f.Int("known_bits", known, b[1:2])
	case "UID":
		f.Bytes("uid", b[:4])
	case "NAK":
		f.Byte("code", b)
		d.refuse(f, fmt.Sprint("NAK ", b[0]))
		if c := d.current(nfc.A); c != nil && c.sak == 0 && nakMeanings[b[0]&0xf] != "" {
			f.Summary = nakMeanings[b[0]&0xf]
			d.turn.refusal += " (" + f.Summary + ")"
		} else {
			f.Summary = ""
		}
		d.turn.role = roleCommand
	}
	return true
}

// cascadeLevels is what the first byte of an ATQA announces. 4 is RFU.
func cascadeLevels(atqa byte) int { return 1 + int(atqa>>6) }

// restOfUID reads the answer to an ANTICOLLISION. Split between two bytes, it
// looks like any frame but for its BCC, so the framer may have failed its CRC.
func (d *dissector) restOfUID(f frame) bool {
	known, bits := typea.ParseAnticollision(d.previous.body)
	c, fits := known.Complete(bits, f.Data)
	switch {
	case f.Errors == nfc.Collision:
	case !fits:
		return false
	default:
		f.Put("uid", nfc.Bytes(c[:4]), f.Data[:len(f.Data)-1])
		if f.Errors &^= nfc.BadCRC; !checkBCC(f, c) {
			f.Errors |= nfc.BadParity
		}
	}
	f.Name, d.turn.stranger = "UID", true
	return true
}

func checkBCC(f frame, c typea.Cascade) bool {
	if c[4] != c.BCC() {
		f.Warn("ISO/IEC 14443-3, 6.5.3", "BCC is %02x, not %02x", c[4], c.BCC())
	}
	return c[4] == c.BCC()
}

// typeA reads the Type A frames that have a CRC.
func (d *dissector) typeA(f frame, b []byte) {
	if c, ok := nfcip.Parse(nfc.A, b); ok {
		d.nfcip(f, c)
	} else if fault := nfcip.Fault(nfc.A, b); fault != "" && !d.askedBlock() && (d.blockless != nfc.A || d.offersDEP()) {
		f.Warn("NFCIP-1, 12.1", "%s", fault)
	} else if f.Direction == nfc.Reader {
		d.typeACommand(f, b)
	} else {
		d.typeAReply(f, b)
	}
}

func (d *dissector) typeACommand(f frame, b []byte) {
	switch rates, isPPS := iso14443.ParsePPS(b); {
	case d.type2Sequel(f, b):
	case len(b) == 7 && typea.Level(b[0]) > 0 && b[1] == typea.SelectNVB:
		d.selectLevel(f, b)
	case len(b) == 2 && b[0] == typea.HLTA && b[1] == 0:
		f.Name = "HLTA"
		if c := d.current(nfc.A); c != nil && c.State == nfc.Identified {
			f.state(stateSleep, false)
			d.sleep(c)
			d.selection.halted, d.selection.haltedAt = c, f.Time
		}
	case len(b) == 2 && b[0] == iso14443.RATS:
		f.Name, d.activated = "RATS", nfc.A
		d.forgetFamily()
		f.Int("fsd", iso14443.FrameSize(b[1]>>4), b[1:])
		f.Masked("cid", b[1:], 0x0f)
	case isPPS && d.blockless != nfc.A:
		f.Name = "PPS"
		if l := d.links[b[0]&0xf]; l != nil {
			d.checkPPS(l, f, rates)
		}
		f.Masked("cid", b, 0x0f)
		f.rates(rates, b[2:])
	case isAuth(f.Frame):
		f.Name = "AUTH"
		f.Text("key", string(rune('A'+b[0]&1)), b[:1])
		f.Byte("block", b[1:])
	case !d.familyCommand(f, b):
		d.block(f, b)
	}
	if f.Name == "" || f.Name == "SELECT" {
		d.checkSelection(f, f.Name, b)
	}
}

func (d *dissector) selectLevel(f frame, b []byte) {
	level, c, s := typea.Level(b[0]), typea.Cascade(b[2:]), &d.selection
	f.Name, d.activated = "SELECT", nfc.A
	f.Int("level", level, b[:1])
	f.Bytes("uid", b[2:6])
	checkBCC(f, c)
	if known := 3 * (level - 1); len(s.uid) < known {
		s.uid = nil
	} else {
		s.uid = append(s.uid[:known], c.Part(c[0] == typea.CascadeTag && level < 3)...)
	}
	if d.turn.stranger = true; c[0] != typea.CascadeTag {
		d.turn.uid = s.uid
	}
}

func (d *dissector) typeAReply(f frame, b []byte) {
	switch command, asked := d.command(), d.previous.body; {
	case command == "SELECT" && len(b) == 1:
		d.checkSelection(f, "SAK", b)
		d.sak(f, b)
	case command == "HLTA":
		d.checkSelection(f, "", b)
	case command == "RATS":
		d.ats(f, b, asked[1]>>4, asked[1]&0xf)
	case command == "PPS" && len(b) == 1:
		f.Name = "PPS response"
		f.Masked("cid", b, 0x0f)
		rates, _ := iso14443.ParsePPS(asked)
		if l := d.links[b[0]&0xf]; l != nil {
			l.setRates(rates)
			d.setRates(l.card, rates)
		}
	case d.familyReply(f, b):
	// With a card just selected, a reply to an unheard command is more likely its ATS.
	case command != "" || d.hasLink() || d.current(nfc.A) == nil:
		d.block(f, b)
	}
}

func (d *dissector) sak(f frame, b []byte) {
	sak, s := b[0], d.selection
	f.Name = "SAK"
	f.Bool("complete", sak&typea.SAKCascade == 0, b)
	if d.turn.stranger = sak&typea.SAKCascade != 0; d.turn.stranger {
		return
	}
	f.Bool("iso_dep", sak&typea.SAKISODEP != 0, b)
	f.Bool("nfc_dep", sak&typea.SAKNFCDEP != 0, b)
	// A card that is selected anew has left its protocol, and none with CID 0
	// may be active beside another.
	again := d.find(nfc.A, s.uid)
	for cid, l := range d.links {
		if l != nil && (cid == 0 || l.card != nil && l.card == again) {
			d.closeLink(&d.links[cid])
		}
	}
	if d.forgetFamily(); sak&typea.SAKISODEP == 0 {
		d.blockless = nfc.A
	}
	if d.sector = 0; s.uid == nil {
		f.state(stateSelected, false)
		d.card = nil
		return
	}
	f.Summary = "UID " + hex.EncodeToString(s.uid)
	c := d.identify(f, s.uid, typea.Product(s.atqa, sak))
	c.asleep = c.asleep && s.woken
	c.sak = sak
	f.state(stateSelected, c.asleep)
}

func (d *dissector) ats(f frame, b []byte, fsdi, cid byte) {
	const clause = "ISO/IEC 14443-4, 5.2"
	f.Name = "ATS"
	ats, err := iso14443.ParseATS(b)
	if err != nil {
		f.Warn(clause, "%v", err)
	}
	if late := d.lateness(f, iso14443.ActivationTime); late != "" {
		f.Warn("ISO/IEC 14443-4, 5.5", "%s", late)
	}
	f.protocol(ats.Protocol, ats.T0, ats.TA, ats.TB, ats.TC)
	f.Int("sfgi", int(ats.SFGI), ats.TB)
	f.Bytes("historical", ats.Historical)
	if !ats.CID {
		cid = 0
	}
	// NXP's AN10833 gives these historical bytes.
	if c := d.current(nfc.A); c != nil && (bytes.HasPrefix(ats.Historical, []byte{0xc1, 5, 0x2f, 0x2f}) || bytes.HasPrefix(ats.Historical, []byte{0xc1, 5, 0x21, 0x30})) {
		c.Product = "MIFARE Plus"
	}
	l := d.openLink(&d.links[cid], nfc.A, d.current(nfc.A))
	l.capability, l.formatKnown, d.link = ats.Rates, true, l
	l.limit, l.wait = [2]int{iso14443.FrameSize(ats.FSCI), iso14443.FrameSize(fsdi)}, iso14443.WaitingTime(ats.FWI)
	d.report(l.card, nfc.Activated)
}
