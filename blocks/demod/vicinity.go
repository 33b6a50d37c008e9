package demod

import (
	"context"
	"slices"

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
	survey  toneSurvey
	tracker toneTracker
	keyed   keyed
	modes   []air.Mode
}

// eofBits is how many bits the EOF reads as.
const eofBits = 3

var vicinityKeying = keying{firstHalf: -1, isUsual: func(n int) bool { return n%8 == eofBits }}

// Run implements [graph.Block].
func (d *Vicinity) Run(ctx context.Context) error {
	d.modes = air.OneSubcarrier.Modes()
	return d.eachMode(ctx, d.modes[:1], func(mode air.Mode) {
		if d.carries(2.2, mode.Subcarrier()) {
			eachOnset(&d.ports, &d.survey, &d.tracker, mode.Subcarrier(), d.findSOF)
		}
	})
}

// findSOF places the SOF at each rate, and takes the rate at which it and the
// first byte stand out most.
func (d *Vicinity) findSOF() float64 {
	const sofHalves, firstBits = 5, 8
	k := &d.tracker
	var best float32
	var mode air.Mode
	var start int
	for _, m := range slices.Backward(d.modes) {
		periods := int(m.ETU / 2 / m.Subcarrier())
		on := func(n, half int) float32 { return k.level(n+2*periods*half, periods) }
		k.reach(onsetHalves + 2*periods*(sofHalves+1))
		var contrast float32
		var at int
		for n := range onsetHalves {
			// The sign is open, and a second subcarrier shifts the last half bit's.
			if c := (abs(on(n, 0)+on(n, 1)+on(n, 2)-on(n, 3)-on(n, -1)-on(n, -2)) + abs(on(n, 4))) / 4; c > contrast {
				contrast, at = c, n
			}
		}
		variance := k.noise / k.power / float32(periods)
		if weakest := min(abs(on(at, 0)), abs(on(at, 1)), abs(on(at, 2))); contrast < 0.5 ||
			weakest < contrast/2-sqrt(variance) || abs(on(at, 3)) > contrast/2+sqrt(variance) {
			continue
		}
		k.reach(at + 2*periods*(sofHalves+2*firstBits+1))
		var data float32
		for half := sofHalves; half < sofHalves+2*firstBits; half += 2 {
			step := abs(on(at, half)) - abs(on(at, half+1))
			data += (step*step - variance) / firstBits
		}
		// The shorter the half bit, the luckier its best place is.
		contrast -= sqrt(variance)
		if score := contrast*contrast + data; score > best {
			best, mode, start = score, m, at
		}
	}
	if best == 0 {
		return 0
	}
	return d.frame(mode, k.time(float64(start)))
}

// frame reads the frame whose first subcarrier sets in at t.
func (d *Vicinity) frame(mode air.Mode, t float64) float64 {
	k, half := &d.keyed, mode.ETU/2
	periods := int(half / mode.Subcarrier())
	k.first.tune(d.band, mode.Subcarrier(), periods)
	k.noise, k.dual, k.first.known = d.noise(half), false, load{}
	off := k.first.measure(t + 3*half)
	for n := range 3 {
		on := k.first.measure(t + float64(n)*half)
		k.first.known.mix(1, &on, 1.0/3)
	}
	k.first.known.i, k.first.known.q = k.first.known.i-off.i, k.first.known.q-off.q

	other := half
	for _, dual := range air.TwoSubcarriers.Modes() {
		if dual.ETU < half || dual.ETU > mode.ETU || !d.carries(2.2, air.SecondSubcarrier) {
			continue
		}
		k.second.tune(d.band, air.SecondSubcarrier, periods*9/8)
		second := phasor{}.plus(k.second.measure(t-k.second.length()).tone, 0.5).plus(k.second.measure(t+3*half).tone, 0.5)
		if k.dual = second.norm() > k.first.known.tone.norm()/4; k.dual {
			mode, other = dual, k.second.length()
			k.first.known, k.second.known = load{tone: k.first.known.tone}, load{tone: second}
		}
	}

	r := d.begin(mode)
	end := k.read(r, vicinityKeying, t+4*half+other, d.band.Cycles, 3)
	if len(r.Soft) < 8+eofBits {
		return 0
	}
	// With two subcarriers the EOF leaves the bits' grid, and may read shorter.
	if spare := len(r.Soft) % 8; spare <= eofBits+1 && !r.Truncated {
		r.Soft = r.Soft[:len(r.Soft)-spare]
	}
	if k.finish(r); r.SNR < leastSNR {
		return 0
	}
	d.emit(t-3*other, end+2*other)
	return end
}
