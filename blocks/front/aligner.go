package front

import (
	"context"
	"math"
	"slices"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/internal/dsp"
	"github.com/nfctap/nfctap/nfc"
)

// Aligner puts each burst on the carrier's clock and phase, so that the
// demodulators need not know the sample rate or the tuning.
type Aligner struct {
	In  graph.In[*stream.Burst]
	Out graph.Out[*stream.Baseband]

	asked, glances bool // whether the branches can take a glance, once they were asked
	glance         stream.Glance
	windows        []stream.Window

	pool       graph.Pool[stream.Baseband]
	resamplers map[float64]*dsp.Resampler // by samples per chip
	cells      []dsp.Digest
	means      []complex128
	phases     []float64
	dipped     bool // an envelope has shown a reader the usual way up
	room       []float32
}

// Lengths in carrier cycles.
const (
	longestFineChip = 4 // a quarter of the fc/16 subcarrier
	coarsestChip    = 128
	phaseCell       = 256 // short enough for two fields 14 kHz apart
)

// Run implements [graph.Block].
func (a *Aligner) Run(ctx context.Context) error {
	defer a.pool.Close()
	a.resamplers = map[float64]*dsp.Resampler{}
	for burst := range a.In.All(ctx) {
		if err := a.send(ctx, burst); err != nil {
			return err
		}
	}
	return nil
}

// baseband returns one of a burst, with no grids yet.
func (a *Aligner) baseband(burst *stream.Burst, windows []stream.Window) *stream.Baseband {
	burst.Retain()
	b := a.pool.Get()
	b.Burst, b.Cycles, b.Noise = burst, burst.Lead+float64(len(burst.I))*nfc.Fc/burst.Rate(), burst.Noise
	b.Windows, b.Glance, b.Takers = append(b.Windows[:0], windows...), nil, nil
	return b
}

func (a *Aligner) align(b *stream.Baseband) {
	// The finest grid has from 0.6 to 1.2 chips a sample, or more if it must. Only
	// the very high rates, and the harmonics of a faint card, need a finer one than the longest.
	perCycle, chip := b.Burst.Rate()/nfc.Fc, float64(longestFineChip)
	for chip*perCycle > 1/0.6 && chip > 0.5 && b.Kinds()&stream.Fast != 0 {
		chip /= 2
	}
	step := chip * perCycle
	n := int(math.Ceil(b.Cycles/phaseCell) * phaseCell / chip)
	g, r := addGrid(b, chip, n), a.resampler(step)
	samples := b.Burst.I
	if isDifferenced(b.Burst) {
		a.room = restoreLevels(a.room[:0], samples)
		samples = a.room
	}
	resample := func(dst, src []float32) {
		lead := int(b.Burst.Lead / chip)
		if r.Resample(dst[lead:], src, step/2, step); lead > 0 {
			level := mean(dst[lead:][:int(64/chip)])
			for k := range lead {
				dst[k] = level
			}
		}
	}
	resample(g.I, samples)
	if len(g.Q) > 0 {
		resample(g.Q, b.Burst.Q)
		a.derotate(g, b.Noise)
	}
	b.Noise = max(b.Noise, roundingNoise(b.Burst.I)/float32(perCycle))
	coarsen(b)
	if !b.Burst.IsComplex() {
		a.upright(b)
		return
	}
	if g = &b.Grids[0]; g.Chip == longestFineChip && b.Kinds()&stream.Fc16 != 0 {
		if side := disturbedSideband(g, b.Noise/longestFineChip); side != 0 {
			a.room, b.Grids, b.Noise = dropSideband(g, side, a.room), b.Grids[:1], b.Noise*(1+side*side)
			g.CellsI, g.CellsQ = g.CellsI[:0], g.CellsQ[:0]
			coarsen(b)
		}
	}
}

// roundingNoise is the variance that a coarse converter adds. A steady carrier
// can rest on one of its steps and show none, though a frame then will.
func roundingNoise(x []float32) float32 {
	step, changes := max(x[0], -x[0])/32, 0 // no converter of use is coarser
	for n := 1; n < len(x) && changes < 200; n++ {
		if d := max(x[n]-x[n-1], x[n-1]-x[n]); d > 0 {
			step, changes = min(step, d), changes+1
		}
	}
	return step * step / 6
}

// addGrid appends a grid of n chips, in the buffers that it had last time.
func addGrid(b *stream.Baseband, chip float64, n int) *stream.Grid {
	b.Grids = slices.Grow(b.Grids, 1)[:len(b.Grids)+1]
	g := &b.Grids[len(b.Grids)-1]
	g.Chip, g.I, g.Q, g.CellsI, g.CellsQ = chip, plane(g.I, n), g.Q[:0], g.CellsI[:0], g.CellsQ[:0]
	if b.Burst.IsComplex() {
		g.Q = plane(g.Q, n)
	}
	return g
}

func (a *Aligner) resampler(step float64) *dsp.Resampler {
	if a.resamplers[step] == nil {
		taps := dsp.Lanes * int(step/3+1)
		if step < 1.2 { // the band then reaches to half the sample rate
			taps *= 2
		}
		a.resamplers[step] = dsp.NewResampler(taps, dsp.LowPass(taps, min(0.5, 0.55/step)))
	}
	return a.resamplers[step]
}

// coarsen adds the other grids to the finest, and the cells to all. It goes through the
// burst in stretches that stay in the cache.
func coarsen(b *stream.Baseband) {
	for g := b.Grids[0]; g.Chip < coarsestChip; {
		g = *addGrid(b, 2*g.Chip, len(g.I)/2)
	}
	kinds := b.Kinds()
	hasCells := func(chip float64) bool {
		return chip == longestFineChip || chip < longestFineChip && kinds&stream.Fast != 0 ||
			chip == 32/4 && kinds&stream.Fc32 != 0 || chip == 64/4 && kinds&stream.Fc64 != 0
	}
	stretch := 2 * stream.CellChips << (len(b.Grids) - 1)
	for at := 0; at < len(b.Grids[0].I); at += stretch {
		var fine planes
		for k := range b.Grids {
			g := &b.Grids[k]
			p := planes{g.I, g.Q}.slice(at>>k, min((at+stretch)>>k, len(g.I)))
			if k > 0 {
				dsp.Halve(p.i, fine.i)
				dsp.Halve(p.q, fine.q)
			}
			if fine = p; hasCells(g.Chip) {
				g.CellsI, g.CellsQ = dsp.Digests(g.CellsI, p.i, stream.CellChips), dsp.Digests(g.CellsQ, p.q, stream.CellChips)
			}
		}
	}
}
