package stream

import (
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc/air"
)

// A Batch is what one branch found in one burst. A branch sends exactly one for
// each burst, even with nothing in it, so the arbiter can keep them in step.
type Batch struct {
	graph.Shared
	Burst *Burst
	// Until is the input's index before which the branch will find no more. It
	// lags the burst's own while a frame spans several bursts.
	Until uint64
}

// Open ties the batch to its burst, which it holds until it is released.
func (b *Batch) Open(burst *Burst, until uint64) {
	burst.Retain()
	b.Burst, b.Until = burst, until
}

// Symbols is a demodulator's [Batch].
type Symbols struct {
	Batch
	Found []Demodulated
	// These are the [Baseband]'s.
	Glance *Glance
	Takers *int
}

// Demodulated is the bits of one possible frame, and where they lie.
type Demodulated struct {
	air.Reception
	Start, End uint64 // indexes of the input
}

// Add appends a copy of a reception, in buffers that the batch reuses.
func (s *Symbols) Add(r *air.Reception, start, end uint64) {
	var old air.Reception
	if n := len(s.Found); n < cap(s.Found) {
		old = s.Found[:n+1][n].Reception
	}
	d := Demodulated{Reception: *r, Start: start, End: end}
	d.Soft, d.Collided = append(old.Soft[:0], r.Soft...), append(old.Collided[:0], r.Collided...)
	s.Found = append(s.Found, d)
}

// Reset empties the batch as it returns to its pool.
func (s *Symbols) Reset() {
	s.Burst.Release()
	s.Found = s.Found[:0]
}

// Readings is a framer's [Batch].
type Readings struct {
	Batch
	Found []Reading
}

// A Reading is a frame as one branch read it. It owns its bytes.
type Reading struct {
	air.Reading
	SNR, Depth float32 // as in [air.Reception]
}

// Reset empties the batch as it returns to its pool.
func (r *Readings) Reset() {
	r.Burst.Release()
	r.Found = r.Found[:0]
}
