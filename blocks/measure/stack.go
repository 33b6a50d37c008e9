package measure

import (
	"cmp"
	"math"
	"slices"
)

// A window is the time around one pause or edge.
type window struct{ at, before, after float64 }

// A stack is the mean of the pauses or edges of a frame that are alike within noise.
// Each stack is judged by itself. So noise averages out, and an odd one out stays in sight.
type stack struct {
	curve  // with time counted from the edge
	window // of its first member
	count  float64
	// maybeSpiked says that interference could be all that sets it apart.
	maybeSpiked bool
}

const (
	// unlike is in deviations of the noise: among the many places and lengths of a
	// window that are compared, chance gives four.
	unlike = 5.5
	// negligible is a share of the step that moves no verdict, however clean the capture.
	negligible = 0.002
	// mostRivals bounds how many stacks an edge is compared with.
	mostRivals = 48
)

// stacks returns the stack of each window around some dips. The curves are shares of a level.
func (f *frame) stacks(d *dips, windows []window, shortest float64, level estimate) (of []*stack) {
	t, height := f.trace, (d.high-d.low)/level.value
	f.spikes = max(f.spikes, d.spikes(t)/level.value)
	step := min(max(t.resolution/4, shortest/512), t.step, 0.25)
	slack := math.Ceil(max(shortest/16, t.resolution)/step) * step
	var recent []*stack
	for _, w := range windows {
		lead := math.Floor(w.before/step) * step
		c := t.envelope(w.at-lead-2*slack, w.at+w.after+2*slack, step, level.value)
		c.from -= w.at
		c.unit = estimate{value: 1, noise: level.noise / level.value, bias: level.bias / level.value}
		part := func(s *stack) []float64 { return c.y[c.index(s.from):][:len(s.y)] }
		k := slices.IndexFunc(recent, func(s *stack) bool { return s.fits(w, slack) && s.resembles(part(s), c.noise, negligible*height) })
		s := &stack{curve: c, window: w}
		if k < 0 {
			s.y, s.from = slices.Clone(c.between(-lead, w.after)), -lead
		} else {
			s = recent[k]
			recent = slices.Delete(recent, k, k+1)
		}
		s.count++
		for n, y := range part(s) {
			s.y[n] += (y - s.y[n]) / s.count
		}
		s.noise = c.noise / math.Sqrt(s.count)
		of, recent = append(of, s), slices.Insert(recent[:min(len(recent), mostRivals)], 0, s)
	}
	if f.spikes == 0 {
		return of
	}
	// What sets one apart from the usual may be a spike, if the resting carrier has those too.
	all := distinct(of)
	usual := slices.SortedStableFunc(slices.Values(all), func(a, b *stack) int { return cmp.Compare(b.count, a.count) })[:min(len(all), mostRivals)]
	for _, s := range all {
		s.maybeSpiked = s.count == 1 && slices.ContainsFunc(usual, func(other *stack) bool {
			y := make([]float64, len(other.y))
			for n := range y {
				y[n] = s.y[s.index(other.time(float64(n)))]
			}
			return other != s && other.fits(s.window, slack) && other.resembles(y, s.noise, 1.5*f.spikes)
		})
	}
	return of
}

func (w window) fits(other window, slack float64) bool {
	return math.Abs(w.before-other.before) <= slack && math.Abs(w.after-other.after) <= slack
}

// measure gives the values of the stack, with what the capture's bandwidth may do to them.
func (s *stack) measure(measure func(curve) values) values {
	v := measure(s.curve).against(measure(s.smooth(s.resolution)))
	for name, e := range v {
		e.maybeSpiked = s.maybeSpiked
		v[name] = e
	}
	return v
}

// resembles compares values with the stack's, as they are and as means over ever longer times.
func (s *stack) resembles(y []float64, noise, floor float64) bool {
	sums := make([]float64, len(y)+1)
	noise *= math.Sqrt(1 + 1/s.count)
	for k := range y {
		if math.Abs(y[k]-s.y[k]) > unlike*noise+floor {
			return false
		}
		sums[k+1] = sums[k] + y[k] - s.y[k]
	}
	for n := int(4 * s.grain / s.step); n < len(y); n *= 4 {
		most := float64(n) * (unlike*noise*math.Sqrt(s.grain/s.step/float64(n)) + floor)
		for k := range len(y) - n {
			if math.Abs(sums[k+n]-sums[k]) > most {
				return false
			}
		}
	}
	return true
}

// distinct returns each value once, in the order in which they first come.
func distinct[T comparable](all []T) (once []T) {
	seen := map[T]bool{}
	for _, v := range all {
		if !seen[v] {
			seen[v], once = true, append(once, v)
		}
	}
	return once
}

// extremes returns the lowest and the highest that a series in noise truly gets, as
// means of at least so many values. Of all lengths of mean it takes the one that
// proves most, so a steady series gives its mean, and one stray value gives that.
func extremes(series []float64, deviation float64, least int) (low, high estimate) {
	sums, total := make([]float64, len(series)+1), float64(len(series))
	for k, v := range series {
		sums[k+1] = sums[k] + v
	}
	usual := sums[len(series)] / total
	greatest := func(side float64, n int) float64 {
		most := math.Inf(-1)
		for k := range len(series) - n + 1 {
			most = max(most, side*(sums[k+n]-sums[k])/float64(n))
		}
		return most
	}
	one := func(side float64) (e estimate) {
		proven := math.Inf(-1)
		for n := len(series); n >= max(min(least, len(series)), 1); n /= 2 {
			count, most := float64(n), greatest(side, n)
			// The greatest of so many means has this much of chance in it.
			chance, sigma := math.Sqrt(2*math.Log(total/count)), deviation/math.Sqrt(count)
			if sure := most - (chance+2.5)*sigma; sure > proven {
				// A mean falls short of a ramp's end by twice what one of half the length gains. Noise may hide a ramp, too.
				short := min((most-side*usual)*2*count/total, 2*max(greatest(side, (n+1)/2)-most, 0)) + 2*deviation/math.Sqrt(total)
				proven, e = sure, estimate{value: side * (most + short/3), noise: (2 + chance/3) * sigma, bias: short * 2 / 3}
			}
		}
		return e
	}
	return one(-1), one(1)
}
