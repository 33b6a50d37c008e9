package measure

import (
	"math"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
)

// longestZeros is in etu: a start bit and eight zeros, and some slack. A longer low is SOF or EOF.
const longestZeros = 9.3

// shortestSOF is in etu too. A frame that begins with less is not taken to have one.
const shortestSOF = 7.5

// characters measures SOF, EOF and the longest extra guard time (ISO/IEC 14443-3, 7.1).
// The edges begin with one to logic 0, and are known to within slack cycles. What the
// capture has cut, or the frame has suppressed, is left out.
func (f *frame) characters(edges []float64, slack float64, limits table) {
	n := len(edges)
	if n < 2 {
		return
	}
	lasts := func(from, to float64) estimate { return estimate{value: (to - from) / f.ETU, bias: slack / f.ETU} }
	mustFrame := !f.Enhanced && (f.Direction == nfc.Reader || f.Name == "ATQB")
	v, eof := values{}, -1
	if n%2 == 0 && lasts(edges[n-2], edges[n-1]).value > longestZeros && (f.Errors == 0 || f.quietAfter(edges[n-1], 4*f.ETU)) {
		eof = n - 2
	}
	if sof := lasts(edges[0], edges[1]); n > 2 && (sof.value > longestZeros || mustFrame && sof.value > shortestSOF && !math.IsNaN(f.begins.value)) {
		v["sof_low"], v["sof_high"] = sof, lasts(edges[1], edges[2])
		count, start := 1, edges[2]
		for k := 4; k < n && !f.Enhanced; k += 2 {
			due := start + air.CharacterBits*f.ETU
			if edges[k] < due-f.ETU/2 {
				continue
			}
			if f.Errors == 0 && count == len(f.Data) && mustFrame && k+1 < n {
				eof = k
			}
			if count >= len(f.Data) || k == eof {
				break
			}
			guard := lasts(due, edges[k])
			guard.value = max(guard.value, v["egt"].value)
			v["egt"], start, count = guard, edges[k], count+1
		}
	}
	if eof > 0 {
		v["eof"], f.eofBegins = lasts(edges[eof], edges[eof+1]), estimate{value: edges[eof], bias: max(slack, f.begins.bias)}
	} else if f.Direction == nfc.Reader {
		f.ends = unknownTime
	}
	f.judge(limits, v)
}

// preamble counts the zeros before SYNC, given the times of the first edge and of SYNC's
// start. The first half bit may be at rest (NFCIP-1, 11.2.2.1).
func (f *frame) preamble(first estimate, sync float64) {
	if f.Errors&^(nfc.BadCRC|nfc.Truncated) != 0 || math.IsNaN(first.value+sync) {
		return
	}
	halves := math.Round((sync - first.value) / (f.ETU / 2))
	f.judge(preambleLimits, values{"preamble": {value: math.Ceil(halves / 2), bias: math.Floor(first.bias / f.ETU)}})
}

// sync is where the first 1 of a FeliCa frame begins: amid the first run of a whole bit.
func (d *dips) sync(etu float64) float64 {
	for k := 1; k < len(d.edges); k++ {
		if d.length(k) > 0.8*etu {
			return (d.edges[k-1] + d.edges[k]) / 2
		}
	}
	return math.NaN()
}
