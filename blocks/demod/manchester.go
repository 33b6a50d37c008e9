package demod

import (
	"context"
	"math"

	"github.com/nfctap/nfctap/nfc/air"
)

// Manchester demodulates a Type A card at 106 kbit/s (ISO/IEC 14443-2, 8.2.6.1):
//
//	D  subcarrier in the first half   the start, and 1
//	E  subcarrier in the second half  0
//	F  none                           the end
//
// A radio too narrow for the subcarrier still sees a passive card shift the
// mean level, and it reads that instead.
type Manchester struct {
	ports
	survey  toneSurvey
	tracker toneTracker
	keyed   keyed
	mode    air.Mode
}

// halfBit is the number of subcarrier periods in half a bit.
const halfBit = 4

var typeAKeying = keying{firstHalf: 1, isUsual: func(n int) bool { return n%9 == 0 }}

// Run implements [graph.Block].
func (d *Manchester) Run(ctx context.Context) error {
	return d.eachMode(ctx, air.Manchester.Modes(), func(mode air.Mode) {
		d.mode, d.keyed.noise = mode, d.noise(mode.ETU/2)
		d.keyed.first.tune(d.band, mode.Subcarrier(), halfBit)
		switch {
		case d.carries(2.2, mode.Subcarrier()):
			eachOnset(&d.ports, &d.survey, &d.tracker, mode.Subcarrier(), d.findStart)
		case d.carries(4, mode.ETU):
			d.searchLevel()
		}
	})
}

// findStart picks the start bit that best explains the first bits after it.
func (d *Manchester) findStart() float64 {
	const (
		half    = 2 * halfBit // in the tracker's half periods
		horizon = onsetHalves + 8*2*half
	)
	k := &d.tracker
	k.reach(horizon + 3*half)
	var on [horizon + 2*half]float32
	for n := range on {
		on[n] = abs(k.level(n, halfBit))
	}
	// The tracker took the mean of on and off for 1, so a half bit reads 2. Above
	// the noise, less will do: a card that moves can start far weaker.
	spread := sqrt(k.noise / k.power / halfBit)
	threshold := min(max(5*spread, 0.4), 1+spread/3)
	best, start := float32(-math.MaxFloat32), 0
	for n := 2 * half; n < onsetHalves; n++ {
		score := on[n] - threshold - max(on[n+half]-threshold, 0)
		for bit := n + 2*half; bit < horizon && score > -threshold; bit += 2 * half {
			score += (max(on[bit], on[bit+half]) - threshold) * min(float32(horizon-bit)/(2*half), 1)
		}
		if score > best && on[n] > threshold*0.7 {
			best, start = score, n
		}
	}
	if start == 0 || max(on[start-half], on[start-2*half], on[start+half]) > on[start]/2+2*spread {
		return 0
	}
	return d.frame(k.time(float64(start)))
}

// frame reads the frame whose start bit begins at t.
func (d *Manchester) frame(t float64) float64 {
	s, half := &d.keyed.first, d.mode.ETU/2
	step := func(t float64) load {
		a, b := s.measure(t), s.measure(t+half)
		a.mix(1, &b, -1)
		return a
	}
	// The start bit shows the load. If that is faint, the next few bits help.
	seen := float32(1)
	for s.known = step(t); seen < 5 && s.known.dot(&s.known)*seen < 200*d.keyed.noise; seen++ {
		next := step(t + float64(seen)*d.mode.ETU)
		s.known.mix(seen/(seen+1), &next, float32(math.Copysign(1, float64(next.dot(&s.known))))/(seen+1))
	}
	// A drifting level alone, as when the field comes on, is no card.
	if !s.deaf && s.known.ripple(&s.known) < s.known.dot(&s.known)/20 {
		return 0
	}
	r := d.begin(d.mode)
	end := d.keyed.read(r, typeAKeying, t+d.mode.ETU, d.band.Cycles, seen)
	if len(r.Soft) < 4 {
		return 0
	}
	if d.keyed.finish(r); r.SNR < leastSNR {
		return 0
	}
	d.emit(t, end)
	return end
}

// searchLevel finds start bits by the mean level alone.
func (d *Manchester) searchLevel() {
	const (
		steps       = 8 // in half a bit
		deepestLoad = 0.4
	)
	half := d.mode.ETU / 2
	p := newProbe(d.band, half)
	d.keyed.first.deaf = true
	var i, q [8 * steps]float32
	for t := 2 * d.mode.ETU; t < d.band.Cycles; t += 2 * half {
		// Four half bits of quiet, two in which the load may peak, and two more.
		p.read(i[:], t-4*half, half/steps)
		p.readQ(q[:], t-4*half, half/steps)
		restI, restQ := mean(i[:3*steps]), mean(q[:3*steps])
		away := func(n int) float32 { return (i[n]-restI)*(i[n]-restI) + (q[n]-restQ)*(q[n]-restQ) }
		peak := 4 * steps
		for n := peak; n < 6*steps || n < 7*steps && peak == n-1; n++ {
			if away(n) > away(peak) {
				peak = n
			}
		}
		size := away(peak)
		if size < 40*d.keyed.noise || size > deepestLoad*deepestLoad*restI*restI ||
			max(away(peak-3*steps), away(peak-2*steps), away(peak-steps), away(peak+steps)) > size/4 {
			continue
		}
		t = max(t, d.frame(t+(float64(peak)/steps-4.5)*half))
	}
}
