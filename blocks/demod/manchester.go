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
// mean level, and it reads that instead: see [Manchester.searchLevel].
type Manchester struct {
	ports
	survey  toneSurvey
	tracker toneTracker
	keyed   keyed
	mode    air.Mode
	halves  halfBits
	on      []float32 // the subcarrier in the half bit from each half period on
}

// halfBit is the number of subcarrier periods in half a bit.
const halfBit = 4

var typeAKeying = keying{firstHalf: 1, hasStartBit: true, byteBits: 9}

// Run implements [graph.Block].
func (d *Manchester) Run(ctx context.Context) error {
	return d.eachMode(ctx, air.Manchester.Modes(), func(mode air.Mode) {
		d.mode = mode
		switch {
		case d.carriesTone(mode.Subcarrier()):
			d.keyed.first.tune(d.band, mode.Subcarrier(), halfBit)
			d.survey.run(d.band, mode.Subcarrier())
			eachOnset(&d.ports, &d.survey, &d.tracker, &d.keyed, 16, 0, d.findStart)
		case d.carries(4, mode.ETU):
			d.searchLevel()
		}
	})
}

// findStart picks the start bit, within a span of half periods, that best explains
// the first bits after it.
func (d *Manchester) findStart(span int) float64 {
	const half = 2 * halfBit // in the tracker's half periods
	k := &d.tracker
	spread := sqrt(k.noise / k.power / halfBit)
	horizon := span + (8+min(int(40*spread*spread), 10))*2*half
	k.reach(horizon + 3*half)
	on := d.on[:0]
	for n := range horizon + 2*half {
		level := k.level(n, halfBit)
		on = append(on, max(level, -level-3*spread)) // a clear load may turn over
	}
	d.on = on
	// The tracker took the mean of on and off for 1, so a half bit reads 2. Above
	// the noise, less will do: a card that moves can start far weaker.
	threshold := min(max(5*spread, 0.4), 1+spread/3)
	best, start := float32(-math.MaxFloat32), 0
	var rests [2 * half]float32 // what the later bits explain, for each place of the bits' grid
	for n := span - 1; n >= 2*half; n-- {
		rest := &rests[n%(2*half)]
		if n >= span-2*half {
			for bit := n + 2*half; bit < horizon; bit += 2 * half {
				*rest += (max(on[bit], on[bit+half]) - threshold) * min(float32(horizon-bit)/(2*half), 1)
			}
		}
		if score := on[n] - threshold - max(on[n+half]-threshold, 0) + *rest; score > best && on[n] > threshold*0.7-2*spread {
			best, start = score, n
		}
		*rest += max(on[n], on[n+half]) - threshold
	}
	if start == 0 || best < 0 || max(on[start-half], on[start-2*half], on[start+half]) > max(on[start], threshold)/2+3.5*spread {
		return 0
	}
	return d.frame(k.time(float64(start)))
}

// frame reads the frame whose start bit begins at or near t.
func (d *Manchester) frame(t float64) float64 {
	k := &d.keyed
	k.begin(d.mode, k.first.noise())
	if k.guess(t); k.isDrift() {
		return 0
	}
	return d.read(t)
}

// read reads a frame from near t, whose load is known, and returns its end or else 0.
func (d *Manchester) read(t float64) float64 {
	k, r := &d.keyed, d.begin(d.mode)
	start, end := k.read(r, typeAKeying, t, d.band.Cycles)
	if len(r.Soft) < 4 || r.SNR < leastSNR || k.first.levelOnly && r.SNR < 2*leastSNR { // a reader's pauses may give a CRC that holds
		return 0
	}
	d.emit(start, end, k.swing())
	return end
}
