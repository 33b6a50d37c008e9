package front

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
)

// RF mixes the carrier itself down to I/Q, as an oscilloscope or a direct-sampling
// radio records it, also below the Nyquist rate. I/Q and envelopes pass untouched.
//
// A·cos(2π·f·t + φ) becomes A·exp(jφ), with t = 0 at the input's first sample and
// f in the chunks' CarrierHz. There is no delay: a sample lies at its index.
//
// The field may be off at first, so a real signal is watched for as long as it
// shows no carrier. That takes a glance at one sample in thirty-two.
type RF struct {
	In  graph.In[*stream.Samples]
	Out graph.Out[*stream.Samples]

	CarrierHz float64 `yaml:"carrier_hz" help:"take a real signal for RF with this carrier, whatever it looks like; 0 to find out"`

	// OnInput and OnOutput, if set, are shown each chunk as it comes and as it goes.
	OnInput, OnOutput func(*stream.Samples)

	pool   graph.Pool[stream.Samples]
	clock  stream.Clock
	next   uint64 // the index that would continue the segment
	finder *carrierFinder
	mixer  *downconverter // nil until there is a carrier
	lost   string         // for the mixer's first chunk

	held     []*stream.Samples // not yet known to be free of RF
	looked   uint64            // the index of the next unit to look at
	cleared  uint64            // the index up to which there is no RF
	patience uint64            // the index up to which nothing is cleared
	scratch  []float32
}

// rfPatience is how many samples may pass with the field off, and still be
// mixed down, if their rate is high enough to suggest an oscilloscope.
const rfPatience = 1 << 20

// Validate checks the settings.
func (r *RF) Validate() error {
	if !(r.CarrierHz >= 0 && r.CarrierHz <= stream.MaxRate) {
		return errors.New("the carrier must be a frequency, such as 13.56e6")
	}
	return nil
}

// Run implements [graph.Block].
func (r *RF) Run(ctx context.Context) error {
	for chunk := range r.In.All(ctx) {
		if len(chunk.I) == 0 {
			continue
		}
		if r.OnInput != nil {
			r.OnInput(chunk)
		}
		if err := r.take(ctx, chunk); err != nil {
			return err
		}
	}
	return cmp.Or(ctx.Err(), r.end(ctx))
}

func (r *RF) take(ctx context.Context, chunk *stream.Samples) error {
	passes := chunk.IsComplex() || chunk.Decimation > 1
	if passes || chunk.Lost != "" || chunk.Start != r.next || chunk.Clock != r.clock {
		if err := r.end(ctx); err != nil {
			return err
		}
	}
	if r.next = chunk.End(); r.mixer != nil {
		r.mixer.write(chunk.I)
		return r.sendMixed(ctx)
	}
	if chunk.Retain(); passes {
		return r.send(ctx, chunk)
	}
	if r.finder == nil {
		r.begin(chunk)
	}
	r.held = append(r.held, chunk)
	if r.CarrierHz > 0 {
		return r.startMixing(ctx, r.CarrierHz)
	}
	if hz := r.watch(); hz > 0 {
		return r.startMixing(ctx, hz)
	}
	return r.pass(ctx, r.cleared)
}

func (r *RF) begin(first *stream.Samples) {
	r.clock, r.finder = first.Clock, newCarrierFinder(first.InputRate)
	if r.looked, r.cleared, r.patience = first.Start, first.Start, 0; first.InputRate > 2*nfc.Fc {
		r.patience = first.Start + rfPatience
	}
}

// watch looks at the units that have come, and returns the first carrier, or 0.
func (r *RF) watch() (hz float64) {
	for unit, glance := uint64(r.finder.unit), uint64(r.finder.glance); r.looked+glance <= r.next; r.looked += unit {
		cleared := r.looked + unit
		if power, swings := r.finder.swings(r.gather(r.looked, r.looked+glance)); swings {
			if r.looked+unit > r.next {
				break
			}
			if r.finder.due(power) {
				if hz = r.finder.find(r.gather(r.looked, r.looked+unit)); hz > 0 {
					return hz
				}
			}
			cleared = r.looked // the field may have come on late in this unit
		}
		if cleared > r.patience {
			r.cleared = cleared
		}
	}
	return 0
}

// gather returns held samples, which last until its next call.
func (r *RF) gather(from, to uint64) []float32 {
	k, _ := slices.BinarySearchFunc(r.held, from+1, func(c *stream.Samples, end uint64) int { return cmp.Compare(c.End(), end) })
	for r.scratch = r.scratch[:0]; from < to; k++ {
		c := r.held[k]
		r.scratch = append(r.scratch, c.I[from-c.Start:min(to, c.End())-c.Start]...)
		from = c.End()
	}
	return r.scratch
}

// pass sends on the held chunks that end by an index.
func (r *RF) pass(ctx context.Context, until uint64) (err error) {
	n := 0
	for ; n < len(r.held) && r.held[n].End() <= until && err == nil; n++ {
		err = r.send(ctx, r.held[n])
	}
	r.held = slices.Delete(r.held, 0, n)
	return err
}

// startMixing turns to I/Q at the first sample that was not cleared.
func (r *RF) startMixing(ctx context.Context, hz float64) (err error) {
	if r.mixer, err = newDownconverter(r.clock, hz, r.cleared); err != nil {
		return err
	}
	if err := r.pass(ctx, r.cleared); err != nil {
		return err
	}
	first := r.held[0]
	if r.lost = first.Lost; first.Start < r.cleared {
		head := r.pool.Get()
		head.Resize(int(r.cleared-first.Start), false)
		head.Clock, head.Start, head.Lost, r.lost = first.Clock, first.Start, first.Lost, ""
		copy(head.I, first.I)
		err = r.send(ctx, head)
	}
	for _, c := range r.held {
		r.mixer.write(c.I[max(r.cleared, c.Start)-c.Start:])
		c.Release()
		err = cmp.Or(err, r.sendMixed(ctx))
	}
	r.held = nil
	return err
}

func (r *RF) sendMixed(ctx context.Context) error {
	if r.mixer.ready() == 0 {
		return nil
	}
	c := r.pool.Get()
	r.mixer.read(c)
	c.Lost, r.lost = r.lost, ""
	return r.send(ctx, c)
}

// end finishes a segment. A short capture may show its carrier only here.
func (r *RF) end(ctx context.Context) error {
	if r.finder == nil {
		return nil
	}
	defer func() { r.finder, r.mixer = nil, nil }()
	if r.mixer == nil {
		var hz float64
		if r.cleared < r.next {
			hz = r.finder.find(r.gather(r.next-min(r.next-r.cleared, uint64(r.finder.unit)), r.next))
		}
		if hz == 0 {
			return r.pass(ctx, r.next)
		}
		if err := r.startMixing(ctx, hz); err != nil {
			return err
		}
	}
	r.mixer.finish()
	return r.sendMixed(ctx)
}

func (r *RF) send(ctx context.Context, chunk *stream.Samples) error {
	if r.OnOutput != nil {
		r.OnOutput(chunk)
	}
	return r.Out.Send(ctx, chunk)
}
