package framer

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
)

// Arbiter merges the branches into one stream of events, in order of time.
// Where readings overlap it keeps the best. It takes a batch from each branch in
// turn, so scheduling changes nothing.
type Arbiter struct {
	In        graph.Ins[*stream.Readings]
	Out       graph.Out[nfc.Event]
	Undecoded graph.Counter `help:"stretches of modulation that no frame explains"`

	Excerpts bool `yaml:"excerpts" help:"send each burst's samples along, for blocks that measure or draw them"`

	// Divert, if set, gets what the branches have read in each burst, and how far the slowest
	// has got, in place of the arbiter: for another to judge. It must copy what it keeps.
	Divert func(b *stream.Burst, until uint64, found []stream.Reading) error

	readings []stream.Reading // not yet judged
	events   []nfc.Event      // not yet sent
	kept     []nfc.Span
	keying   unexplained
	tally    tally
	closing  *nfc.Signal // the report that ends a stretch of the stream
	// vouched is the time in seconds up to which a lone EOF is believed.
	vouched float64
}

// A lone EOF is a single pulse, which any dropout can make. It is believed for so many
// seconds after a frame of ISO/IEC 15693, and after another command with a sound CRC,
// whose reader may be of several technologies.
const afterVicinity, afterOther = 10, 0.005

// Run implements [graph.Block].
func (a *Arbiter) Run(ctx context.Context) error {
	for {
		until, ok, err := a.gather(ctx)
		if err != nil {
			return err
		}
		if err := a.release(ctx, until); err != nil || !ok {
			return err
		}
	}
}

// gather takes each branch's batch for the next burst, and returns how far the
// slowest has got.
func (a *Arbiter) gather(ctx context.Context) (until uint64, ok bool, err error) {
	until = math.MaxUint64
	var burst *stream.Burst
	known := len(a.readings)
	for k, in := range a.In {
		batch, ok := in.Receive(ctx)
		if !ok {
			return math.MaxUint64, false, ctx.Err()
		}
		if k == 0 {
			burst = batch.Burst
			burst.Retain()
		}
		inStep := batch.Burst.Until == burst.Until
		until, a.readings = min(until, batch.Until), append(a.readings, batch.Found...)
		if batch.Release(); !inStep {
			return 0, false, errors.New("its inputs are out of step: feed all from one burst detector, or give each radio an arbiter")
		}
	}
	defer burst.Release()
	if a.Divert != nil {
		err, a.readings = a.Divert(burst, until, a.readings), a.readings[:0]
		return until, true, err
	}
	a.note(burst, a.readings[known:])
	return until, true, nil
}

// note keeps what is needed of a burst, given what was read in it.
func (a *Arbiter) note(b *stream.Burst, readings []stream.Reading) {
	a.events = append(a.events, b.Events...)
	if n := len(b.Events); b.Last && n > 0 {
		a.closing, _ = b.Events[n-1].(*nfc.Signal)
	}
	if a.keying.add(b); len(b.I) == 0 {
		return
	}
	span := b.Span(b.Start, b.End())
	if a.Excerpts {
		a.events = append(a.events, &stream.Excerpt{
			Span: span, Clock: b.Clock, I: slices.Clone(b.I), Q: slices.Clone(b.Q), Tunings: slices.Clone(b.Tunings),
			Noise: b.Noise, Unread: b.Plain && len(readings) == 0,
		})
	}
	if b.Plain {
		a.tally.time(b, slices.ContainsFunc(readings, func(r stream.Reading) bool { return r.Checked }))
	}
}

// release judges the readings that end by until, and sends what is settled.
func (a *Arbiter) release(ctx context.Context, until uint64) error {
	// Whatever overlaps a reading that must wait, waits with it.
	slices.SortStableFunc(a.readings, func(x, y stream.Reading) int { return cmp.Compare(x.Start, y.Start) })
	for k := len(a.readings) - 1; k >= 0; k-- {
		if r := &a.readings[k]; r.End > until {
			until = min(until, r.Start)
		}
	}
	ready := 0
	for ready < len(a.readings) && a.readings[ready].Start < until {
		ready++
	}
	a.judge(a.readings[:ready])
	a.readings = slices.Delete(a.readings, 0, ready)

	a.keying.stretches(until, a.countUndecoded)

	slices.SortStableFunc(a.events, func(x, y nfc.Event) int { return cmp.Compare(x.When().Start, y.When().Start) })
	sent := 0
	for ; sent < len(a.events) && a.events[sent].When().Start < until; sent++ {
		event := a.events[sent]
		switch e := event.(type) {
		case *nfc.Undecoded:
			a.tally.counts.UndecodedBursts++
		case *nfc.Signal:
			whole := a.tally.complete(e, e == a.closing)
			if event = whole; whole == nil {
				continue
			}
		}
		if err := a.Out.Send(ctx, event); err != nil {
			return err
		}
	}
	a.events = slices.Delete(a.events, 0, sent)
	return nil
}

// judge makes events of the best readings that do not overlap.
func (a *Arbiter) judge(readings []stream.Reading) {
	slices.SortStableFunc(readings, func(x, y stream.Reading) int { return cmp.Compare(merit(&y), merit(&x)) })
	a.kept = a.kept[:0]
	best := readings[:0]
	for _, r := range readings {
		if !overlapsAny(r.Span, a.kept) {
			a.kept, best = append(a.kept, r.Span), append(best, r)
		}
	}
	slices.SortFunc(best, func(x, y stream.Reading) int { return cmp.Compare(x.Start, y.Start) })
	for k := range best {
		r := &best[k]
		switch a.keying.explain(r.Span, r.Checked); {
		case r.Tech == nfc.V && r.Bits == 0 && !(r.Time < a.vouched):
			a.countUndecoded(r.Span)
			continue
		case r.Tech == nfc.V && (r.Errors == 0 || r.Errors == nfc.Collision):
			a.vouched = r.Time + r.Duration + afterVicinity
		case r.Checked && r.Direction == nfc.Reader:
			a.vouched = max(a.vouched, r.Time+r.Duration+afterOther)
		}
		a.events = append(a.events, new(r.Frame))
		a.tally.addFrame(r)
	}
}

func (a *Arbiter) countUndecoded(span nfc.Span) {
	a.Undecoded.Add(1)
	a.events = append(a.events, &nfc.Undecoded{Span: span})
}

// merit ranks a reading by how much of the signal it explains, and how well. One
// that a CRC confirms beats all that none does.
func merit(r *stream.Reading) float64 {
	m := r.Duration * float64(r.Fit*r.Fit*r.SNR/(r.SNR+10))
	switch {
	case r.Checked:
		return 1e3 + m
	case r.Errors == 0 || r.Errors == nfc.Collision:
		return 2 * m
	}
	return m
}

func overlapsAny(s nfc.Span, others []nfc.Span) bool {
	return slices.ContainsFunc(others, func(o nfc.Span) bool { return s.Start < o.End && o.Start < s.End })
}
