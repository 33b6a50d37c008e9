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
	resolution float64
}

func (c curve) time(k float64) float64 { return c.from + k*c.step }

func (c curve) index(t float64) int {
	return min(max(int(math.Round((t-c.from)/c.step)), 0), len(c.y)-1)
}

// between returns the values from one time to another: at least one.
func (c curve) between(from, to float64) []float64 {
	first := c.index(from)
	return c.y[first : max(c.index(to), first)+1]
}

// Directions in time.
const (
	backward = -1
	forward  = 1
)

// reaches returns when the curve first gets to a level, going one way from a time.
// That is NaN if it never does. The noise is what twice the curve's makes of it.
func (c curve) reaches(level, t float64, way int) estimate {
	k := c.index(t)
	side := math.Copysign(1, level-c.y[k])
	at := func(level float64) float64 {
		for n := k + way; n >= 0 && n < len(c.y); n += way {
			if last := c.y[n-way]; side*(c.y[n]-level) >= 0 {
				return c.time(float64(n) - float64(way)*min((c.y[n]-level)/(c.y[n]-last), 1))
			}
		}
		return math.NaN()
	}
	e := estimate{value: at(level), bias: c.resolution / 8}
	if e.noise = math.Abs(at(level+2*c.noise)-at(level-2*c.noise)) / 2; math.IsNaN(e.noise) {
		e.noise = none
	}
	return e
}

// until is the time from one instant to another.
func (e estimate) until(end estimate) estimate {
	return estimate{value: end.value - e.value, noise: math.Hypot(e.noise, end.noise), bias: e.bias + end.bias}
}

// level is the mean between two times.
func (c curve) level(from, to float64) estimate {
	return estimate{value: mean(c.between(from, to)), noise: 2 * c.noise * math.Sqrt(min(c.resolution/max(to-from, c.step), 1))}
}

// excess is how far the curve gets beyond a level between two times: over it for a
// side of +1, and under it for −1. Noise alone would reach about two deviations.
func (c curve) excess(level, side, from, to float64) estimate {
	y := c.between(from, to)
	most := max(side*(slices.Max(y)-level), side*(slices.Min(y)-level))
	return estimate{value: max(most-1.5*c.noise, 0), noise: 2 * c.noise, bias: c.noise}
}

// A rebound is where a falling curve rises for a while.
type rebound struct {
	low, high float64
	length    float64 // from when the curve last had the high value, to its peak
}

// noRebound is the finding that a step of some height and length has no rebound, which
// holds only if the curve could have shown one.
func (c curve) noRebound(height, length float64) estimate {
	switch {
	case c.resolution > max(length/6, 0.6):
		return estimate{doubt: tooNarrow}
	case 6*c.noise > 0.05*height:
		return estimate{doubt: tooNoisy}
	}
	return estimate{}
}

// rebounds returns those that noise does not explain, between two times. For a side
// of −1 it looks at a rising curve in the same way.
func (c curve) rebounds(side, from, to float64) (all []rebound) {
	y, low := c.between(from, to), 0
	for k := 1; k+1 < len(y); k++ {
		if side*y[k] < side*y[low] {
			low = k
		}
		if side*(y[k]-y[low]) > 6*c.noise && side*y[k] >= side*y[k-1] && side*y[k] > side*y[k+1] {
			before := low
			for before > 0 && side*y[before] < side*y[k] {
				before--
			}
			all = append(all, rebound{y[low], y[k], float64(k-before) * c.step})
		}
	}
	return all
}
