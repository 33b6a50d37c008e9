package virtual

import (
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/nfc/internal/framing"
	"github.com/nfctap/nfctap/nfc/internal/iso14443"
)

// waitingIndex is FWI and WT: 9.7 ms.
const waitingIndex = 5

func (s *settings) rates() iso14443.Rates { return iso14443.UpTo(s.MaxBitrate) }

func (s *settings) allows(r iso14443.RatePair) bool {
	return s.rates().Has(r.Reader) && s.rates().Has(r.Card)
}

func (s *settings) protocol() iso14443.Protocol {
	return iso14443.Protocol{FSCI: iso14443.SizeIndex(s.FrameSize), FWI: waitingIndex, Rates: iso14443.Offer(s.rates()), CID: true}
}

// A link is the card's side of ISO/IEC 14443-4.
type link struct {
	*settings
	transfer
	formats   framing.Pair
	fsd       int
	cid       byte
	awaitsPPS bool
	number    byte
	last      iso14443.Block // that it sent
}

func newLink(s *settings, formats framing.Pair, fsdi, cid byte) *link {
	l := &link{settings: s, formats: formats, fsd: iso14443.FrameSize(fsdi), cid: cid, number: 1} // rule C
	l.transfer = transfer{settings: s, application: (&type4{message: s.message}).respond}
	return l
}

func (l *link) hear(f *nfc.Frame) (*Reply, state) {
	b, card := l.formats.Reader.Open(f), l.formats.Card
	rates, isPPS := iso14443.ParsePPS(b)
	isPPS, l.awaitsPPS = isPPS && l.awaitsPPS && b[0]&0xf == l.cid && l.allows(rates), false
	if isPPS {
		l.formats = l.formats.WithRates(rates)
		return answer(f, card.Seal(b[:1])), protocol
	}
	block, ok := iso14443.ParseBlock(b)
	if !ok || block.Address() != l.cid || len(block.NAD) > 0 || len(f.Data) > iso14443.FrameSize(l.protocol().FSCI) {
		return nil, protocol
	}
	out, next := l.respond(block), protocol
	switch out.Kind {
	case "":
		return nil, protocol
	case iso14443.SDeselect:
		next = halt
	}
	out.CID = block.CID
	return answer(f, card.Seal(out.Bytes())), next
}

// respond follows the rules of 7.5. It returns no kind of block for silence.
func (l *link) respond(in iso14443.Block) (out iso14443.Block) {
	same := in.Number == l.number
	switch {
	case in.Kind == iso14443.SDeselect:
		return in
	case in.Kind == iso14443.SParameters:
		return l.parameters(iso14443.ParseParameters(in.INF))
	case in.Kind == iso14443.IBlock:
		l.number ^= 1 // rule D
		if l.take(in.INF, in.Chaining); in.Chaining {
			l.last = iso14443.Block{Kind: iso14443.RACK, Number: l.number} // rule 2
			return l.last
		}
	case in.Kind == iso14443.SWTX:
		if l.last.Kind != iso14443.SWTX {
			return out
		}
	case same:
		return l.last // rule 11
	case in.Kind == iso14443.RNAK:
		return iso14443.Block{Kind: iso14443.RACK, Number: l.number} // rule 12
	case l.last.Chaining:
		l.number ^= 1 // rules E and 13
	default:
		return out
	}
	if l.busy() {
		l.last = iso14443.Block{Kind: iso14443.SWTX, INF: []byte{extension}} // rule 9
	} else {
		l.last = iso14443.Block{Kind: iso14443.IBlock, Number: l.number} // rule 10
		l.last.INF, l.last.Chaining = l.give(l.fsd - l.formats.Card.Overhead() - 1 - len(in.CID))
	}
	return l.last
}

// options is the value that offers to suppress framing, or nil.
func (l *link) options(f framing.Format) []byte {
	if l.suppress == 0 || f.Suppressible() == 0 {
		return nil
	}
	return []byte{byte(l.suppress)} // the same in both directions
}

// choose changes a format as the reader has selected, and reports whether that is allowed.
func (l *link) choose(f *framing.Format, enhanced bool, options []byte) bool {
	if f.Enhanced, f.Suppress = enhanced, 0; len(options) > 0 {
		f.Suppress = air.Suppression(options[0])
	}
	sample := f.Seal([]byte{0})
	return f.Suppress&^(l.suppress&f.Suppressible()) == 0 && sample.Validate() == nil
}

// parameters answers an S(PARAMETERS) in the old formats, and then changes them (10.5).
func (l *link) parameters(p iso14443.Parameters) (out iso14443.Block) {
	if !l.ErrorCorrection && l.rates().Fastest() <= iso14443.MaxBasicRate {
		return out // a card without the block keeps silent
	}
	response := iso14443.Parameters{Function: p.Function + 1}
	switch p.Function {
	case iso14443.RatesRequest:
		response.Reader, response.Card = l.rates().Bytes(), (l.rates() & iso14443.Through(iso14443.MaxCardRate)).Bytes()
	case iso14443.RatesActivation:
		l.formats = l.formats.WithRates(p.Rates(l.rates()))
	case iso14443.FormatRequest:
		frames := []byte{iso14443.StandardFrame | iso14443.Frames(l.ErrorCorrection)[0]}
		response.Reader, response.Card = frames, frames
		response.ReaderOptions, response.CardOptions = l.options(l.formats.Reader), l.options(l.formats.Card)
	case iso14443.FormatActivation:
		reader, card := p.Enhanced()
		chosen := l.formats
		if (reader || card) && !l.ErrorCorrection || !l.choose(&chosen.Reader, reader, p.ReaderOptions) || !l.choose(&chosen.Card, card, p.CardOptions) {
			return out
		}
		l.formats = chosen
	default:
		return out
	}
	return iso14443.Block{Kind: iso14443.SParameters, INF: response.Bytes()}
}
