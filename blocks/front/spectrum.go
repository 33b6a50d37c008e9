package front

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
)

// A spectrum is the periodogram of a unit, in bins of about 5 kHz. A sinusoid on a bin
// reads as its power.
type spectrum struct {
	window []float64
	values []complex128
	powers []float64
	taken  []bool // bins that belong to a peak already
	around []float64
}

// A peak is a sinusoid in a spectrum.
type peak struct {
	step          float64 // radians per sample
	power, mirror float64 // there, and as far on the other side of 0 Hz
	noise         float64 // the median of the bins around
}

// isSideband reports a peak that has its like on the other side, as modulation does.
func (p peak) isSideband() bool { return 4*p.mirror > p.power }

// measure takes a unit, less a mean. Flat leaves out the Hann window, for a
// signal that may begin anywhere in the unit; its peaks are then good to a bin only.
func (s *spectrum) measure(unit planes, mean complex128, flat bool) {
	count := len(unit.i)
	if len(s.window) != count {
		s.window, s.values = make([]float64, count), make([]complex128, count)
		s.powers, s.taken = make([]float64, count), make([]bool, count)
		for n := range s.window {
			s.window[n] = 1 - math.Cos(2*math.Pi*float64(n)/float64(count))
		}
	}
	for n, w := range s.window {
		z := complex(float64(unit.i[n]), 0)
		if len(unit.q) > 0 {
			z = complex(real(z), float64(unit.q[n]))
		}
		if flat {
			w = 1
		}
		s.values[n] = (z - mean) * complex(w/float64(count), 0)
	}
	for bin, v := range fourier.CoefficientsRadix2(s.values) {
		s.powers[bin] = norm(v)
	}
	clear(s.taken)
}

func (s *spectrum) at(bin int) float64 { return s.powers[bin&(len(s.powers)-1)] }

// take passes over the bins within a block's resolution of one.
func (s *spectrum) take(bin, reach int) {
	for k := bin - reach; k <= bin+reach; k++ {
		s.taken[k&(len(s.taken)-1)] = true
	}
}

// next returns the strongest peak that has not been taken, and takes it.
func (s *spectrum) next() (p peak) {
	const reach = 32 // bins each way for the noise: 150 kHz, in which its colour changes little
	bin := 0
	for k, power := range s.powers {
		if power > p.power && !s.taken[k] && power >= s.at(k-1) && power >= s.at(k+1) {
			bin, p.power = k, power
		}
	}
	if p.power == 0 {
		return p
	}
	// Under a Hann window, the ratio of the two highest bins tells where between them it lies.
	side := 1
	if s.at(bin-1) > s.at(bin+1) {
		side = -1
	}
	ratio := math.Sqrt(s.at(bin+side) / p.power)
	place := float64(bin) + float64(side)*max((2*ratio-1)/(ratio+1), 0)
	p.step = cmplx.Phase(cmplx.Rect(1, 2*math.Pi*place/float64(len(s.powers))))
	p.mirror = max(s.at(-bin-1), s.at(-bin), s.at(1-bin))

	s.around = s.around[:0]
	for k := bin - reach; k <= bin+reach; k++ {
		s.around = append(s.around, s.at(k))
	}
	slices.Sort(s.around)
	if s.take(bin, unitBlocks/2); p.isSideband() {
		s.take(-bin, unitBlocks/2)
	}
	p.noise = s.around[reach]
	return p
}
