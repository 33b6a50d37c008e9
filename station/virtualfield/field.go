// Package virtualfield joins a reader to virtual cards through samples. Each
// frame is modulated, passes the channel and is decoded by the ordinary receive
// graph: the cards hear only what that makes of a command, and the reader only
// what it makes of their replies, laid over each other. Quiet between frames is
// counted but not sampled, except by [Air], which is one unbroken stream.
// Times are in carrier cycles.
package virtualfield

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/reader"
	"github.com/nfctap/nfctap/nfc/virtual"
)

// A Field is a [reader.Transceiver].
type Field struct {
	ctx    context.Context // as a Transceiver's calls have none
	cards  *virtual.Field
	radio  radio
	sniff  func(nfc.Event) error
	random *rand.Rand

	on    bool
	now   float64
	quiet float64 // since when
}

// New makes a field for bit rates up to maxBitrate. Sniff gets its frames and
// changes as a receiver would give them, for a protocol decoder.
func New(ctx context.Context, c Config, maxBitrate int, sniff func(nfc.Event) error) (*Field, error) {
	cards, err := virtual.NewField(c.Cards, c.Seed)
	if err != nil {
		return nil, err
	}
	r := radio{rate: cmp.Or(c.Rate, ampleRate(maxBitrate)), snr: c.SNR}
	if cards.IsParticular() {
		r.rate = cmp.Or(c.Rate, 2*particularRate)
	}
	return &Field{ctx: ctx, cards: cards, radio: r, sniff: sniff, random: rand.New(rand.NewPCG(c.Seed, 1))}, nil
}

// Now is the instant that the field has reached.
func (f *Field) Now() nfc.Span { return f.radio.span(f.now, f.now) }

// Field implements [reader.Transceiver]. There is no other reader to listen for.
func (f *Field) Field(on bool, quiet float64) error {
	if on {
		f.now += quiet
		return f.carrier(on)
	}
	err := f.carrier(on)
	f.now += quiet
	f.cards.PowerOff()
	return err
}

func (f *Field) carrier(on bool) error {
	if on == f.on {
		return nil
	}
	f.on, f.quiet = on, f.now
	return f.sniff(&nfc.FieldChange{Span: f.Now(), On: on})
}

// Transceive implements [reader.Transceiver].
func (f *Field) Transceive(c reader.Command) ([]*nfc.Frame, error) {
	return f.TransceiveShaped(c, mod.Nominal(&c.Transmission))
}

// HasActiveMode is for [reader.Reader.HasActiveMode].
func (f *Field) HasActiveMode() bool { return true }

// TransceiveShaped implements [station.Shaper].
func (f *Field) TransceiveShaped(c reader.Command, shape mod.Shape) ([]*nfc.Frame, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	f.now = max(f.now, f.quiet+c.Guard)
	heard, waveform, err := f.play(c.Active, mod.Modulate(&c.Transmission, shape), f.cards.IsParticular())
	if err != nil {
		return nil, err
	}
	var replies []virtual.Reply
	for _, command := range heard {
		replies = append(replies, f.cards.HearMeasured(command, waveform)...)
	}
	sortByDelay(replies)
	deadline := f.now + c.Timeout
	if heard = nil; len(replies) > 0 && replies[0].Delay <= c.Timeout {
		f.now += replies[0].Delay
		heard, _, err = f.play(replies[0].Active, overlay(replies, f.random), false)
	}
	if c.Slotted || len(heard) == 0 {
		f.now = max(f.now, deadline)
		return heard, err
	}
	return heard[:1], err
}

func sortByDelay(replies []virtual.Reply) {
	slices.SortStableFunc(replies, func(a, b virtual.Reply) int { return cmp.Compare(a.Delay, b.Delay) })
}

// overlay adds the replies' loads up, from the start of the first.
func overlay(replies []virtual.Reply, random *rand.Rand) (sum mod.Waveform) {
	// Cards that lie together load the field at much the same angle.
	const spread = 20
	phase := 360 * random.Float64()
	for _, reply := range replies {
		shape := mod.Nominal(&reply.Transmission)
		shape.Phase = phase + spread*random.Float64()
		if reply.Active { // it modulates its own field, as a reader does
			asReader := reply.Transmission
			asReader.Direction = nfc.Reader
			shape = mod.Nominal(&asReader)
		}
		w, start := mod.Modulate(&reply.Transmission, shape), reply.Delay-replies[0].Delay
		for _, edge := range w.Edges {
			edge.At += start
			sum.Edges = append(sum.Edges, edge)
		}
		sum.Length = max(sum.Length, start+w.Length)
	}
	return sum
}

// play sends a waveform now, and returns the frames that the receiver finds in
// it, and their measurements if asked. In active mode its sender has a field only for so long.
func (f *Field) play(active bool, w mod.Waveform, measures bool) (frames []*nfc.Frame, waveform []*nfc.Measurement, err error) {
	if active && !f.on {
		if err := f.carrier(true); err != nil {
			return nil, nil, err
		}
		f.now += activeGuard
	}
	if frames, waveform, err = f.radio.hear(f.ctx, w, f.now, f.random.Uint64(), measures); err != nil {
		return nil, nil, err
	}
	f.now += w.Length
	f.quiet = f.now
	for _, frame := range frames {
		sniffed := *frame // which a protocol decoder may mask
		sniffed.Data = slices.Clone(frame.Data)
		if err := f.sniff(&sniffed); err != nil {
			return nil, nil, err
		}
	}
	if active {
		err = f.Field(false, 0)
	}
	return frames, waveform, err
}
