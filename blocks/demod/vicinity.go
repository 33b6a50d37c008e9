package demod

import (
	"context"
	"math"
	"slices"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/nfc/air"
)

// Vicinity demodulates an ISO/IEC 15693 card. In half bits, with # for the
// subcarrier fc/32, and . for silence or the second subcarrier, fc/28:
//
//	SOF ...###.#    0 #.    1 .#    EOF #.###...
//
// The length of the SOF tells the rate.
type Vicinity struct {
	ports
	survey    toneSurvey
	tracker   toneTracker
	keyed     keyed
	dual      dualSurvey
	modes     []air.Mode
	dualModes []air.Mode
	contrasts []float32 // of an SOF at each half period
}

const (
	sofHalves = 5 // from its first subcarrier on
	eofBits   = 3 // what the EOF reads as
)

var vicinityKeying = keying{firstHalf: -1, byteBits: 8, endBits: eofBits}

// Run implements [graph.Block].
func (d *Vicinity) Run(ctx context.Context) error {
	d.modes, d.dualModes = air.OneSubcarrier.Modes(), air.TwoSubcarriers.Modes()
	return d.eachMode(ctx, d.modes[:1], func(mode air.Mode) {
		const longest = 64 // cells: eight bits at the low rate
		if !d.carriesTone(mode.Subcarrier()) {
			return
		}
		found := len(d.found.Found)
		d.survey.run(d.band, mode.Subcarrier())
		eachOnset(&d.ports, &d.survey, &d.tracker, &d.keyed, longest, 1.5*mode.ETU, d.findSOF) // fc/28 comes first
		if d.band.Kinds()&stream.Faint != 0 && (len(d.found.Found) == found || d.reception.SNR < clearOfNoise) {
			d.searchDual()
		}
	})
}

// findSOF takes the rate and the place, within a span of half periods, at which
// an SOF and the first bits are likeliest.
func (d *Vicinity) findSOF(span int) float64 {
	var best float32
	var mode air.Mode
	var start int
	for _, m := range d.modes {
		periods := int(m.ETU / 2 / m.Subcarrier())
		at, ok := d.placeSOF(span, periods)
		if !ok {
			continue
		}
		score := d.contrast(at, periods)
		if k := &d.tracker; toneCell*k.power < clearOfNoise*k.noise { // too faint for the SOF to tell
			score = d.clarity(at, periods)
		}
		if score > best {
			best, mode, start = score, m, at
		}
	}
	if best == 0 {
		return 0
	}
	return d.frame(mode, d.tracker.time(float64(start)))
}

// contrast is how much more subcarrier the four halves of an SOF have that should,
// than four that should not.
func (d *Vicinity) contrast(at, periods int) float32 {
	k, half := &d.tracker, 2*periods
	// A second subcarrier turns the phase of the last half bit.
	return 3*k.level(at, 3*periods) - 2*k.level(at-2*half, 2*periods) - k.level(at+3*half, periods) + abs(k.level(at+4*half, periods))
}

// step is the contrast of the bit at a half period.
func (d *Vicinity) step(at, periods int) float32 {
	return abs(d.tracker.level(at, periods) - d.tracker.level(at+2*periods, periods))
}

// witnesses is the number of bits worth asking, and the variance of a half of one.
func (d *Vicinity) witnesses(periods int) (bits int, variance float32) {
	variance = d.tracker.noise / d.tracker.power / float32(periods)
	return 8 + min(int(100*variance), 14), variance
}

// placeSOF returns the best place for an SOF whose half bits have so many periods.
func (d *Vicinity) placeSOF(span, periods int) (at int, ok bool) {
	k, half := &d.tracker, 2*periods
	bits, variance := d.witnesses(periods)
	slack := 2.5 * sqrt(variance)
	k.reach(span + half*(sofHalves+1))
	d.contrasts = d.contrasts[:0]
	var most float32
	for n := range span {
		var contrast float32
		if opening := k.level(n, 3*periods); opening > 0.75 && abs(k.level(n+3*half, periods)) < opening/3+slack &&
			min(k.level(n, periods), k.level(n+half, periods), k.level(n+2*half, periods)) > 0.75*opening-slack {
			contrast = d.contrast(n, periods)
		}
		if d.contrasts = append(d.contrasts, contrast); contrast > most {
			most, at = contrast, n
		}
	}
	if most < 2 {
		return 0, false
	}
	// The bits decide among the places that noise leaves open.
	horizon, best := at+half*(sofHalves+2*bits), float32(-math.MaxFloat32)
	k.reach(horizon + 3*half)
	for n, score := range d.contrasts {
		if score <= max(most-2.5*slack, 0) {
			continue
		}
		for bit := n + half*sofHalves; bit < horizon; bit += 2 * half {
			score += (d.step(bit, periods) - most/8 - slack/8) * min(float32(horizon-bit)/float32(2*half), 1)
		}
		if score > best {
			best, at = score, n
		}
	}
	return at, true
}

// clarity is the SNR of an SOF and the first bits. At a wrong rate, the bits'
// contrasts differ.
func (d *Vicinity) clarity(at, periods int) float32 {
	bits, variance := d.witnesses(periods)
	d.tracker.reach(at + 2*periods*(sofHalves+2*bits+1))
	sum := d.contrast(at, periods)
	squares := sum * sum / 4
	for bit := range bits {
		step := d.step(at+2*periods*(sofHalves+2*bit), periods)
		sum, squares = sum+step, squares+step*step
	}
	count := float32(4 + bits)
	power := sum * sum / (count * count)
	return (power - variance) / max(squares/count-power, 2*variance)
}

// learnSOF tunes to an SOF whose first subcarrier sets in at t. It returns the load,
// and the mode with as many subcarriers as that shows.
func (d *Vicinity) learnSOF(mode air.Mode, t float64) (air.Mode, load) {
	k, half := &d.keyed, mode.ETU/2
	periods := int(half / mode.Subcarrier())
	k.first.tune(d.band, mode.Subcarrier(), periods)
	var known, l load
	for n := range 3 {
		k.first.measure(&l, t+float64(n)*half)
		known.mix(1, &l, 1.0/3)
	}
	k.first.measure(&l, t+3*half)
	known = known.less(&l)

	if dual, ok := d.dualOf(mode); ok {
		k.second.tune(d.band, air.SecondSubcarrier, periods*9/8)
		var second phasor
		for _, at := range []float64{-3 * k.second.length(), -2 * k.second.length(), -k.second.length(), 3 * half} {
			k.second.measure(&l, t+at)
			second = second.plus(l.tone, 0.25)
		}
		if second.norm() > known.tone.norm()/4+k.first.noise() {
			return dual, load{tone: known.tone, second: second}
		}
	}
	return mode, known
}

// frame reads the frame whose first subcarrier sets in at t.
func (d *Vicinity) frame(single air.Mode, t float64) float64 {
	mode, known := d.learnSOF(single, t)
	k, half := &d.keyed, single.ETU/2
	other := mode.ETU - half
	k.begin(mode, k.first.noise())
	if k.known, k.seen = known, 3; k.isDrift() {
		return 0
	}
	r := d.begin(mode)
	_, end := k.read(r, vicinityKeying, t+4*half+other, d.band.Cycles)
	if len(r.Soft) < 8+eofBits || r.SNR < leastSNR {
		return 0
	}
	// With two subcarriers the EOF leaves the bits' grid, and may read shorter.
	if spare := len(r.Soft) % 8; spare <= eofBits+1 && !r.Truncated {
		r.Soft = r.Soft[:len(r.Soft)-spare]
		r.Collided = slices.DeleteFunc(r.Collided, func(n int) bool { return n >= len(r.Soft) })
	}
	d.emit(t-3*other, end+2*other, k.swing())
	return end
}
