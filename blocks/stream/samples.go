// Package stream defines the items that pass between blocks: samples, bursts,
// symbols and readings. All are pooled and read-only for those who receive them.
package stream

import (
	"slices"

	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
)

// Limits of an input's sample rate, in samples per second.
const (
	MinRate = 400e3
	MaxRate = 10e9
)

// A Clock ties samples to the input that they came from.
type Clock struct {
	InputRate  float64 // samples per second, before any decimation
	Decimation int     // input samples per sample: 1 at the source
	// Skipped counts the samples that a recording has left out so far. They have
	// no indexes, but took their time.
	Skipped uint64
	// CarrierHz is the frequency that RF was mixed down with; 0 for other inputs.
	CarrierHz float64
}

// Rate is the number of samples per second at this point of the graph.
func (c Clock) Rate() float64 { return c.InputRate / float64(c.Decimation) }

// Span places the input's samples from start to end in time.
func (c Clock) Span(start, end uint64) nfc.Span {
	return nfc.Span{Start: start, End: end, Time: float64(start+c.Skipped) / c.InputRate, Duration: float64(end-start) / c.InputRate}
}

// Samples is a chunk of complex baseband, in two planes. Its scale is free.
type Samples struct {
	graph.Shared
	Clock
	Start uint64 // the input's index of the first sample
	// Q is empty for an envelope, and else as long as I.
	I, Q []float32
	// Lost is why samples are missing before this chunk, or empty. Start skips
	// over them, as far as their number is known.
	Lost string
	// Tunings are the carrier lock's, in order.
	Tunings []Tuning
	// Interferers are what the carrier lock took out, noted every few milliseconds.
	Interferers []Interferer
}

// An Interferer is the strongest line of the background at some moment.
type Interferer struct {
	At    uint64  // the input's index
	Hz    float64 // from the carrier
	Power float32
	// Wanders says that it or another line changes as a broadcast does, so that some of it is left.
	Wanders bool
}

// A Tuning says what the carrier lock did to the samples from an index on.
type Tuning struct {
	At       uint64  // the input's index
	Phase    float64 // of the carrier there, in radians, which was taken out
	OffsetHz float64 // likewise
	// Clipping is the share of the samples that were at the converter's limit, when
	// it last looked.
	Clipping float32
}

// Resize makes room for n samples, whose values are then undefined.
func (s *Samples) Resize(n int, isComplex bool) {
	s.I, s.Q = slices.Grow(s.I[:0], n)[:n], s.Q[:0]
	if isComplex {
		s.Q = slices.Grow(s.Q, n)[:n]
	}
}

// IsComplex reports whether there is a Q plane.
func (s *Samples) IsComplex() bool { return len(s.Q) > 0 }

// End is the input's index just past the last sample.
func (s *Samples) End() uint64 { return s.Start + uint64(len(s.I)*s.Decimation) }

// Reset empties the chunk as it returns to its pool.
func (s *Samples) Reset() {
	s.I, s.Q, s.Tunings, s.Interferers, s.Lost = s.I[:0], s.Q[:0], s.Tunings[:0], s.Interferers[:0], ""
}
