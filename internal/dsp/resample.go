package dsp

import "math"

// A Resampler reads a filtered signal at any position between its samples.
type Resampler struct {
	taps int
	bank []float32 // a row of taps for each phase
}

// Positions have 32 fractional bits, of which the top phaseBits pick a row.
const (
	phaseBits = 7
	phases    = 1 << phaseBits
	unit      = 1 << 32
)

// NewResampler makes a resampler with unit gain from an impulse response, given
// as a function of the distance in samples. Taps is a multiple of [Lanes].
func NewResampler(taps int, response func(x float64) float64) *Resampler {
	r := &Resampler{taps: taps, bank: make([]float32, phases*taps)}
	row := make([]float64, taps)
	for phase := range phases {
		var sum float64
		for k := range row {
			row[k] = response(float64(k-r.before()) - (float64(phase)+0.5)/phases)
			sum += row[k]
		}
		for k, w := range row {
			r.bank[phase*taps+k] = float32(w / sum)
		}
	}
	return r
}

// before counts the taps that precede the sample at or before a position.
func (r *Resampler) before() int { return r.taps/2 - 1 }

// Resample sets dst[n] to the signal at start + n·step, counted in samples of
// src. Beyond its ends, src is taken to keep its first or last value. Step must
// be positive, and src not empty.
func (r *Resampler) Resample(dst, src []float32, start, step float64) {
	at, stride := int64((start-float64(r.before()))*unit), int64(step*unit)
	limit := int64(len(src)-r.taps) * unit // a kernel may read one value past its taps
	for len(dst) > 0 {
		n := 0
		if at >= 0 && at < limit {
			if n = len(dst); at+int64(n-1)*stride >= limit {
				n = int((limit-1-at)/stride) + 1
			}
			n = vectorPart(n)
		}
		switch {
		case n > 0 && r.taps == Lanes && (stride == unit || stride == 2*unit): // one row serves all
			filterVector(dst[:n], src[at>>32:], (*[Lanes]float32)(r.row(at)), int(stride>>32))
		case n > 0:
			resampleVector(dst[:n], src, r.bank, r.taps, at, stride)
		case at>>32 >= int64(len(src)-1):
			for n = 0; n < len(dst); n++ {
				dst[n] = src[len(src)-1]
			}
		default:
			dst[0], n = r.one(src, at), 1
		}
		dst, at = dst[n:], at+int64(n)*stride
	}
}

func (r *Resampler) row(at int64) []float32 {
	return r.bank[int(uint32(at)>>(32-phaseBits))*r.taps:][:r.taps]
}

func (r *Resampler) one(src []float32, at int64) (sum float32) {
	first, row := int(at>>32), r.row(at)
	if first >= 0 && first+r.taps <= len(src) {
		for k, v := range src[first:][:len(row)] {
			sum += row[k] * v
		}
		return sum
	}
	for k, w := range row {
		sum += w * src[min(max(first+k, 0), len(src)-1)]
	}
	return sum
}

// LowPass returns the response of a windowed sinc that is taps long, with its
// half-amplitude point at cutoff cycles per sample.
func LowPass(taps int, cutoff float64) func(x float64) float64 {
	return func(x float64) float64 {
		c := math.Cos(2 * math.Pi * x / float64(taps+1))
		window := 0.54 + 0.46*c // Hamming: short filters need its narrow main lobe
		if taps > 2*Lanes {
			window = 0.34 + 0.5*c + 0.16*c*c // Blackman
		}
		if x == 0 {
			return window
		}
		return window * math.Sin(2*math.Pi*cutoff*x) / (2 * math.Pi * cutoff * x)
	}
}

// Boxcar returns the response that averages a signal over width samples, each
// taken as the mean of its own interval. It fits in [Lanes] taps up to width 5.
func Boxcar(width float64) func(x float64) float64 {
	return func(x float64) float64 { return cubicStep(x+width/2) - cubicStep(x-width/2) }
}

// cubicStep is a sample's share of the running sum at distance x from it, by
// Catmull-Rom interpolation.
func cubicStep(x float64) (share float64) {
	if x >= 1.5 {
		return 1
	}
	for edge := 0.5; edge < 4; edge++ {
		switch d := math.Abs(x - edge); {
		case d < 1:
			share += (1.5*d-2.5)*d*d + 1
		case d < 2:
			share += ((2.5-0.5*d)*d-4)*d + 2
		}
	}
	return share
}
