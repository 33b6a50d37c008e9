package dsp

import (
	"math"
	"slices"
	"unsafe"
)

// A Cell sums up a short run of samples. It is one vector, to the kernels.
type Cell struct {
	Mean float32
	// Energy is the sum of the squared differences from Mean.
	Energy float32
	// Tones holds the cosine and sine part of each tone, in that order. White
	// noise gives each part the variance of one sample.
	Tones [3][2]float32
}

// A Surveyor cuts a signal into cells of equal length, in one pass.
type Surveyor struct {
	length int
	lanes  int       // of the kernel in use
	basis  []float32 // for each lanes samples, those of the six tone parts in turn
}

const toneParts = 6

// NewSurveyor makes a surveyor whose cells are length samples long, a multiple
// of [Lanes]. Periods are in samples; a tone at or past half the sample rate,
// or left out, reads zero.
func NewSurveyor(length int, periods ...float64) *Surveyor {
	s := &Surveyor{length: length, lanes: Lanes, basis: make([]float32, toneParts*length)}
	if widePart(length) == length {
		s.lanes *= 2
	}
	wave := make([]float64, length)
	for part := range 2 * len(periods) {
		period := periods[part/2]
		if period <= 2 {
			continue
		}
		for n := range wave {
			wave[n] = math.Cos(2*math.Pi*(float64(n)+0.5)/period - float64(part%2)*math.Pi/2)
		}
		detrend(wave)
		for n, w := range wave {
			*s.weight(part, n) = float32(w)
		}
	}
	return s
}

// detrend takes the mean and the slope out of a wave, so that a carrier leaks into
// no tone even as it drifts, and scales what is left to an energy of 1.
func detrend(wave []float64) {
	count := float64(len(wave))
	time := func(n int) float64 { return float64(n) - (count-1)/2 }
	var mean, slope, energy float64
	for n, w := range wave {
		mean, slope = mean+w/count, slope+12*w*time(n)/(count*count*count-count)
	}
	for n := range wave {
		wave[n] -= mean + slope*time(n)
		energy += wave[n] * wave[n]
	}
	for n := range wave {
		wave[n] /= math.Sqrt(energy)
	}
}

// weight is the place in the basis of a part's sample.
func (s *Surveyor) weight(part, n int) *float32 {
	return &s.basis[(n/s.lanes*toneParts+part)*s.lanes+n%s.lanes]
}

// Survey appends a cell to dst for each whole cell of src.
func (s *Surveyor) Survey(dst []Cell, src []float32) []Cell {
	old, count := len(dst), len(src)/s.length
	dst = slices.Grow(dst, count)[:old+count]
	if useVector && count > 0 {
		cells := unsafe.Slice((*[Lanes]float32)(unsafe.Pointer(unsafe.SliceData(dst[old:]))), count)
		if s.lanes > Lanes {
			surveyWide(cells, src, s.basis, s.length, 1/float32(s.length))
		} else {
			surveyVector(cells, src, s.basis, s.length, 1/float32(s.length))
		}
		return dst
	}
	for k := range count {
		dst[old+k] = s.cell(src[k*s.length:][:s.length])
	}
	return dst
}

func (s *Surveyor) cell(x []float32) (c Cell) {
	var sum float32
	for n, v := range x {
		v -= x[0] // or the carrier's square would swamp the noise's
		sum += v
		c.Energy += v * v
		parts := s.basis[n/Lanes*toneParts*Lanes+n%Lanes:]
		for part := range toneParts {
			c.Tones[part/2][part%2] += v * parts[part*Lanes]
		}
	}
	mean := sum / float32(len(x))
	c.Mean, c.Energy = x[0]+mean, c.Energy-sum*mean
	return c
}
