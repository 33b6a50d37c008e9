package measure

import (
	"math"
	"slices"
)

// A rail watches one extreme of one plane of a capture for a converter's limit. That
// need not be at full scale, as in an oscilloscope's table of volts: it shows as a
// highest value that comes far more often than those just below it.
type rail struct {
	values [4]float32 // the highest so far, in falling order
	counts [4]int
	// A clean periodic signal has its peaks alike too, but also what follows them.
	onTop          bool
	exit           float32
	exits, repeats int
}

// pileUp is more than the 3 by which a sine's highest code can outnumber the next three.
const pileUp = 3.5

func newRail() rail {
	lowest := float32(math.Inf(-1))
	return rail{values: [4]float32{lowest, lowest, lowest, lowest}}
}

// take reports whether a sample lies at a limit.
func (r *rail) take(v, fullScale float32) bool {
	if r.onTop && v < r.values[0] {
		if r.exits++; v == r.exit {
			r.repeats++
		}
		r.exit = v
	}
	r.onTop = v >= r.values[0]
	k := slices.IndexFunc(r.values[:], func(other float32) bool { return v >= other })
	if k < 0 {
		return false
	}
	if v > r.values[k] {
		copy(r.values[k+1:], r.values[k:])
		copy(r.counts[k+1:], r.counts[k:])
		if r.values[k], r.counts[k] = v, 0; k == 0 {
			r.exits, r.repeats = 0, 0
		}
	}
	if r.counts[k]++; k > 0 {
		return false
	}
	top, below := float64(r.counts[0]), float64(r.counts[1]+r.counts[2]+r.counts[3])/3
	if v >= fullScale {
		return top >= 3 // one or two are a file that was scaled to fit
	}
	return top > pileUp*below+2*math.Sqrt(top) && r.exits >= 3 && 4*r.repeats < 3*(r.exits-1)
}
