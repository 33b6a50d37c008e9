package nfctap

import (
	"context"
	"errors"
	"slices"

	"github.com/nfctap/nfctap/blocks/framer"
	"github.com/nfctap/nfctap/blocks/front"
	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/sdrio"
)

// A stretch is a receiver of its own, which starts somewhere in a file. It reads on to the
// first rest after a given end, hands over that leg, and waits to be stopped or sent further.
type stretch struct {
	legs    chan leg
	further chan uint64 // a new end
	stop    context.CancelFunc

	end     uint64
	batches []*stream.Readings
	kept    int // bursts of this leg whose samples were kept
}

// A leg is what a stretch has read, up to a cut that no frame crosses.
type leg struct {
	batches []*stream.Readings
	cut     uint64
	isLast  bool // the file ended, or failed
	err     error
}

// In seconds.
const (
	// leastRest is a whole epoch of the detector, wherever its epochs begin: so the next
	// stretch knows the noise even if it began within a frame.
	leastRest = 470e-6
	// patience is how long after its end a stretch waits for such a rest. Then any will do.
	patience = 0.1
)

// The arbiter times the first samples of a few bursts, in case the sample rate is wrong.
const keptBursts, keptSamples = 16, 1 << 15

var errStopped = errors.New("the stretch is no longer needed")

// startStretch decodes from an index on, in the background. Done is called when it has ended.
func startStretch(ctx context.Context, template *graph.Graph, in sdrio.Input, from, end uint64, done func()) *stretch {
	s := &stretch{legs: make(chan leg, 1), further: make(chan uint64), end: end}
	ctx, s.stop = context.WithCancel(ctx)
	go func() {
		defer done()
		err := s.run(ctx, template, in, from)
		select {
		case s.legs <- leg{batches: s.batches, cut: ^uint64(0), isLast: true, err: err}:
		case <-ctx.Done():
		}
	}()
	return s
}

func (s *stretch) run(ctx context.Context, template *graph.Graph, in sdrio.Input, from uint64) error {
	g, err := template.Again()
	if err != nil {
		return err
	}
	file, _ := flowgraphs.Find[*source.File](g)
	if file.Reader, err = sdrio.Open(in); err != nil {
		return err
	}
	if err := file.Reader.Skip(from); err != nil {
		return errors.Join(err, file.Reader.Close())
	}
	detector, _ := flowgraphs.Find[*front.BurstDetector](g)
	arbiter, _ := flowgraphs.Find[*framer.Arbiter](g)
	g.Untimed, detector.MarkFrom = true, s.end
	arbiter.Divert = func(b *stream.Burst, until uint64, found []stream.Reading) error { return s.take(ctx, b, until, found) }
	return flowgraphs.Plain(g.Run(ctx))
}

// take keeps what was read in a burst. It ends the leg first if there is a rest before the burst.
func (s *stretch) take(ctx context.Context, b *stream.Burst, until uint64, found []stream.Reading) error {
	if n := len(s.batches); n > 0 {
		last, samples := s.batches[n-1], func(seconds float64) uint64 { return uint64(seconds * b.InputRate) }
		isRest := len(b.I) == 0 || b.Start > last.Until+samples(leastRest) || last.Until > s.end+samples(patience)
		if last.Until >= s.end && last.Until == last.Burst.Until && isRest && !b.Last {
			s.legs <- leg{batches: s.batches, cut: last.Until}
			s.batches, s.kept = nil, 0
			select {
			case s.end = <-s.further:
			case <-ctx.Done():
				return errStopped
			}
		}
	}
	light := &stream.Burst{
		Samples: stream.Samples{Clock: b.Clock, Start: b.Start, Tunings: slices.Clone(b.Tunings[max(len(b.Tunings)-1, 0):])},
		Noise:   b.Noise, Until: b.Until, Plain: b.Plain, Last: b.Last, Keyed: slices.Clone(b.Keyed), Events: slices.Clone(b.Events),
	}
	isRead := slices.ContainsFunc(found, func(r stream.Reading) bool { return r.Checked })
	if b.Plain && s.kept < keptBursts && (!isRead || s.kept == 0) {
		light.I, light.Q, s.kept = ends(b.I), ends(b.Q), s.kept+1
	}
	s.batches = append(s.batches, &stream.Readings{Batch: stream.Batch{Burst: light, Until: until}, Found: slices.Clone(found)})
	return nil
}

// ends returns the first samples of a burst, and the rest at its end.
func ends(x []float32) []float32 {
	const rest = 32
	if len(x) <= keptSamples {
		return slices.Clone(x)
	}
	return slices.Concat(x[:keptSamples-rest], x[len(x)-rest:])
}

// A tuning is what two receivers must agree on, for one to go on where the other stops.
type tuning struct {
	field               bool
	carrierHz, offsetHz float64
}

// at follows a tuning through some batches, up to an index.
func (t tuning) at(index uint64, batches []*stream.Readings) tuning {
	for _, b := range batches {
		for _, e := range b.Burst.Events {
			if change, ok := e.(*nfc.FieldChange); ok && change.Start < index {
				t.field = change.On
			}
		}
		if b.Until > index {
			break
		}
		if t.carrierHz = b.Burst.CarrierHz; len(b.Burst.Tunings) > 0 {
			t.offsetHz = b.Burst.Tunings[0].OffsetHz
		}
	}
	return t
}

func (t tuning) agrees(other tuning) bool {
	const sameHz = 2000 // the lock is within 200 Hz of a field, which drifts by less than that
	near := func(a, b float64) bool { return a-b < sameHz && b-a < sameHz }
	return t.field == other.field && (!t.field || near(t.carrierHz, other.carrierHz) && near(t.offsetHz, other.offsetHz))
}
