package stream

import (
	"math"

	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/internal/dsp"
	"github.com/nfctap/nfctap/nfc"
)

// A Burst is a stretch of samples in which something is modulated, with some
// quiet on either side. It may hold several frames, or none. A Burst with no
// samples only carries Events and Until.
type Burst struct {
	Samples
	// Noise is the variance of the mean along the carrier over one carrier cycle.
	// Over n cycles it is Noise/n.
	Noise float32
	// Floors are the same for each band, along the carrier and across it.
	Floors [2]Floor
	// Keyed are the runs in which something is plainly modulated, in order. A step of
	// the carrier is none.
	Keyed []Run
	// Windows are where frames are likely to start, in order.
	Windows []Window
	// Until is the input's index up to which all has now been reported.
	Until uint64
	// Lead is how many cycles of carrier to make up before the first sample, if the
	// stream began too late for the demodulators to see it rest. Times count from there.
	Lead float64
	// Plain says that something in it is keyed.
	Plain bool
	// Last marks the end of the stream, or of its stretch before a gap.
	Last bool
	// Events are the field changes, gaps and reports on the signal since the last burst.
	Events []nfc.Event
	// Freed, if set, is called once the last holder is done with the burst.
	Freed func(*Burst)
}

// A Floor is the noise at 0 Hz and at three subcarriers.
type Floor struct{ Level, Fc64, Fc32, Fc16 float32 }

// A Run lies between two indexes of the input.
type Run struct{ Start, End uint64 }

// UsualBurst is the most samples or chips that a buffer keeps room for. A larger one leaves
// the pool as soon as it is little used, so that one long frame is not paid for for ever.
const UsualBurst = 1 << 19

func isOversized(x []float32) bool { return cap(x) > UsualBurst && len(x) < cap(x)/4 }

// Reset empties the burst as it returns to its pool.
func (b *Burst) Reset() {
	if b.Freed != nil {
		b.Freed(b)
	}
	if isOversized(b.I) {
		b.I, b.Q = nil, nil
	}
	b.Samples.Reset()
	b.Events, b.Keyed, b.Windows = b.Events[:0], b.Keyed[:0], b.Windows[:0]
	b.Lead, b.Plain, b.Last = 0, false, false
}

// Index is the input's index at t carrier cycles into the burst.
func (b *Burst) Index(t float64) uint64 {
	return b.Start + uint64(math.Round(max(t-b.Lead, 0)*b.InputRate/nfc.Fc))
}

// An Excerpt is a copy of a burst's samples that travels among the events, ahead
// of the frames in it. It is for blocks that measure or draw them.
type Excerpt struct {
	nfc.Span
	Clock
	I, Q    []float32
	Tunings []Tuning
	Noise   float32 // as in a [Burst]
	// Unread says that something plain in it gave no frame at all.
	Unread bool
}

// Baseband is a burst on the carrier's own clock: every bit and subcarrier of
// the standards is a whole number of its chips. The carrier lies along I.
type Baseband struct {
	graph.Shared
	Burst *Burst
	// Cycles is the burst's length in carrier cycles.
	Cycles float64
	// Noise is that of the burst, or more if the converter is coarse.
	Noise float32
	// Windows are where to search for the start of a frame, in order. With none, that is anywhere.
	Windows []Window
	// Glance is nil unless this is one. Takers, unless it is nil, asks who could take one:
	// each framer that takes turns with the aligner adds 1 to it.
	Glance *Glance
	Takers *int
	// Grids holds the burst at several resolutions, finest first, each with
	// chips twice as long as the one before. It is empty if the burst is.
	Grids []Grid
	// Mirror is an envelope turned over, in case it came so. Unless something in
	// it rises as a reader's dips then would, it is nil or has no grids.
	Mirror *Baseband
}

// A Grid is a signal in chips of equal length. Chip n is its mean from
// n·Chip to (n+1)·Chip carrier cycles into the burst.
type Grid struct {
	Chip float64
	I, Q []float32 // Q is empty for an envelope
	// CellsI and CellsQ sum up each run of [CellChips] chips. The grid with chips of 4 cycles has
	// them, and so has each with four chips to the subcarrier of a kind of frame that the burst may hold.
	CellsI, CellsQ []Cell
}

// CellChips is the length of a grid's cells.
const CellChips = 32

// A Cell holds the mean and the energy of some chips, and their tone of four
// chips to a period: that is how demodulators look for a subcarrier.
type Cell = dsp.Digest

// Grid returns the coarsest grid whose chips are at most chip cycles long, or
// else the finest.
func (b *Baseband) Grid(chip float64) *Grid {
	k := 0
	for k+1 < len(b.Grids) && b.Grids[k+1].Chip <= chip {
		k++
	}
	return &b.Grids[k]
}

// Reset lets go of the burst as the baseband returns to its pool.
func (b *Baseband) Reset() {
	if len(b.Grids) > 0 && isOversized(b.Grids[0].I) {
		b.Grids, b.Mirror = nil, nil
	}
	if b.Mirror != nil {
		b.Mirror.Grids = b.Mirror.Grids[:0]
	}
	b.Burst.Release()
	b.Burst, b.Grids = nil, b.Grids[:0]
}
