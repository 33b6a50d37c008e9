package demod

import (
	"math"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/internal/dsp"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
)

// A dualSurvey measures both subcarriers of ISO/IEC 15693 along a burst. Data shifts
// their phases, so a faint frame shows best in its SOF: three half bits of fc/28,
// and then three of fc/32.
type dualSurvey struct {
	cellNoise
	surveyor *dsp.Surveyor
	cells    [2][]dsp.Cell // of I and Q
	totals   []dualSum     // running sums, after a zero
}

type dualSum struct {
	first, second phasor
	energy        float64
}

// A dualCell holds 7 periods of fc/32 and 8 of fc/28, in chips of dualChip cycles.
const dualCell, dualChip = 224, 4

func (s *dualSurvey) run(b *stream.Baseband) {
	if s.surveyor == nil {
		s.surveyor = dsp.NewSurveyor(dualCell/dualChip, 32/dualChip, air.SecondSubcarrier/dualChip)
	}
	g := b.Grid(dualChip)
	i, q := s.surveyor.Survey(s.cells[0][:0], g.I), s.surveyor.Survey(s.cells[1][:0], g.Q)
	s.cells, s.cellNoise = [2][]dsp.Cell{i, q}, noiseIn(b, g, 32, dualCell/dualChip)
	var total dualSum
	s.totals = append(s.totals[:0], total)
	for n := range i {
		x, y := &i[n], &dsp.Cell{}
		if len(q) > 0 {
			y = &q[n]
		}
		total.first = total.first.plus(phasor{x.Tones[0][0], x.Tones[0][1], s.q * y.Tones[0][0], s.q * y.Tones[0][1]}, 1)
		total.second = total.second.plus(phasor{x.Tones[1][0], x.Tones[1][1], s.q * y.Tones[1][0], s.q * y.Tones[1][1]}, 1)
		total.energy += float64(x.Energy + s.q*s.q*y.Energy)
		s.totals = append(s.totals, total)
	}
}

// change is the energy of fc/28 in count cells before a cell and of fc/32 in as
// many from it on, over the noise's variance. It is 0 unless both are there.
func (s *dualSurvey) change(cell, count int) float32 {
	const least, share = 7, 0.3
	from, at, to, n := &s.totals[cell-count], &s.totals[cell], &s.totals[cell+count], float32(count)
	sum := to.first.plus(at.first, -1)
	first := sum.norm() / n
	if first < least*s.noise || !s.hasShare(sum, count, float32(to.energy-at.energy), share) {
		return 0
	}
	sum = at.second.plus(from.second, -1)
	second := sum.norm() / n
	if second < max(least*s.noise, first/8) || !s.hasShare(sum, count, float32(at.energy-from.energy), share) {
		return 0
	}
	return (first + second) / s.noise
}

// next returns when fc/32 next sets in as in an SOF, to within a cell or so.
func (s *dualSurvey) next(from, half float64) (t float64, ok bool) {
	const significance = 30 // noise reaches it in one place of 5,000
	count := int(3 * half / dualCell)
	last := len(s.totals) - 7*count // the rest of the SOF and a byte must fit in
	var best float32
	for cell, end := max(int(from/dualCell), count), last; cell < end; cell++ {
		if energy := s.change(cell, count); energy > max(best, significance) {
			best, t, end = energy, float64(cell)*dualCell, min(cell+count, last)
		}
	}
	return t, best > 0
}

// searchDual reads the frames with two subcarriers that are too faint to be found by
// one. The low rate comes first, since each of its bits looks like an SOF of the high.
func (d *Vicinity) searchDual() {
	d.dual.run(d.band)
	for _, mode := range d.modes {
		if _, ok := d.dualOf(mode); !ok {
			continue
		}
		half := mode.ETU / 2
		for from := 0.0; ; {
			t, ok := d.dual.next(from, half)
			if !ok {
				break
			}
			if from = max(t+half, d.readUntil(t, mode)); from > t+half {
				continue
			}
			if t, ok = d.placeDual(mode, t); ok {
				from = max(from, d.frame(mode, t), d.keyed.giveUpAt())
			}
		}
	}
}

// readUntil returns the end of a frame around t that is clear, or slower than a mode; or else 0.
func (d *Vicinity) readUntil(t float64, mode air.Mode) float64 {
	b := d.band.Burst
	at := b.Index(t)
	for k := range d.found.Found {
		if f := &d.found.Found[k]; f.Start <= at && at < f.End && (f.SNR >= clearOfNoise || f.ETU > mode.ETU && f.SNR > 2*leastSNR) {
			return b.Lead + float64(f.End-b.Start)*nfc.Fc/b.InputRate
		}
	}
	return 0
}

// dualOf returns the mode with two subcarriers at nearly the rate of one with one.
func (d *Vicinity) dualOf(single air.Mode) (air.Mode, bool) {
	for _, dual := range d.dualModes {
		if dual.ETU > single.ETU/2 && dual.ETU <= single.ETU {
			return dual, d.carries(2.2, air.SecondSubcarrier)
		}
	}
	return single, false
}

// placeDual moves an SOF to where it and the first bits are likeliest, and
// reports whether they are there at all.
func (d *Vicinity) placeDual(single air.Mode, t float64) (float64, bool) {
	best := d.dualOdds(single, t)
	step := single.ETU / 6
	for _, step := range [...]float64{step, step, step / 2, step / 4, step / 8} {
		for _, at := range [...]float64{t - step, t + step} {
			if odds := d.dualOdds(single, at); odds > best {
				best, t = odds, at
			}
		}
	}
	return t, best > 2*mostLLR
}

// dualOdds is the log of the odds that fc/32 sets in at t in an SOF, with bits after it.
func (d *Vicinity) dualOdds(single air.Mode, t float64) float32 {
	const witnesses = 12
	k, half := &d.keyed, single.ETU/2
	mode, known := d.learnSOF(single, t)
	if mode.Coding != air.TwoSubcarriers {
		return -math.MaxFloat32
	}
	k.begin(mode, k.first.noise())
	power := known.ripple(&known)
	odds := 2 * power
	for n := range witnesses {
		b := k.measure(t + 3*half + float64(n+1)*mode.ETU)
		odds += max(b.halves[0].ripple(&known), b.halves[1].ripple(&known)) - power/2
	}
	return odds / k.noise
}
