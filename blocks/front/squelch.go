package front

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
)

// Squelch passes the samples around a detector's bursts, field changes and gaps as
// they came from the source, and drops the silence between them. It takes the
// samples from before the detector, and holds them until that has had its say.
type Squelch struct {
	In     graph.In[*stream.Samples]
	Bursts graph.In[*stream.Burst]
	Out    graph.Out[*stream.Samples]

	Margin time.Duration `yaml:"margin" help:"how much to keep on either side"`

	held    []*stream.Samples
	settled uint64 // the index up to which all is sent or dropped

	pool graph.Pool[stream.Samples]

	mu     sync.Mutex
	wanted []stretch // in order of their starts
}

// A stretch runs between two indexes of the input.
type stretch struct{ from, to uint64 }

// squelchDelay outlasts the longest burst, which is reported only at its end.
const squelchDelay = 800 * time.Millisecond

// NewSquelch returns a squelch whose margins meet between the pulses of 1 of 256.
func NewSquelch() *Squelch { return &Squelch{Margin: 5 * time.Millisecond} }

// Validate checks the settings.
func (s *Squelch) Validate() error {
	if s.Margin < 0 || s.Margin > time.Second {
		return errors.New("margin must be from 0 to 1s")
	}
	return nil
}

// Run implements [graph.Block].
func (s *Squelch) Run(ctx context.Context) error {
	// The detector must never wait for this block, whose samples it shares.
	var listening sync.WaitGroup
	listening.Go(func() {
		for burst := range s.Bursts.All(ctx) {
			s.note(burst)
		}
	})
	for chunk := range s.In.All(ctx) {
		chunk.Retain()
		s.held = append(s.held, chunk)
		delay := uint64((squelchDelay + s.Margin).Seconds() * chunk.InputRate)
		s.release(ctx, max(chunk.End(), delay)-delay)
	}
	listening.Wait()
	s.release(ctx, ^uint64(0))
	return ctx.Err()
}

func (s *Squelch) note(b *stream.Burst) {
	s.mu.Lock()
	defer s.mu.Unlock()
	margin := uint64(s.Margin.Seconds() * b.InputRate)
	want := func(from, to uint64) { s.wanted = append(s.wanted, stretch{max(from, margin) - margin, to + margin}) }
	for _, event := range b.Events {
		if _, isReport := event.(*nfc.Signal); !isReport {
			want(event.When().Start, event.When().End)
		}
	}
	if len(b.I) > 0 {
		want(b.Start, b.End())
	}
	slices.SortFunc(s.wanted, func(a, b stretch) int { return cmp.Compare(a.from, b.from) })
}

// release sends or drops the samples whose fate is known. Those before the index
// silent are wanted now or never.
func (s *Squelch) release(ctx context.Context, silent uint64) {
	for len(s.held) > 0 {
		c := s.held[0]
		from := max(c.Start, s.settled)
		switch next, known := s.nextWanted(from); {
		case from < c.End() && known && next.from < c.End():
			s.settled = min(next.to, c.End())
			_ = s.Out.Send(ctx, s.cut(c, max(from, next.from), s.settled)) // it fails only by cancellation
		case from >= c.End() || known || c.End() <= silent:
			c.Release()
			s.held = s.held[1:]
		default:
			return
		}
	}
}

// cut copies a part of a chunk: a radio's may be far longer than a dialogue.
func (s *Squelch) cut(c *stream.Samples, from, to uint64) *stream.Samples {
	a, b := int(from-c.Start)/c.Decimation, int(to-c.Start)/c.Decimation
	part := s.pool.Get()
	part.Clock, part.Start = c.Clock, c.Start+uint64(a*c.Decimation)
	part.I = append(part.I, c.I[a:b]...)
	if c.IsComplex() {
		part.Q = append(part.Q, c.Q[a:b]...)
	}
	if a == 0 {
		part.Lost = c.Lost
	}
	return part
}

// nextWanted returns the first stretch that ends after an index, and forgets those before.
func (s *Squelch) nextWanted(index uint64) (next stretch, known bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.wanted = slices.DeleteFunc(s.wanted, func(w stretch) bool { return w.to <= index }); len(s.wanted) == 0 {
		return next, false
	}
	return s.wanted[0], true
}
