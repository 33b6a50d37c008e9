package measure

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
)

// A Mode is how a reader modulates the carrier's amplitude.
type Mode struct {
	Tech nfc.Tech
	air.Mode
}

// Modes lists them, the slowest of each technology first.
func Modes() (all []Mode) {
	for _, tech := range []nfc.Tech{nfc.F, nfc.A, nfc.B} {
		for _, mode := range air.Modes(tech, nfc.Reader) {
			if mode.Coding.BitsPerSymbol() == 1 {
				all = append(all, Mode{tech, mode})
			}
		}
	}
	return all
}

// String gives the technology and the kbit/s, as in A106.
func (m Mode) String() string { return fmt.Sprintf("%s%.0f", m.Tech, float64(m.Bitrate())/1e3) }

// ParseMode reads what [Mode.String] gives.
func ParseMode(text string) (Mode, error) {
	var names []string
	for _, m := range Modes() {
		if names = append(names, m.String()); strings.EqualFold(strings.NewReplacer(" ", "", "-", "").Replace(text), m.String()) {
			return m, nil
		}
	}
	slices.SortStableFunc(names, func(a, b string) int { return int(a[0]) - int(b[0]) })
	return Mode{}, fmt.Errorf("%.20q is no reader's mode: write one of %s", text, strings.Join(names, ", "))
}

// shortestRun is in cycles.
func shortestRun(m air.Mode) float64 {
	switch m.Coding {
	case air.Miller:
		return m.ETU / 4
	case air.FeliCa:
		return m.ETU / 2
	}
	return m.ETU
}

// longestRun is in etu, and a little more than any level lasts within a frame.
func longestRun(m air.Mode) float64 {
	if m.Coding == air.NRZ {
		return 16
	}
	return 2.5
}

func isMultiple(length, unit, least, most float64) bool {
	n := math.Round(length / unit)
	return n >= least && n <= most && math.Abs(length/unit-n) < 0.2
}

// share is that of the whole runs, or of every second from a first, for which something holds.
func (d *dips) share(first, stride int, holds func(k int) bool) float64 {
	var yes, all float64
	for k := first; k < len(d.edges); k += stride {
		if all++; holds(k) {
			yes++
		}
	}
	if all == 0 {
		return 1
	}
	return yes / all
}

// runsOf is the share of the whole runs that last from least to most bits.
func (d *dips) runsOf(etu, least, most float64) float64 {
	return d.share(1, 1, func(k int) bool { return isMultiple(d.length(k), etu, least, most) })
}

// firstDip is the first whole low run.
func (d *dips) firstDip() int {
	if d.startsLow {
		return 2
	}
	return 1
}

// allows reports whether the edges could be those of a mode, however badly shaped.
func (d *dips) allows(m air.Mode) bool {
	const most = 0.85
	switch {
	case len(d.edges) == 0:
		return false
	case m.Coding == air.Miller:
		return d.share(d.firstDip(), 2, func(k int) bool {
			return d.length(k) < 0.9*m.ETU && (k+1 >= len(d.edges) || isMultiple(d.edges[k+1]-d.edges[k-1], m.ETU/2, 2, 4))
		}) > most
	case d.low < d.high/4 && len(d.edges) < 3: // the field comes on or goes off
		return false
	case m.Coding == air.FeliCa:
		return d.share(2, 1, func(k int) bool { return isMultiple(d.edges[k]-d.edges[k-2], m.ETU/2, 2, 4) }) > most &&
			d.share(1, 1, func(k int) bool { return d.length(k) > 0.25*m.ETU }) > most
	}
	// Slower characters and subcarriers fit the grid too, but have no run of one bit.
	hasBits := len(d.edges) < 16 || d.runsOf(m.ETU, 1, 1) > 0.05 || d.edgeTime > m.ETU && d.runsOf(m.ETU, 0, 2) > 0.05
	return hasBits && d.share(1, 1, func(k int) bool { return d.length(k) > 0.6*m.ETU-d.edgeTime/4 }) > most
}

// proves reports whether the edges can hardly be those of another mode, or of a card.
func (d *dips) proves(m air.Mode) bool {
	lows := func(holds func(etus float64) bool) float64 {
		return d.share(d.firstDip(), 2, func(k int) bool { return holds(d.length(k) / m.ETU) })
	}
	switch n := len(d.falls()); {
	case n < 2 || !d.allows(m):
		return false
	case m.Coding == air.FeliCa: // Type B has longer runs within two characters
		return n >= 20 && lows(func(etus float64) bool { return etus > 0.42 }) > 0.9 && lows(func(etus float64) bool { return etus < 0.6 }) > 0.2 && d.low > d.high/4
	case m.Coding == air.Miller:
		// A few pauses tell their rate by their length. Many tell it by their grid: a rate
		// twice as high would have them two bits apart at most.
		usual := lows(func(etus float64) bool { return etus > 0.19 && etus < 0.38 }) == 1
		isDeep := d.low < d.high*(1-m.ETU/200)*0.8
		onGrid := n >= 10 && d.share(d.firstDip()+1, 2, func(k int) bool { return d.edges[k]-d.edges[k-2] > 1.25*m.ETU }) > 0.1
		return usual && isDeep && (n >= 4 || m.ETU == 128) || onGrid && (m.ETU == 128 || usual || d.low < d.high/2)
	}
	isBits := func(etus float64) bool { return isMultiple(etus, 1, 1, 9) }
	isFraming := func(etus float64) bool { return etus > shortestSOF && etus < 15 }
	// A card's subcarrier has runs of 1 and 2 when its phase shifts, or of 1 and 9 when it is keyed.
	return len(d.edges) >= 8 && m.ETU >= 8 && d.low > d.high/4 && d.runsOf(m.ETU, 1, 1) > 0 && d.runsOf(m.ETU, 2, 7) > 0.15 &&
		lows(func(etus float64) bool { return isBits(etus) || isFraming(etus) }) == 1 && lows(func(etus float64) bool { return etus > 2.5 }) > 0
}

// fragments measures the readers' modulation between two times of the excerpt that gave
// no frame: it is cut by the capture's edge, or too far out to decode.
func (a *Analyser) fragments(from, to float64) (all []*nfc.Measurement) {
	from, to = a.currentTrace().fieldIsOn(from, to)
	unnamed := a.Unnamed
	// A field that comes on just as the capture starts dwarfs a shallow modulation.
	if all = a.fragmentsWithin(from, to); len(all) == 0 && to-from > 8*ringingTime {
		unnamed, a.Unnamed = a.Unnamed, unnamed
		all = a.fragmentsWithin(from+ringingTime, to-ringingTime)
		a.Unnamed = max(a.Unnamed, unnamed)
	}
	return all
}

func (a *Analyser) fragmentsWithin(from, to float64) (all []*nfc.Measurement) {
	t, modes, shortest := a.currentTrace(), Modes(), 8.0
	if a.Mode != (Mode{}) {
		modes, shortest = []Mode{a.Mode}, shortestRun(a.Mode.Mode)
	}
	whole := t.findDips(from, to, shortest, 0)
	for first := 0; first < len(whole.edges); {
		taken := first + 1
		for _, m := range modes {
			end := first + 1 // a frame ends at the first rest that is longer than any within it
			for end < len(whole.edges) && whole.length(end) < longestRun(m.Mode)*m.ETU {
				end++
			}
			d := whole.part(first, end)
			if taken = max(taken, end); !d.proves(m.Mode) && (m != a.Mode || !d.allows(m.Mode)) {
				continue
			}
			index := func(t float64) uint64 { return a.excerpt.Start + uint64(t*a.excerpt.InputRate/nfc.Fc) }
			begins, ends := d.edges[0], d.edges[len(d.edges)-1]
			stand := &nfc.Frame{Span: a.excerpt.Clock.Span(index(begins), index(ends)), Tech: m.Tech, Direction: nfc.Reader, Bitrate: m.Bitrate(), Errors: nfc.BadCoding}
			a.history.last = nil
			all, taken = append(all, a.measure(stand, -1, m.Mode, begins, ends, &d)...), end
			break
		}
		first = taken
	}
	if len(all) == 0 && a.Mode == (Mode{}) {
		a.Unnamed += len(whole.edges)
	}
	return all
}

// fieldIsOn narrows a stretch to leave out a field that is off at either end of it, for
// longer than any pause.
func (t *trace) fieldIsOn(from, to float64) (float64, float64) {
	const longestPause, settling = 160, 64
	if to-from < 2*longestPause {
		return from, to
	}
	c := t.envelope(from, to, 8, 1)
	half := slices.Max(c.y) / 4
	if on := c.touches(half, from, forward); c.y[0] < half && on > from+longestPause {
		from = on + settling
	}
	if off := c.touches(half, to, backward); c.y[len(c.y)-2] < half && off < to-longestPause {
		to = off - settling
	}
	return from, to
}
