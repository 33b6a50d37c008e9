package dialogue

import (
	"fmt"
	"math/bits"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/framing"
	"github.com/nfctap/nfctap/nfc/internal/iso14443"
)

const isoDEP = "ISO/IEC 14443-4"

// A blockCase is a block, before it has changed its link.
type blockCase struct {
	*dissector
	f frame
	l *link
	k iso14443.Block
	// before is the frame right before, if that is a block of the same link. Else its Kind is empty.
	before iso14443.Block
}

func (d *dissector) checkBlock(l *link, f frame, k iso14443.Block) {
	before, _ := iso14443.ParseBlock(d.previous.body)
	if before.Kind != d.previous.name || before.Address() != k.Address() {
		before = iso14443.Block{}
	}
	d.cases.block = blockCase{d, f, l, k, before}
	check(f, isoDEP, blockRules, &d.cases.block)
}

func (x *blockCase) fromCard() bool { return x.f.Direction == nfc.Card }

// answers reports whether the block follows one of this kind from the other side.
func (x *blockCase) answers(kind string) bool {
	return x.before.Kind == kind && x.previous.from != x.f.Direction
}

var blockRules = []rule[*blockCase]{
	{"5.1 and 5.2", func(x *blockCase) string { return x.l.oversize(x.f, len(x.f.Data)) }},
	{"5.3", func(x *blockCase) string {
		// PPS and ATTRIB end at fc/16. A faster block shows an S(PARAMETERS) that was not heard.
		if basic := iso14443.MaxBasicRate.Bitrate(); x.f.Bitrate > basic*11/10 && x.l.bitrate[side(x.f.Direction)] <= basic && x.l.rates.Function == 0 {
			x.l.bitrate = [2]int{}
		}
		return x.l.offRate(x.f)
	}},
	{"7.1.1", func(x *blockCase) string {
		if !x.f.Enhanced {
			return ""
		}
		said, size := littleEndian(x.f.Data[:framing.LENSize]), framing.LENSize+len(framing.Body(x.f.Frame))
		return whenf(said != size, "LEN is %d, not %d", said, size)
	}},
	{"7.2", func(x *blockCase) string { return x.lateness(x.f, x.l.allowed()) }},
	{"7.3", func(x *blockCase) string {
		const maxWTXM = 59
		if x.k.Kind != iso14443.SWTX {
			return ""
		}
		return whenf(x.k.WTXM() == 0 || x.k.WTXM() > maxWTXM, "WTXM %d is RFU", x.k.WTXM())
	}},
	{"7.3", func(x *blockCase) string {
		switch {
		case x.fromCard():
		case x.k.Kind == iso14443.IBlock && x.answers(iso14443.SWTX):
			return "the card's S(WTX) is not answered"
		case x.k.Kind == iso14443.SWTX && x.answers(iso14443.SWTX):
			return whenf(x.k.WTXM() != x.before.WTXM(), "WTXM is %d, and the card asked for %d", x.k.WTXM(), x.before.WTXM())
		case x.k.Kind == iso14443.SWTX:
			return when(x.before.Kind != "" && x.previous.from == nfc.Card || x.previous.name == "ATS", "only the card asks for more time")
		}
		return ""
	}},
	{"7.5", func(x *blockCase) string {
		numbered := x.k.Kind == iso14443.IBlock || x.k.Kind == iso14443.RACK || x.k.Kind == iso14443.RNAK
		wrong := x.fromCard() && numbered && (x.answers(iso14443.IBlock) || x.answers(iso14443.RACK)) && x.k.Number != x.before.Number ||
			!x.fromCard() && x.k.Kind == iso14443.IBlock && x.answers(iso14443.IBlock) && x.k.Number == x.before.Number
		return whenf(wrong, "block number is %d, not %d", x.k.Number, x.k.Number^1)
	}},
	{"7.5", func(x *blockCase) string {
		kind := x.before.Kind
		if x.k.Kind != iso14443.RNAK || x.fromCard() || x.previous.from != nfc.Reader || kind != iso14443.IBlock && kind != iso14443.RACK {
			return ""
		}
		x.turn.excused = true
		return "no reply to the " + kind + " was heard"
	}},
	{"7.5.4", func(x *blockCase) string {
		return when(x.fromCard() && x.k.Kind == iso14443.RNAK, "only the reader sends R(NAK)")
	}},
	{"7.5.4", func(x *blockCase) string {
		return when(x.k.Kind == iso14443.IBlock && x.answers(iso14443.IBlock) && x.before.Chaining, "a block of a chain is not answered by R(ACK)")
	}},
	{"10.1", func(x *blockCase) string {
		want := x.l.enhanced[side(x.f.Direction)]
		if !x.l.formatKnown || x.f.Enhanced == want {
			return ""
		}
		x.l.formatKnown = false // once is enough
		return when(want, "frames with error correction were agreed, and this is a standard one") + when(!want, "frames with error correction were not agreed")
	}},
}

func (d *dissector) checkPPS(l *link, f frame, rates iso14443.RatePair) {
	if reader, card := l.capability.Rates(); d.previous.name == "ATS" && (!reader.Has(rates.Reader) || !card.Has(rates.Card)) {
		f.Warn(isoDEP+", 5.3", "the ATS does not offer this bit rate")
	}
}

// A parametersCase is an S(PARAMETERS), and the one that it answers, if any.
type parametersCase struct {
	f        frame
	l        *link
	inf      []byte
	p, asked iso14443.Parameters
}

func (d *dissector) checkParameters(l *link, f frame, inf []byte, p, asked iso14443.Parameters) {
	d.cases.parameters = parametersCase{f, l, inf, p, asked}
	check(f, isoDEP, parametersRules, &d.cases.parameters)
}

func (x *parametersCase) is(function byte) bool { return x.p.Function == function }

func (x *parametersCase) isFormat() bool {
	return x.is(iso14443.FormatIndication) || x.is(iso14443.FormatActivation)
}

// either reports whether a value of one byte, for the reader or for the card, meets a test.
func either(reader, card []byte, test func(byte) bool) bool {
	return len(reader) == 1 && test(reader[0]) || len(card) == 1 && test(card[0])
}

// exceeds reports whether a selection has bits that the offer lacks.
func exceeds(selected, offered []byte) bool {
	for i, b := range selected {
		if i >= len(offered) && b != 0 || i < len(offered) && b&^offered[i] != 0 {
			return true
		}
	}
	return false
}

// parametersRules is Amendment 4's clause 10.5, with the notes to its Table 6, and the same for bit rates.
var parametersRules = []rule[*parametersCase]{
	{"10.5", func(x *parametersCase) string { return iso14443.ParametersFault(x.inf) }},
	{"10.5", func(x *parametersCase) string {
		byCard := x.p.Function&1 == 0
		return whenf(!x.is(0) && byCard != (x.f.Direction == nfc.Card), "%02X is for the other side to send", x.p.Function)
	}},
	{"10.5", func(x *parametersCase) string {
		return whenf(x.f.Direction == nfc.Card && !x.is(0) && x.asked.Function != 0 && !x.is(x.asked.Function+1), "%02X does not answer %02X", x.p.Function, x.asked.Function)
	}},
	{"10.5, Table 6 note a", func(x *parametersCase) string {
		r, c := x.p.Reader, x.p.Card
		return when(x.is(iso14443.FormatIndication) && len(r) == 1 && len(c) == 1 && (r[0]^c[0])&0x80 != 0, "bit 8 differs between the directions")
	}},
	{"10.5, Figure 36", func(x *parametersCase) string {
		lacks := either(x.p.Reader, x.p.Card, func(b byte) bool { return b&iso14443.StandardFrame == 0 })
		return when(x.is(iso14443.FormatIndication) && lacks, "standard frames must be supported")
	}},
	{"10.5, Table 6 note b", func(x *parametersCase) string {
		const fc16 = nfc.Fc / 16
		rate := max(x.l.bitrate[0], x.f.Bitrate)
		slow := rate > 0 && rate <= fc16*11/10 && (x.f.Direction == nfc.Reader || x.l.rates.Function == 0)
		return when(x.isFormat() && x.f.Tech == nfc.A && slow && len(x.p.ReaderOptions) > 0, "a Type A reader has no framing options up to fc/16")
	}},
	{"10.5, Table 6 note c", func(x *parametersCase) string {
		return when(x.isFormat() && x.f.Tech == nfc.A && len(x.p.CardOptions) > 0, "a Type A card has no framing options")
	}},
	{"10.5, Table 6 note d", func(x *parametersCase) string {
		wrong := either(x.p.Reader, x.p.Card, func(b byte) bool { return b&0x80 != 0 || bits.OnesCount8(b&3) != 1 })
		return when(x.is(iso14443.FormatActivation) && wrong, "it must select exactly one kind of frame each way")
	}},
	{"10.5, Table 6 note e", func(x *parametersCase) string {
		all := either(x.p.ReaderOptions, x.p.CardOptions, func(b byte) bool { return b&7 == 7 })
		return when(x.is(iso14443.FormatActivation) && all, "SYNC, SOF and EOF, and start and stop bits cannot all be suppressed")
	}},
	{"10.5, Table 6 note f", func(x *parametersCase) string {
		return when(x.is(iso14443.FormatActivation) && len(x.p.CardOptions) > 0 && x.l.ratesOptions, "the card's framing options were already selected with the bit rates")
	}},
	{"10.5", func(x *parametersCase) string {
		p, offer := x.p, x.l.formats
		if !x.is(iso14443.FormatActivation) || offer.Function == 0 {
			return ""
		}
		if same := either(offer.Reader, offer.Card, func(b byte) bool { return b&0x80 != 0 }); same && len(p.Reader) == 1 && len(p.Card) == 1 && p.Reader[0] != p.Card[0] {
			return "the card needs the same kind of frame each way"
		}
		return when(exceeds(p.Reader, offer.Reader) || exceeds(p.Card, offer.Card) || exceeds(p.ReaderOptions, offer.ReaderOptions) ||
			exceeds(p.CardOptions, offer.CardOptions), "it selects what the card did not offer")
	}},
	{"10.5", func(x *parametersCase) string {
		other := x.l.rates
		if x.is(iso14443.RatesIndication) {
			other = x.l.formats
		} else if !x.is(iso14443.FormatIndication) {
			return ""
		}
		now, before := x.p.CardOptions, other.CardOptions
		return when(len(now) == 1 && len(before) == 1 && (now[0]^before[0])&3 != 0, "the card indicated other framing options before")
	}},
	{"9", func(x *parametersCase) string {
		if !x.is(iso14443.RatesActivation) {
			return ""
		}
		for i, value := range [][]byte{x.p.Reader, x.p.Card} {
			selected, offered := iso14443.ParseRates(value), iso14443.ParseRates([][]byte{x.l.rates.Reader, x.l.rates.Card}[i])
			if n := bits.OnesCount16(uint16(selected)); len(value) > 0 && n != 1 {
				return fmt.Sprintf("it selects %d bit rates for one direction", n)
			} else if offered != 0 && selected&^offered != 0 {
				return "it selects a bit rate that the card did not offer"
			}
		}
		return ""
	}},
}
