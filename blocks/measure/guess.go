package measure

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
)

// guess finds a reader's frame in a burst that is too far out to decode, by the times
// of its dips alone.
func guess(t *trace) (tech nfc.Tech, mode air.Mode, from, to float64, ok bool) {
	const lead, longest, most = 128, 1 << 18, 24
	if t.length() < 4*lead {
		return tech, mode, 0, 0, false
	}
	rest := cmplx.Abs(t.mean(t.length()-2*lead, t.length()-lead))
	t = t.calm(0.002*rest, 16)
	start := t.envelope(0, t.length(), lead/4, rest).reaches(0.98, 0, forward).value // the field may be coming on
	if !(start < lead) || cmplx.Abs(t.mean(0, lead/4)) > 0.9*rest {
		start = 0
	}
	edges := t.dips(start, min(t.length(), longest), max(t.step, 0.5), rest)
	if len(edges) < 10 {
		return tech, mode, 0, 0, false
	}
	var gaps []float64 // from each fall to the next
	for k := 2; k < min(len(edges), 2*most); k += 2 {
		gaps = append(gaps, edges[k]-edges[k-2])
	}
	multiples := func(lengths []float64, unit, least, most float64) bool {
		return !slices.ContainsFunc(lengths, func(length float64) bool {
			n := math.Round(length / unit)
			return n < least || n > most || math.Abs(length/unit-n) > 0.15
		})
	}
	// The frame ends at the first rest that is longer than any within it.
	found := func(tech nfc.Tech, mode air.Mode, longestRest float64) (nfc.Tech, air.Mode, float64, float64, bool) {
		last := 1
		for last+2 < len(edges) && edges[last+1]-edges[last] < longestRest*mode.ETU {
			last += 2
		}
		return tech, mode, edges[0], edges[last], true
	}
	for _, mode := range air.FeliCa.Modes() {
		if len(gaps) > 16 && multiples(gaps[1:16], mode.ETU, 1, 1) && edges[3]-edges[2] > 0.42*mode.ETU {
			return found(nfc.F, mode, 2)
		}
	}
	for _, mode := range air.Miller.Modes() {
		if multiples(gaps[:min(len(gaps), 5)], mode.ETU/2, 2, 4) {
			return found(nfc.A, mode, 2.5)
		}
	}
	for _, mode := range air.NRZ.Modes() {
		if sof := (edges[1] - edges[0]) / mode.ETU; sof > 7.5 && sof < 15 && multiples([]float64{edges[3] - edges[2]}, mode.ETU, 1, 9) {
			return found(nfc.B, mode, 24)
		}
	}
	return tech, mode, 0, 0, false
}
