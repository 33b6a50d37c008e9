package diagnosis

import (
	"math"
	"slices"

	"github.com/nfctap/nfctap/internal/dsp"
	"github.com/nfctap/nfctap/nfc"
)

// commonRates are those of the usual radios, in MS/s.
var commonRates = []float64{1, 1.024, 2, 2.048, 2.4, 2.5, 2.56, 3, 3.2, 4, 5, 6, 8, 10, 12, 12.5, 16, 20, 25, 40}

// ImpliedRate returns the sample rate at which an envelope opens with a reader's
// frame at the rate that readers poll with, or 0 if it holds no such frame. Rest is
// the carrier's level, and spread the noise's deviation.
func ImpliedRate(envelope []float32, rest, spread float32) float64 {
	starts, widths := dips(envelope, rest, spread)
	if len(starts) == 0 {
		return 0
	}
	gaps := make([]float64, len(starts)-1)
	for k := range gaps {
		gaps[k] = starts[k+1] - starts[k]
	}
	first, rate := widths[0], 0.0
	// Each guess gives a unit in samples and in cycles, and lengths that are multiples of it.
	guess := func(unit, cycles float64, lengths []float64, longest float64) {
		if unit = fit(unit, lengths, longest); unit > 0 && rate == 0 {
			rate = unit / cycles * nfc.Fc
		}
	}
	switch ratio := gaps[0] / first; {
	case first > 5*slices.Min(widths[1:]): // the SOF of Type B
		for _, etus := range []float64{10, 10.5, 11} {
			guess(first/etus, 128, widths[1:], 9)
		}
	case len(gaps) > 16 && slices.Max(gaps[1:16]) < 1.2*slices.Min(gaps[1:16]) && gaps[1] < 2.6*widths[1]:
		if hasSync(gaps) { // FeliCa's preamble, and no mere line
			guess(gaps[1], 64, gaps[1:], 1)
		}
	default:
		if ratio > 4.4 { // ISO/IEC 15693
			guess(gaps[0]/2.5, 256, gaps[1:], 7)
		}
		for _, slots := range []float64{2, 3} { // Miller
			if width := slots / ratio; width > 0.3 && width < 0.85 && hasBothSteps(gaps, gaps[0]/slots) {
				guess(gaps[0]/slots, 64, gaps, 4)
			}
		}
	}
	for _, common := range commonRates {
		if math.Abs(rate/1e6/common-1) < 0.011 {
			return common * 1e6
		}
	}
	return math.Round(rate/1e4) * 1e4
}

// hasBothSteps reports gaps of two slots and of three among the first, as all Miller code has and no line.
func hasBothSteps(gaps []float64, slot float64) bool {
	has := func(slots float64) bool {
		return slices.ContainsFunc(gaps[:min(len(gaps), fitted)], func(gap float64) bool { return math.Round(gap/slot) == slots })
	}
	return has(2) && has(3)
}

// fitted is the most lengths that are looked at.
const fitted = 12

// hasSync reports even gaps that go on as SYNC does: with several of three or four half bits.
func hasSync(gaps []float64) bool {
	const syncGaps, leastUneven = 10, 4
	isUneven := func(gap float64) bool { return gap > 1.25*gaps[1] }
	sync := gaps[1+max(slices.IndexFunc(gaps[1:], isUneven), 0):]
	sync = sync[:min(len(sync), syncGaps)]
	even := slices.DeleteFunc(slices.Clone(sync), isUneven)
	return len(sync)-len(even) >= leastUneven && fit(gaps[1]/2, sync, 4) > 0
}

// IsUnresolved reports an envelope with deep dips that last under two samples, at uneven
// distances: a reader too fast for the sample rate. A subcarrier's are even.
func IsUnresolved(envelope []float32, rest, spread float32) bool {
	starts, widths := dips(envelope, rest, spread)
	if len(starts) == 0 || slices.Min(envelope) > 0.65*rest || slices.Max(envelope) > 1.5*rest { // noise goes both ways
		return false
	}
	for k := range starts[1:] {
		starts[k] = starts[k+1] - starts[k]
	}
	gaps := starts[:len(starts)-1]
	slices.Sort(gaps)
	slices.Sort(widths)
	return widths[len(widths)/2] < 2.2 && gaps[len(gaps)*2/3] > 1.25*gaps[len(gaps)/6]
}

// fit refines a unit on the lengths before the first of over longest units. It
// returns 0 unless there are five, and all are whole multiples.
func fit(unit float64, lengths []float64, longest float64) float64 {
	var sum, units float64
	count := 0
	for _, length := range lengths {
		n := math.Round(length / unit)
		if n > longest || count == fitted { // an EOF may leave the grid
			break
		}
		if n == 0 || math.Abs(length/unit-n) > min(0.12+0.5/unit, 0.25) { // the edges are good to half a sample
			return 0
		}
		if sum, units, count = sum+length, units+n, count+1; units >= 8 {
			unit = sum / units
		}
	}
	if count < 5 {
		return 0
	}
	return sum / units
}

// dips returns where the first dips of an envelope start, and their widths.
func dips(x []float32, rest, spread float32) (starts, widths []float64) {
	const most = 80 // a preamble and SYNC
	on := slices.IndexFunc(x, func(v float32) bool { return v >= rest })
	if on < 0 {
		return nil, nil
	}
	x = x[on:]
	depth := rest - slices.Min(x)
	if depth < 12*spread {
		return nil, nil
	}
	edges := dsp.Crossings(make([]float64, 0, 2*most), x, rest-depth/2, depth/8)
	if len(edges) < 12 {
		return nil, nil
	}
	for k := 0; k+1 < len(edges) && len(starts) < most; k += 2 {
		starts, widths = append(starts, edges[k]), append(widths, edges[k+1]-edges[k])
	}
	return starts, widths
}
