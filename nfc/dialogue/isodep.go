package dialogue

import (
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/apdu"
	"github.com/nfctap/nfctap/nfc/internal/fields"
	"github.com/nfctap/nfctap/nfc/internal/iso14443"
)

// block reads a block of ISO/IEC 14443-4, 7, unless the dialogue rules that out.
func (d *dissector) block(f frame, b []byte) {
	k, ok := iso14443.ParseBlock(b)
	slot := &d.links[k.Address()]
	if !ok || *slot == nil && !f.Enhanced && !d.mayBeBlock(f, k) {
		return
	}
	if *slot == nil { // its activation was not heard
		*slot = d.newLink(f.Tech, nil)
	}
	l, pcb := *slot, b[:1]
	if f.Name, d.link = k.Kind, l; len(k.CID) > 0 {
		f.Masked("cid", k.CID, 0x0f)
	}
	if len(k.NAD) > 0 {
		f.Byte("nad", k.NAD)
	}
	d.checkBlock(l, f, k)
	l.extended = 0
	switch k.Kind {
	case iso14443.IBlock:
		f.Int("block_number", int(k.Number), pcb)
		f.Bool("chaining", k.Chaining, pcb)
		f.Bytes("inf", k.INF)
		d.information(l, f, k)
	case iso14443.RNAK:
		f.Int("block_number", int(k.Number), pcb)
	case iso14443.RACK:
		f.Int("block_number", int(k.Number), pcb)
		// After an R(NAK), a card's may say that the block never came.
		if d.turn.partial = true; d.command() != iso14443.RNAK {
			l.chain.acknowledged(f.Direction, k.Number)
		}
	case iso14443.SWTX:
		l.extended, d.turn.partial = k.WTXM(), true
		f.Int("wtxm", int(k.WTXM()), k.INF)
	case iso14443.SParameters:
		d.parameters(l, f, k.INF)
	case iso14443.SDeselect:
		if f.Direction == nfc.Card {
			d.sleep(l.card)
			d.closeLink(slot)
		}
	}
	d.use(l)
}

// mayBeBlock judges a frame that has the form of a block, on no known link.
func (d *dissector) mayBeBlock(f frame, k iso14443.Block) bool {
	const rfuOfCID = 0x30
	answersOther := f.Direction == nfc.Card && d.previous.from == nfc.Reader && d.previous.body != nil && !d.askedBlock() && d.asked.role != rolePoll
	return f.Tech != d.blockless && !isType1(f.Frame) && !answersOther && (len(k.CID) == 0 || k.CID[0]&rfuOfCID == 0)
}

// askedBlock reports whether the reader's last frame was an intact block.
func (d *dissector) askedBlock() bool {
	return len(d.asked.body) > 0 && d.asked.name != "" && d.asked.name == iso14443.KindOf(d.asked.body[0])
}

func (d *dissector) information(l *link, f frame, k iso14443.Block) {
	b := numbered{from: f.Direction, number: k.Number, period: 2, more: k.Chaining, payload: f.payload(k.INF)}
	if last := l.chain.last; f.Direction == nfc.Reader {
		d.turn.what = unnamedCommand
		if !k.Chaining {
			_, b.standsAlone = apdu.Parse(k.INF)
		}
		if !b.repeats(last) { // the number changes only with a reply (7.5.3)
			d.turn.wentOn = last.from == "" || last.number != k.Number || last.more
			d.turn.again = !d.turn.wentOn
			d.abandon(l, d.turn.wentOn)
		}
	}
	switch whole, h, ok := d.join(&l.chain, f, b); {
	case ok && f.Direction == nfc.Reader:
		d.commandAPDU(l, f, whole, h)
	case ok:
		d.responseAPDU(l, f, whole, h)
	case d.watch == nil || l.chain.head == headLost:
	case f.Direction == nfc.Reader: // the rest of the chain may never come
		d.hide(l.chain.joined, l.session.PIN(l.chain.joined.data))
	case len(l.chain.joined.data) <= maxRecord:
		d.hideTemplate(l, l.chain.joined)
	}
}

// maxRecord is the most that an EMV record has, with its status word.
const maxRecord = 256 + 2

var parameterFunctions = [...]string{
	"bit rates request", "bit rates indication", "bit rates activation", "bit rates acknowledgement",
	"frame format request", "frame format indication", "frame format activation", "frame format acknowledgement",
}

// A negotiation is what a card has offered and agreed to, as far as that was heard.
type negotiation struct {
	capability     iso14443.Capability
	rates, formats iso14443.Parameters // its indications
	ratesOptions   bool                // an activation of bit rates has selected framing options
	// enhanced is whether each side is to send frames with error correction, if formatKnown.
	enhanced    [2]bool
	formatKnown bool
}

// parameters reads an S(PARAMETERS), and reports the rates that it sets.
func (d *dissector) parameters(l *link, f frame, inf []byte) {
	p := iso14443.ParseParameters(inf)
	var asked iso14443.Parameters
	if d.command() == iso14443.SParameters {
		command, _ := iso14443.ParseBlock(d.previous.body)
		asked = iso14443.ParseParameters(command.INF)
	}
	d.checkParameters(l, f, inf, p, asked)
	if p.Function == 0 {
		return
	}
	f.Summary = parameterFunctions[p.Function-iso14443.RatesRequest]
	f.Text("function", f.Summary, inf)
	if p.Function < iso14443.FormatRequest {
		f.rateList("reader_bitrates", iso14443.ParseRates(p.Reader), p.Reader)
		f.rateList("card_bitrates", iso14443.ParseRates(p.Card), p.Card)
	} else {
		f.bitList("reader_frames", p.Reader, "standard", "error correction")
		f.bitList("card_frames", p.Card, "standard", "error correction")
	}
	f.bitList("reader_suppression", p.ReaderOptions, "start and stop bits", "SOF and EOF", "SYNC")
	f.bitList("card_suppression", p.CardOptions, "start and stop bits", "SOF and EOF", "SYNC")

	switch agreed := asked.Function+1 == p.Function; p.Function {
	case iso14443.RatesIndication:
		l.rates = p
	case iso14443.FormatIndication:
		l.formats = p
	case iso14443.RatesActivation:
		l.bitrate, l.ratesOptions = [2]int{}, len(p.CardOptions) > 0
	case iso14443.FormatActivation:
		l.formatKnown = false
	case iso14443.RatesAcknowledgement:
		if l.bitrate = [2]int{}; agreed {
			rates := asked.Rates(iso14443.Through(iso14443.MaxReaderRate))
			l.setRates(rates)
			d.setRates(l.card, rates)
		}
	case iso14443.FormatAcknowledgement:
		l.formatKnown = agreed
		l.enhanced[0], l.enhanced[1] = asked.Enhanced()
	}
}

// rateList adds nothing for an empty set.
func (f frame) rateList(name string, rates iso14443.Rates, from []byte) {
	if rates == 0 {
		return
	}
	f.List(name, from, func(out fields.Builder) {
		for r := range iso14443.MaxReaderRate + 1 {
			if rates.Has(r) {
				out.Int("bitrate", r.Bitrate(), from)
			}
		}
	})
}

// bitList adds the meanings of the bits that are set in a value of one byte.
func (f frame) bitList(name string, value []byte, meanings ...string) {
	if len(value) != 1 {
		return
	}
	f.List(name, value, func(out fields.Builder) {
		for bit, meaning := range meanings {
			if value[0]>>bit&1 != 0 {
				out.Text("option", meaning, value)
			}
		}
	})
}

// protocol adds what ATS and ATQB both say, given the bytes for each part.
func (f frame) protocol(p iso14443.Protocol, size, rates, times, options []byte) {
	reader, card := p.Rates.Rates()
	f.Int("fsc", iso14443.FrameSize(p.FSCI), size)
	f.rateList("reader_bitrates", reader, rates)
	f.rateList("card_bitrates", card, rates)
	f.Int("fwi", int(p.FWI), times)
	f.Bool("cid_supported", p.CID, options)
	f.Bool("nad_supported", p.NAD, options)
}
