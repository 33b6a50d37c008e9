package nfctap

import (
	"context"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/sdrio"
)

// stretches is a source that shares a file out among the cores, by time.
//
// The file is cut into stretches of a fixed length, so the number of cores changes nothing.
// Each has a receiver that starts a little early, to learn the carrier and the background.
// One hands over to the next at a rest, if both agree there on the field and its frequency.
// If they do not, as when a spur is stronger than the carrier, the first knows better and
// reads on.
type stretches struct {
	Out graph.Out[*stream.Readings]

	template     *graph.Graph // file.yaml
	input        sdrio.Input
	total        uint64 // samples
	length, lead uint64
	done         atomic.Uint64 // the index up to which all has been sent

	running  sync.WaitGroup
	started  []*stretch // from number next on
	next     uint64
	tuning   tuning
	held     []nfc.Event // of the current stretch, from after its cut
	reported float64     // the time of the last report on the signal
}

const (
	// A stretch is at least so many samples, which pay for building its receiver, and 40 times
	// as long as its lead: the time that the carrier lock takes to learn a beat.
	stretchSamples, stretchSeconds, leadSeconds = 1 << 24, 0.6, 0.015
	// Stretches start on a whole chunk of the source.
	chunkSamples = 1 << 16
)

func newStretches(template *graph.Graph, in sdrio.Input, rate float64, total uint64) *stretches {
	whole := func(seconds float64) uint64 { return (uint64(seconds*rate)/chunkSamples + 1) * chunkSamples }
	return &stretches{template: template, input: in, total: total, length: max(whole(stretchSeconds), stretchSamples), lead: whole(leadSeconds)}
}

// count is the number of stretches. The last is between a half and one and a half as long as the others.
func (s *stretches) count() uint64 { return (s.total + s.length/2) / s.length }

func (s *stretches) endOf(number uint64) uint64 {
	if number+1 >= s.count() {
		return ^uint64(0) / 2
	}
	return (number + 1) * s.length
}

// take returns the next stretch, and starts as many after it as there are other cores, and one to spare.
func (s *stretches) take(ctx context.Context) *stretch {
	ahead := runtime.GOMAXPROCS(0)
	if ahead > 1 {
		ahead++
	}
	for number := s.next + uint64(len(s.started)); len(s.started) < ahead && number < s.count(); number++ {
		s.running.Add(1)
		s.started = append(s.started, startStretch(ctx, s.template, s.input, max(number*s.length, s.lead)-s.lead, s.endOf(number), s.running.Done))
	}
	first := s.started[0]
	s.started, s.next = s.started[1:], s.next+1
	return first
}

// skip passes over the stretches before one.
func (s *stretches) skip(to uint64) {
	for ; s.next < to; s.next++ {
		if len(s.started) > 0 {
			s.started[0].stop()
			s.started = s.started[1:]
		}
	}
}

// Run implements [graph.Block].
func (s *stretches) Run(ctx context.Context) error {
	ctx, stop := context.WithCancel(ctx)
	defer s.running.Wait()
	defer stop()
	current := s.take(ctx)
	l, from := receive(ctx, current), uint64(0)
	for alone := uint64(1); ; { // the stretches that one reads on through, after a disagreement
		if err := s.send(ctx, l, from); err != nil || l.isLast {
			return err
		}
		from = l.cut
		if s.skip(from / s.length); s.next < s.count() {
			successor := s.take(ctx)
			if next := receive(ctx, successor); next.cut > from && s.tuning.agrees(tuning{}.at(from, next.batches)) {
				current.stop()
				current, l, s.held, alone = successor, next, nil, 1
				continue
			}
			successor.stop()
			s.skip(s.next + alone - 1)
			alone = min(2*alone, 16)
		}
		select {
		case current.further <- s.endOf(s.next - 1):
		case <-ctx.Done():
		}
		l = receive(ctx, current)
	}
}

func receive(ctx context.Context, s *stretch) (l leg) {
	graph.Idle(ctx, func() {
		select {
		case l = <-s.legs:
		case <-ctx.Done():
			l = leg{isLast: true, err: ctx.Err()}
		}
	})
	return l
}

// send passes on what of a leg lies between an index and its cut, and returns its error.
func (s *stretches) send(ctx context.Context, l leg, from uint64) error {
	l.batches = slices.DeleteFunc(l.batches, func(b *stream.Readings) bool { return b.Until < from && len(b.Burst.Events) == 0 })
	for _, batch := range l.batches {
		b := batch.Burst
		batch.Until = max(batch.Until, from)
		batch.Found = slices.DeleteFunc(batch.Found, func(r stream.Reading) bool { return r.Start < from })
		b.Keyed = slices.DeleteFunc(b.Keyed, func(r stream.Run) bool { return r.Start < from })
		b.Events, s.held = append(s.held, b.Events...), nil
		b.Events = slices.DeleteFunc(b.Events, func(e nfc.Event) bool {
			if e.When().Start >= l.cut {
				s.held = append(s.held, e)
			}
			return e.When().Start < from || e.When().Start >= l.cut
		})
		for _, e := range b.Events {
			if report, ok := e.(*nfc.Signal); ok {
				report.Interval, s.reported = report.Time-s.reported, report.Time
			}
		}
		s.tuning = s.tuning.at(l.cut, []*stream.Readings{batch})
		s.done.Store(batch.Until)
		if err := s.Out.Send(ctx, batch); err != nil {
			return err
		}
	}
	return l.err
}

func (s *stretches) progress() float64 { return min(float64(s.done.Load())/float64(s.total), 1) }
