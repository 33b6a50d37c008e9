package demod

import (
	"context"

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

func (d *Vicinity) findSOF() float64 {
	k := &d.tracker
	var best float32
	var mode air.Mode
	var start float64
	for _, m := range d.modes {
		periods := int(m.ETU / 2 / m.Subcarrier())
		for k.halves() < onsetHalves+2*6*periods {
			k.advance()
		}
		for n := range onsetHalves {
			on := func(half int) float32 { return k.level(n+2*periods*half, periods) }
			// The sign is open, but the same throughout.
			sum := on(0) + on(1) + on(2) + on(4)
			if abs(sum)/4 <= best {
				continue
			}
			weakest := min(abs(on(0)), abs(on(1)), abs(on(2)), abs(on(4)))
			if score := abs(sum)/4 - (abs(on(-1))+abs(on(3)))/2; score > best && weakest > abs(sum)/12 && score > abs(sum)/7 {
				best, mode, start = score, m, float64(n)
			}
		}
	}
	if best < 0.5 {
		return 0
	}
	return d.frame(mode, k.time(start))
}

// frame reads the frame whose first subcarrier sets in at t.
func (d *Vicinity) frame(mode air.Mode, t float64) float64 {
	k, half := &d.keyed, mode.ETU/2
	periods := int(half / mode.Subcarrier())
	k.first.tune(d.band, mode.Subcarrier(), periods)
	k.noise, k.dual, k.first.known = d.noise(half), false, load{}
	off := k.first.measure(t + 3*half)
	for n := range 3 {
		k.first.known = k.first.known.plus(k.first.measure(t+float64(n)*half), 1.0/3)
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
	k.finish(r)
	d.emit(t-3*other, end+2*other)
	return end
}
