package measure

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"gonum.org/v1/gonum/stat"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/internal/dsp"
	"github.com/nfctap/nfctap/nfc"
)

// A trace is a burst's complex envelope, to be read at any time. Times are in carrier
// cycles from its first sample.
type trace struct {
	i, q []float32 // q is empty for an envelope
	step float64   // cycles per sample
	// resolution is the shortest time that it tells apart, as a sample's length.
	resolution float64
	noise      float64 // the deviation of one plane

	blunted *trace
}

var interpolator = sync.OnceValue(func() *dsp.Resampler { return dsp.NewResampler(3*dsp.Lanes, dsp.LowPass(3*dsp.Lanes, 0.5)) })

// newTrace puts back what the carrier lock took out, less a steady offset, which it
// returns in Hz.
func newTrace(e *stream.Excerpt) (t *trace, offsetHz float64) {
	step := nfc.Fc / e.Rate()
	t = &trace{i: e.I, q: e.Q, step: step, resolution: step}
	if e.CarrierHz > 0 { // the sidebands of the RF itself end at 0 Hz, or at half the rate
		at := math.Abs(math.Remainder(e.CarrierHz, e.InputRate))
		t.resolution = max(step, nfc.Fc/2/min(at, e.InputRate/2-at, nfc.Fc))
	}
	t.noise = t.findNoise()
	if len(e.Tunings) == 0 {
		return t, 0
	}
	offsets := make([]float64, len(e.Tunings))
	for k, tuning := range e.Tunings {
		offsets[k] = tuning.OffsetHz
	}
	offsetHz = median(offsets)
	t.i, t.q = make([]float32, len(e.I)), make([]float32, len(e.I))
	k, perIndex := 0, 2*math.Pi/e.InputRate
	for n := range e.I {
		at := e.Start + uint64(n*e.Decimation)
		for k+1 < len(e.Tunings) && e.Tunings[k+1].At <= at {
			k++
		}
		u := &e.Tunings[k]
		phase := u.Phase + perIndex*(u.OffsetHz*float64(int64(at-u.At))-offsetHz*float64(at-e.Start))
		z := complex(float64(e.I[n]), float64(e.Q[n])) * cmplx.Rect(1, phase)
		t.i[n], t.q[n] = float32(real(z)), float32(imag(z))
	}
	return t, offsetHz
}

// findNoise takes the magnitude's deviation in the calmest blocks that have a field, or
// what the means of their quarters imply if the noise is coloured. Where nothing rests
// for a block, it takes third differences, which smooth edges hardly have.
func (t *trace) findNoise() float64 {
	quarter, lag := int(max(16, 6*t.resolution)/t.step), int(math.Ceil(t.resolution/t.step))
	type block struct{ level, fine, coarse float64 }
	var blocks []block
	var rough []float64
	highest := 0.0
	// A long excerpt rests at its two ends, so those are enough.
	const enough = 48
	y := make([]float64, 4*quarter)
	for n, count := 0, len(t.i)/len(y); n < count; n++ {
		if n == enough {
			n = max(n, count-enough)
		}
		for k := range y {
			if y[k] = float64(t.i[n*len(y)+k]); t.hasPhase() {
				y[k] = math.Sqrt(norm(complex(y[k], float64(t.q[n*len(y)+k]))))
			}
		}
		var means []float64
		for part := range slices.Chunk(y, quarter) {
			means = append(means, mean(part))
		}
		blocks = append(blocks, block{mean(y), stat.Variance(y, nil), stat.Variance(means, nil) * float64(quarter) * t.step / t.resolution})
		highest = max(highest, mean(y))
		for k := 3 * lag; k < len(y); k += 3 * lag {
			rough = append(rough, math.Abs(y[k]-3*y[k-lag]+3*y[k-2*lag]-y[k-3*lag]))
		}
	}
	if blocks = slices.DeleteFunc(blocks, func(b block) bool { return b.level < highest/2 }); len(blocks) == 0 {
		return 0
	}
	slices.SortFunc(blocks, func(a, b block) int { return cmp.Compare(a.fine, b.fine) })
	var fine, coarse []float64
	for _, b := range blocks {
		if b.fine <= 3*blocks[min(len(blocks)/16, 2)].fine {
			fine, coarse = append(fine, b.fine), append(coarse, b.coarse)
		}
	}
	// The median of a normal's magnitude is 0.6745, and a third difference has 20 times the variance.
	noise, white := math.Sqrt(max(mean(fine), median(coarse))), median(rough)/0.6745/math.Sqrt(20)
	if len(fine) < 4 && noise > 2*white || noise > 6*white {
		return 1.2 * white
	}
	return noise
}

// margin is the time at either end in which the capture's filters have not settled.
func (t *trace) margin() float64 { return 6 * t.resolution }

func (t *trace) length() float64 { return float64(len(t.i)) * t.step }
func (t *trace) hasPhase() bool  { return len(t.q) > 0 }

// blunt is the trace with its edges rounded by as much as the capture has rounded them.
func (t *trace) blunt() *trace {
	if t.blunted == nil {
		t.blunted = t.smooth(t.resolution)
	}
	return t.blunted
}

// A Gaussian filter with the rise time of samples one cycle long has this deviation, and
// leaves noise that stays alike for this long.
const gaussianSigma, gaussianGrain = 0.55, 1.95

// smooth filters with a Gaussian whose rise time is that of samples width cycles long.
func (t *trace) smooth(width float64) *trace {
	sigma := gaussianSigma * width / t.step
	taps := dsp.Lanes * int(math.Ceil(8*sigma/dsp.Lanes))
	// The resampler reads half a step of its own phases late.
	const late = 1.0 / 256
	gauss := dsp.NewResampler(taps, func(x float64) float64 { return math.Exp(-(x + late) * (x + late) / (2 * sigma * sigma)) })
	s := &trace{step: t.step, resolution: math.Hypot(t.resolution, width), i: make([]float32, len(t.i)), q: make([]float32, len(t.q))}
	s.noise = t.noise * math.Sqrt(t.resolution/math.Hypot(t.resolution, 1.8*width))
	if gauss.Resample(s.i, t.i, 0, 1); t.hasPhase() {
		gauss.Resample(s.q, t.q, 0, 1)
	}
	return s
}

// points returns the values at from, from + step and so on, up to to.
func (t *trace) points(from, to, step float64) []complex128 {
	n := int(max((to-from)/step, 0)) + 1
	z, x := make([]complex128, n), make([]float32, 2*n)
	if interpolator().Resample(x[:n], t.i, from/t.step, step/t.step); t.hasPhase() {
		interpolator().Resample(x[n:], t.q, from/t.step, step/t.step)
	}
	for k := range z {
		z[k] = complex(float64(x[k]), float64(x[n+k]))
	}
	return z
}

// mean is the mean value between two times.
func (t *trace) mean(from, to float64) complex128 {
	n := math.Ceil(max(to-from, 0)/t.step) + 1
	step := max(to-from, 1e-3) / n
	return mean(t.points(from+step/2, from+step*n, step)[:int(n)])
}

// meanNoise is the deviation of one plane of such a mean.
func (t *trace) meanNoise(length float64) float64 {
	return t.noise * math.Sqrt(min(t.resolution/length, 1))
}

// envelope is the magnitude between two times, as a share of a level.
func (t *trace) envelope(from, to, step, level float64) curve {
	z := t.points(from, to, step)
	c := curve{y: make([]float64, len(z)), from: from, step: step, noise: t.noise / level, grain: t.resolution, resolution: t.resolution, unit: estimate{value: 1}}
	c.floor = 1.3 * c.noise
	for k := range z {
		c.y[k] = math.Sqrt(norm(z[k])) / level
	}
	return c
}

func mean[T float64 | complex128](x []T) (sum T) {
	var count T
	for _, v := range x {
		sum, count = sum+v, count+1
	}
	return sum / count
}

func median(x []float64) float64 { return slices.Sorted(slices.Values(x))[len(x)/2] }

// fitLine returns the least-squares line through points, and the deviation of its slope.
// That is widened for few points, about as Student's t is.
func fitLine(x, y []float64) (intercept, slope, deviation float64) {
	intercept, slope = stat.LinearRegression(x, y, nil, false)
	var squares float64
	for k := range x {
		miss := y[k] - intercept - slope*x[k]
		squares += miss * miss
	}
	n := float64(len(x))
	return intercept, slope, (1 + 3/(n-2)) * math.Sqrt(squares/(n-2)/(n-1)/stat.Variance(x, nil))
}

// unwrap returns the phases of some values, with no jump of a whole turn.
func unwrap(z []complex128) []float64 {
	phases, last := make([]float64, len(z)), 0.0
	for k, v := range z {
		last += math.Remainder(cmplx.Phase(v)-last, 2*math.Pi)
		phases[k] = last
	}
	return phases
}

const degree = math.Pi / 180
