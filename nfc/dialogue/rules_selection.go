package dialogue

import (
	"bytes"
	"math/bits"
	"slices"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/felica"
	"github.com/nfctap/nfctap/nfc/internal/typea"
)

// A selectionCase is a frame of single device detection, before it has changed what is known.
type selectionCase struct {
	*dissector
	f    frame
	name string
	b    []byte
}

func (d *dissector) checkSelection(f frame, name string, b []byte) {
	if f.Errors == 0 {
		d.cases.selection = selectionCase{d, f, name, b}
		check(f, "NFCIP-1", selectionRules, &d.cases.selection)
	}
}

func (d *dissector) checkFeliCa(f frame, b []byte) {
	d.cases.selection = selectionCase{dissector: d, f: f, b: b}
	check(f, "NFCIP-1", pollingRules, &d.cases.selection)
}

// level is that of the SELECT that a SAK answers.
func (c *selectionCase) level() int { return typea.Level(c.previous.body[0]) }

func (c *selectionCase) cascades() bool { return c.b[0]&typea.SAKCascade != 0 }

// selectionRules is NFCIP-1, 11.2.1, which is ISO/IEC 14443-3 Type A under other names.
var selectionRules = []rule[*selectionCase]{
	{"11.2.1.12", func(c *selectionCase) string {
		s := c.selection
		return when(c.name == "SAK" && !c.cascades() && s.halted != nil && bytes.Equal(s.halted.UID, s.uid), "a target that was sent to sleep answered REQA")
	}},
	{"11.2.1.16", func(c *selectionCase) string {
		const timeslot = 0x35 // of ISO/IEC 14443-3, Annex C
		code := c.b[0]
		proprietary := code&0xf0 == 0x40 || code&0xf8 == 0x78 || code == timeslot
		// A log may hold a Type 1 tag's command a byte at a time.
		return whenf(c.name == "" && c.f.Bits == 7 && !proprietary && c.selection.atqa != type1ATQA, "the short frame %02X is RFU", code)
	}},
	{"11.2.1.18", func(c *selectionCase) string {
		return when(c.name == "ATQA" && (c.b[1]&0xf0 != 0 || c.b[0]&0x20 != 0), "the ATQA has RFU bits set")
	}},
	{"11.2.1.18", func(c *selectionCase) string {
		return when(c.name == "ATQA" && cascadeLevels(c.b[0]) > 3, "the size of the UID is RFU")
	}},
	{"11.2.1.18", func(c *selectionCase) string {
		n := bits.OnesCount8(c.b[0] & 0x1f)
		return whenf(c.name == "ATQA" && n != 1 && littleEndian(c.b) != type1ATQA, "%d bits of the ATQA offer bit frame anticollision, not 1", n)
	}},
	{"11.2.1.20", func(c *selectionCase) string {
		return whenf(c.name == "" && c.previous.name == "ATQA" && c.b[0]&0xf0 == 0x90 && typea.Level(c.b[0]) == 0, "SEL %02X is RFU", c.b[0])
	}},
	{"11.2.1.21", func(c *selectionCase) string {
		return when(c.name == "" && c.f.Direction == nfc.Reader && c.f.Bits > 7 && typea.Level(c.b[0]) > 0 && c.previous.role <= roleActivation && c.previous.name != "" && c.selection.heard,
			"NVB does not count the bits that were sent")
	}},
	{"11.2.1.26", func(c *selectionCase) string {
		if c.name != "SAK" {
			return ""
		}
		tagged := c.previous.body[2] == typea.CascadeTag && c.level() < 3
		return when(c.cascades() && !tagged, "the SAK says that the UID goes on, but this level has no cascade tag") +
			when(!c.cascades() && tagged, "the SAK says that the UID is complete, but this level opens with the cascade tag")
	}},
	{"11.2.1.26", func(c *selectionCase) string {
		if c.name != "SAK" || c.cascades() || !c.selection.heard {
			return ""
		}
		announced := cascadeLevels(byte(c.selection.atqa))
		return whenf(announced <= 3 && announced != c.level(), "the UID has %d bytes, and the ATQA announced %d", 1+3*c.level(), 1+3*announced)
	}},
	{"11.2.1.26", func(c *selectionCase) string {
		if c.name != "ANTICOLLISION" && c.name != "SELECT" || c.previous.name != "SAK" || c.asked.name != "SELECT" || c.previous.body[0]&typea.SAKCascade == 0 {
			return ""
		}
		level, want := typea.Level(c.b[0]), typea.Level(c.asked.body[0])+1
		return whenf(level > want || level < want && c.name == "ANTICOLLISION" && c.previous.index+1 == c.f.Index && c.tooSoon(), "the cascade level is %d, not %d", level, want)
	}},
	{"11.2.1.27", func(c *selectionCase) string {
		const window = nfc.Fc / 1e3 // 1 ms
		return when(c.f.Direction == nfc.Card && c.command() == "HLTA" && c.name != "ATQA" && c.delay(c.f) < window, "a reply to HLTA says that it was not accepted")
	}},
}

// tooSoon reports that no REQA and ATQA can have been missed since the frame before.
func (c *selectionCase) tooSoon() bool {
	const exchange = (9*128 + 1172 + 20*128 + 1172) / nfc.Fc
	gap := c.f.Time - c.previous.end
	return gap > 0 && gap < exchange
}

// type1ATQA is that of a Type 1 tag, which has no anticollision.
const type1ATQA = 0x0c00

func (c *selectionCase) isPolling(from nfc.Direction) bool {
	return len(c.b) >= 2 && int(c.b[1]) == felica.Polling+side(from) && c.f.Direction == from
}

// pollingRules is NFCIP-1, 11.2.2. The system and request codes that it calls RFU are FeliCa's.
var pollingRules = []rule[*selectionCase]{
	{"11.2.2.2", func(c *selectionCase) string {
		return whenf(int(c.b[0]) != len(c.b) && (len(c.b) < 2 || c.b[1]&^1 != 0xd4), "LEN is %d, not %d", int(c.b[0]), len(c.b))
	}},
	{"11.2.2.5", func(c *selectionCase) string {
		return whenf(c.isPolling(nfc.Reader) && len(c.b) != 6, "a Polling Request has 6 bytes, not %d", len(c.b))
	}},
	{"11.2.2.5", func(c *selectionCase) string {
		if !c.isPolling(nfc.Reader) || len(c.b) != 6 {
			return ""
		}
		return whenf(!slices.Contains([]byte{0, 1, 3, 7, 15}, c.b[5]), "TSN %d is RFU", c.b[5])
	}},
	{"11.2.2.6", func(c *selectionCase) string {
		poll, asked := felica.ParsePoll(c.asked.body)
		mayAdd := !asked || poll.Request != 0
		return whenf(c.isPolling(nfc.Card) && len(c.b) != 18 && (len(c.b) != 20 || !mayAdd), "the Polling Response has %d bytes, not 18", len(c.b))
	}},
}
