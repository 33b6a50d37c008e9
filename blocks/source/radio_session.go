package source

import (
	"cmp"
	"context"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/sdrio/soapy"
)

const (
	backlogSeconds = 0.25
	backlogReads   = 4096 // however short
	// caughtUp is a share of the backlog. The rest, 0.2 s, holds a short tap.
	caughtUp = 0.2
)

// A session is one opening of a radio. Its goroutine makes every call of the
// driver, and since any call may never return, it can be abandoned.
type session struct {
	radio      *Radio
	deliveries chan delivery // closed when it reads no more
	queued     atomic.Int64  // samples in deliveries
	tunes      chan tuneRequest
	opened     chan struct{}
	closed     chan struct{}

	rate  float64 // these two are set before opened
	rates []float64
	fault error // set before deliveries is closed

	missing loss // since the last delivery
}

// A delivery is the samples of one read, with no place in the stream yet.
type delivery struct {
	*stream.Samples
	arrived time.Time
	timed   bool // by the radio's own clock, so that no loss goes unnoticed
	loss
}

// A loss is what is missing before a delivery.
type loss struct {
	reason     string
	skipped    uint64
	unmeasured bool   // more are missing than skipped
	discarded  uint64 // those of the skipped that did arrive
}

func (r *Radio) startSession(ctx context.Context) *session {
	s := &session{
		radio: r, deliveries: make(chan delivery, backlogReads), tunes: make(chan tuneRequest),
		opened: make(chan struct{}), closed: make(chan struct{}),
	}
	go s.run(ctx)
	return s
}

func (s *session) run(ctx context.Context) {
	defer close(s.closed)
	rx, err := soapy.OpenAs(s.radio.Device, s.radio.settle)
	if err == nil {
		defer rx.Close()                 // nothing is left to do for a radio that will not close
		if s.radio.Samples.Load() == 0 { // once it runs, it may be tuned anywhere
			err = checkCarrier(s.radio.Settled().FrequencyHz, rx.Bandwidth())
		}
	}
	if err == nil {
		s.radio.noteGain(rx)
		s.rate, s.rates = rx.Rate(), rx.Rates()
		close(s.opened)
		err = s.receive(ctx, rx)
	}
	s.fault = err
	close(s.deliveries)
}

func (s *session) receive(ctx context.Context, rx *soapy.Receiver) (err error) {
	for err == nil && ctx.Err() == nil {
		select {
		case request := <-s.tunes:
			err = s.tune(rx, request)
		default:
			var block soapy.Block
			if block, err = rx.Read(); block.Len() > 0 {
				s.deliver(block)
			}
		}
	}
	return err
}

func (s *session) deliver(block soapy.Block) {
	arrived, n := time.Now(), block.Len()
	if block.Lost != "" {
		s.lose(block.Lost, block.Skipped)
		s.missing.unmeasured = s.missing.unmeasured || !block.Timed && block.Skipped == 0
	}
	// Once behind, it waits for most of the backlog to clear: a gap before every read would leave no frame whole.
	backlog := max(float64(s.queued.Load())/(s.rate*backlogSeconds), float64(len(s.deliveries))/backlogReads)
	if backlog >= 1 || s.missing.discarded > 0 && backlog > caughtUp {
		s.lose("the computer fell behind the radio", uint64(n))
		s.missing.discarded += uint64(n)
		return
	}
	chunk := s.radio.chunk(s.rate, 0, n, true)
	if !block.Split(chunk.I, chunk.Q) {
		chunk.Release()
		s.lose("the radio delivered NaN samples", uint64(n))
		return
	}
	s.queued.Add(int64(n))
	s.deliveries <- delivery{chunk, arrived, block.Timed, s.missing}
	s.missing = loss{}
	// The graph takes the chunk on this thread, while it is in the cache. Another does the next read.
	runtime.Gosched()
}

func (s *session) lose(reason string, samples uint64) {
	s.radio.Dropped.Add(samples)
	s.missing.reason = cmp.Or(s.missing.reason, reason)
	s.missing.skipped += samples
}
