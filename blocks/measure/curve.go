package measure

import (
	"math"
	"slices"
)

// A curve is a stretch of the envelope, finely sampled.
type curve struct {
	y          []float64
	from, step float64
	noise      float64 // the deviation of a value
	grain      float64 // the time over which the noise stays alike
	floor      float64 // what noise makes of a magnitude of 0, however many are averaged
	resolution float64
	unit       estimate // the level that counts as 1, and how well it is known
}

func (c curve) time(k float64) float64 { return c.from + k*c.step }
func (c curve) end() float64           { return c.time(float64(len(c.y) - 1)) }

func (c curve) index(t float64) int {
	return min(max(int(math.Round((t-c.from)/c.step)), 0), len(c.y)-1)
}

// between returns the values from one time to another: at least one.
func (c curve) between(from, to float64) []float64 {
	first := c.index(from)
	return c.y[first : max(c.index(to), first)+1]
}

// smooth filters with a Gaussian whose rise time is that of samples width cycles long.
func (c curve) smooth(width float64) curve {
	sigma := gaussianSigma * width / c.step
	weights := make([]float64, int(3.5*sigma)+2)
	sum := -1.0
	for k := range weights {
		weights[k] = math.Exp(-float64(k*k) / (2 * sigma * sigma))
		sum += 2 * weights[k]
	}
	s, last := c, len(c.y)-1
	s.y = make([]float64, len(c.y))
	for n, y := range c.y {
		for k := 1; k < len(weights); k++ {
			y += weights[k] * (c.y[max(n-k, 0)] + c.y[min(n+k, last)])
		}
		s.y[n] = y / sum
	}
	s.resolution, s.grain = math.Hypot(c.resolution, width), math.Hypot(c.grain, gaussianGrain*width)
	s.noise *= math.Sqrt(c.grain / s.grain)
	return s
}

// calm smooths the curve until its noise is at most a given one, but by no more than a width.
func (c curve) calm(noise, widest float64) curve {
	width := min(c.grain*c.noise*c.noise/(noise*noise)/gaussianGrain, widest)
	if !(c.noise > noise && width > c.resolution/2) {
		return c
	}
	return c.smooth(width)
}

// Directions in time.
const (
	backward = -1
	forward  = 1
)

// touches returns when the curve first gets to a level, going one way from a time, or NaN.
func (c curve) touches(level, t float64, way int) float64 {
	k := c.index(t)
	side := math.Copysign(1, level-c.y[k])
	for n := k + way; n >= 0 && n < len(c.y); n += way {
		if side*(c.y[n]-level) >= 0 {
			return c.time(float64(n) - float64(way)*(c.y[n]-level)/(c.y[n]-c.y[n-way]))
		}
	}
	return math.NaN()
}

// reaches is the same for a curve in noise, which would touch the level early. Within
// the band that the noise spans, it adds up the time spent short of the level.
func (c curve) reaches(level estimate, t float64, way int) estimate {
	e := estimate{value: c.touches(level.value, t, way), bias: c.resolution / 8}
	short := level.value - c.y[c.index(t)]
	band := math.Copysign(max(3*c.noise, 1e-4*c.unit.value), short)
	near, far := c.touches(level.value-band, t, way), c.touches(level.value+band, t, way)
	if math.Abs(short) <= math.Abs(band) {
		near = t
	}
	if math.IsNaN(far) {
		e.noise = none
		return e
	}
	first, last := c.index(near)-way, c.index(far)+way
	first, last = min(max(first, 0), len(c.y)-1), min(max(last, 0), len(c.y)-1)
	at := float64(first)
	for n := first; n != last; n += way {
		a, b := (level.value-c.y[n])/band, (level.value-c.y[n+way])/band
		at += float64(way) * (max(a, 0) + max(b, 0)) / max(math.Abs(a)+math.Abs(b), 1e-12)
	}
	slowness := math.Abs((far - near) / (2 * band))
	return estimate{value: c.time(at), noise: slowness * math.Hypot(2*c.noise, level.noise), bias: e.bias + slowness*level.bias}
}

// until is the time from one instant to another.
func (e estimate) until(end estimate) estimate {
	return estimate{value: end.value - e.value, noise: math.Hypot(e.noise, end.noise), bias: e.bias + end.bias}
}

// towards is the level that lies a share of the way to another.
func (e estimate) towards(to estimate, share float64) estimate {
	return estimate{
		value: e.value + share*(to.value-e.value),
		noise: math.Hypot((1-share)*e.noise, share*to.noise), bias: (1-share)*e.bias + share*to.bias,
	}
}

// level is the mean between two times.
func (c curve) level(from, to float64) estimate {
	return estimate{value: mean(c.between(from, to)), noise: 2 * c.noise * math.Sqrt(min(c.grain/max(to-from, c.step), 1))}
}

// peak returns the highest value between two times, or for a side of −1 the lowest, and
// its time. Noise adds nothing to a sharp peak, and up to three deviations to a flat one.
func (c curve) peak(side, from, to float64) (level estimate, at float64) {
	y, best := c.between(from, to), 0
	for k := range y {
		if side*y[k] > side*y[best] {
			best = k
		}
	}
	return estimate{value: y[best] - side*c.noise, noise: 1.5 * c.noise, bias: c.noise}, c.time(float64(c.index(from) + best))
}

// excess is how far the curve gets beyond a level between two times: over it for a
// side of +1, and under it for −1.
func (c curve) excess(level estimate, side, from, to float64) estimate {
	peak, _ := c.peak(side, from, to)
	e := level.until(peak)
	e.value = max(side*e.value, 0)
	return e
}

// A rebound is where a falling curve rises for a while, and then falls on.
type rebound struct {
	low, high float64
	length    estimate // from when the curve last had the high value, to its peak
}

// plainTurn is in deviations of the noise. Two values in a hundred hardly differ by as much.
const plainTurn = 6.5

// noRebound is the finding that a step of some height and length has no rebound, which
// holds only if the curve could have shown one.
func (c curve) noRebound(height, length float64) estimate {
	switch {
	case c.resolution > max(length/4, 0.6):
		return estimate{doubt: tooNarrow}
	case plainTurn*c.noise > 0.09*height: // the least that any clause lets pass
		return estimate{doubt: tooNoisy}
	}
	return estimate{}
}

// rebounds returns those that noise does not explain, between two times. For a side
// of −1 it looks at a rising curve in the same way.
func (c curve) rebounds(side, from, to float64) (all []rebound) {
	y, turn := c.between(from, to), max(plainTurn*c.noise, 1e-4)
	lowest, low, high := 0, 0, 0
	for k := range y {
		if side*y[k] > side*y[high] {
			high = k
		}
		if risen := side*(y[high]-y[low]) > turn; risen && side*(y[high]-y[k]) > turn {
			before := low
			for before > 0 && side*y[before] < side*y[high] {
				before--
			}
			// The peak may lie wherever the curve is within noise of it.
			isTop := func(v float64) bool { return side*(y[high]-v) <= 3*c.noise }
			first := low + slices.IndexFunc(y[low:], isTop)
			last := high + slices.IndexFunc(y[high:], func(v float64) bool { return !isTop(v) })
			length := estimate{value: (float64(first+last)/2 - float64(before)) * c.step, noise: float64(last-first) * c.step / 3, bias: c.resolution / 4}
			all, low, high = append(all, rebound{y[lowest], y[high], length}), k, k
		} else if !risen && side*y[k] < side*y[low] {
			if low, high = k, k; side*y[k] < side*y[lowest] {
				lowest = k
			}
		}
	}
	return all
}
