package demod

import (
	"math"
	"sort"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
)

// kindOf is how the detector would class a frame's start.
func kindOf(mode air.Mode) stream.Kinds {
	switch {
	case mode.ETU <= 8:
		return stream.Fast
	case mode.Coding == air.Miller, mode.Coding == air.NRZ:
		return stream.Dips
	case mode.Coding == air.Manchester, mode.Coding == air.BPSK:
		return stream.Fc16
	case mode.Coding == air.FeliCa && mode.ETU == 64:
		return stream.Fc64
	}
	return stream.Fc32
}

// window returns the next stretch from t on in which a frame of the kind in hand may start.
// Its end is put off by late, for a search that notices a start only so long after.
func (p *ports) window(t, late float64) (from, to float64, ok bool) {
	b := p.band.Burst
	windows := p.band.Windows
	if len(windows) == 0 {
		return t, math.Inf(1), t < p.band.Cycles
	}
	if t < p.expected {
		return t, p.expected, t < p.band.Cycles
	}
	perIndex := nfc.Fc / b.InputRate
	cycles := func(index uint64) float64 { return b.Lead + float64(int64(index-b.Start))*perIndex }
	first := sort.Search(len(windows), func(k int) bool { return cycles(windows[k].End)+late > t })
	for _, w := range windows[first:] {
		if w.Kinds&p.kind != 0 {
			if from = cycles(w.Start); w.Start <= b.Start { // the lead that was made up is part of it
				from = 0
			}
			return max(from, t), cycles(w.End) + late, t < p.band.Cycles
		}
	}
	return 0, 0, false
}

// cells is window in units of some length, of which there are so many.
func (p *ports) cells(n int, length, late float64, count int) (from, to int, ok bool) {
	start, end, ok := p.window(float64(n)*length, late)
	return max(int(start/length), n), int(min(end/length+1, float64(count))), ok && n < count
}
