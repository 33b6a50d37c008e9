package front

import (
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/nfc"
)

// Where frames may start. Every frame follows a rest, so a plain one starts where the energy
// of some band jumps: an onset. Its first cells then show which kinds of frame it cannot be.
// A faint frame may start anywhere around an alarm, and be of any kind.

const (
	// An onset has jump times the energy of each of the onsetRest cells before it.
	jump, onsetRest = 8, turnaround
	// onsetCells tell its kind: they hold the subcarrier's three half bits in an SOF at 26 kbit/s.
	onsetCells = 6
	// telling is the energy over the floor in those, from which their noise misleads no rule below.
	telling = 400
	// Above fastRadio, in samples per second, a whole frame can be as brief as one edge.
	fastRadio = 11e6
	// An alarm that took over slowAlarm cells, with no other among them, is of a rise too slight to be read by its energy.
	slowAlarm = 24
)

// An onset is the first cells of what may be a frame.
type onset struct {
	from, due int64 // the first cell of its window, and when it is judged; 0 if there is none
	sums      energies
	// For a lone pulse: the level before, and the variance of its cells and of the next two.
	level        complex64
	early, later float32
	hasReturned  bool
	gap          int64 // cells since the last plain one before it
}

// isOutdone reports a cell with far more energy than all of the onset so far.
func (n *onset) isOutdone(e *energies) bool {
	strongest := func(e *energies) float32 { return max(e[edges]/8, e[tone64], e[tone32], e[tone16], 4*e[wide]) }
	return strongest(e) > jump*strongest(&n.sums)
}

// A likeness is what the onsets within one frame have in common. Slow codes have many, since
// they rest between their pulses and edges.
type likeness struct {
	band   int // the strongest
	energy float32
	count  int // onsets in a row that had it
}

// longestGap, in cells, lies between two pulses of 1 of 4. A frame that follows one of its own
// kind, as FeliCa's reply does, leaves 17 or more.
const longestGap = 14

// repeats takes an onset, and reports whether it is the third or a later one of a frame.
func (l *likeness) repeats(n *onset) bool {
	band := edges
	for b := tone64; b <= tone16; b++ {
		if n.sums[b] > n.sums[band] {
			band = b
		}
	}
	if l.count++; n.gap > longestGap || band == tone16 || band != l.band || !within(n.sums[band], l.energy, 16) {
		*l = likeness{band, n.sums[band], 1}
	}
	return l.count > 2
}

// noteStarts takes cell k of the epoch, in which an alarm was raised for so many cells, or none.
func (d *BurstDetector) noteStarts(k int, since int64, isPlain bool) {
	o, n := &d.open, &d.open.onset
	switch {
	case n.due > 0:
		if isPlain && n.isOutdone(d.seen.along(k)) { // it was noise, or the first touch of this
			*n = onset{from: n.from, due: d.now + onsetCells - 1, level: n.level, gap: n.gap}
		}
	case isPlain && (d.now-o.plain > onsetRest || d.seen.jumps(k, &d.activity.floor, &o.recent)):
		*n = onset{from: d.now - since - onsetRest, due: d.now + onsetCells - 1, level: d.seen.means[k], gap: d.now - o.plain}
	case since > 0 && !isPlain && (d.now-o.plain > onsetRest || o.recent[wide] < 3*d.activity.floor[wide]):
		d.addWindow(o, d.now-since-leadIn, d.now+hang, stream.AnyKind)
		if min(int64(d.activity.since[k]), d.now-o.active) > slowAlarm {
			d.wasFalse(d.activity.loudest(d.seen.along(k)))
		}
		return
	default:
		return
	}
	e := d.seen.along(k)
	for b := range bands {
		n.sums[b] += e[b] - d.activity.floor[b]
	}
	// Phase noise can hide in the wide band what a tone shows.
	variance := max(e[wide]-d.activity.floor[wide], 2*max(e[tone64], e[tone32], e[tone16])/float32(d.length))
	switch onsetCells - (n.due - d.now) {
	case 1, 2:
		n.early = max(n.early, variance, e[edges]/d.seen.edgeScale/16)
	case 3, 4:
		n.later, n.hasReturned = max(n.later, variance), power(d.seen.means[2+k]-n.level) < n.early/4
	}
	if d.now == n.due {
		kinds := d.kindsOf(n)
		if d.Rate() > fastRadio {
			kinds |= stream.Fast
		}
		if kinds == stream.AnyKind || !o.like.repeats(n) {
			d.closeOnset(o, kinds)
		}
		n.due = 0
	}
}

func (d *BurstDetector) closeOnset(c *cutting, kinds stream.Kinds) {
	if n := &c.onset; n.due > 0 && kinds == stream.AnyKind {
		d.addWindow(c, n.from-leadIn, d.now+hang, kinds)
	} else if n.due > 0 {
		d.addWindow(c, n.from, n.due+1, kinds)
	}
	c.onset.due = 0
}

// jumps reports whether cell k is an onset in some band, amid plain cells. Within a frame
// the data moves the energy from band to band, so it must jump above their mean as well.
func (s *survey) jumps(k int, floor, mean *energies) bool {
	cells := (*[onsetRest + 1]energies)(s.energies[k:])
	for b, e := range cells[onsetRest][:bands] {
		if e > 2*jump*mean[b] && e > jump*max(cells[3][b], cells[2][b], cells[1][b], cells[0][b], floor[b]) {
			return true
		}
	}
	return false
}

// kindsOf returns the kinds of frame that can begin with an onset.
func (d *BurstDetector) kindsOf(n *onset) (kinds stream.Kinds) {
	e, floor := &n.sums, &d.activity.floor
	// Nor do the tones tell where the radio is too narrow for them.
	if d.Rate() < 2.2*nfc.Fc/16 || max(e[wide]/floor[wide], e[edges]/floor[edges], e[tone64]/floor[tone64], e[tone32]/floor[tone32], e[tone16]/floor[tone16]) < telling {
		return stream.AnyKind
	}
	// A sinusoid that is all of the variance has this energy in its band.
	whole := e[wide] * float32(d.length) / 2
	if n.later < n.early/16 { // it is over within two cells
		switch {
		case e[edges] < whole && n.early < 0.06*power(n.level): // it may be a whole frame of a few bytes
			return stream.Dips | stream.Fast
		case n.hasReturned:
			return stream.Pulses
		}
		return stream.Dips
	}
	// Pauses are deep, and have most of their tones' energy at fc/64. At the very high rates
	// a reader is 35 % deep at most, and no tone stands out.
	isBroad := max(e[tone64], e[tone32], e[tone16]) < 0.15*whole && (n.early < 0.06*power(n.level) || 2*e[tone16] > e[tone64])
	// A subcarrier is the strongest of the tones, but a load at right angles leaves an envelope only its edges.
	if 2*e[tone16] > max(e[tone32], e[tone64]) || isBroad {
		kinds |= stream.Fc16
	}
	if e[tone32] > max(e[tone64], e[tone16], e[edges]/4) {
		kinds |= stream.Fc32
	}
	if e[tone64] > max(e[tone32], e[tone16], e[edges]/4, 0.4*whole) {
		kinds |= stream.Fc64
	}
	if isBroad || e[tone16] > max(e[tone32], e[tone64]) && e[wide] > 0.05*power(n.level) { // PSK opens with a deep tone
		kinds |= stream.Fast
	}
	// Pauses have harmonics, where a subcarrier or a preamble has its energy in one band.
	if max(e[tone64], e[tone32], e[tone16]) < 0.8*(e[tone64]+e[tone32]+e[tone16]) || kinds&(stream.Fc16|stream.Fc32|stream.Fc64) == 0 {
		kinds |= stream.Dips
	}
	return kinds
}

// addWindow appends one between two cells. It keeps the windows in order of their ends and starts.
func (d *BurstDetector) addWindow(c *cutting, from, to int64, kinds stream.Kinds) {
	w := stream.Window{Run: stream.Run{Start: d.index(max(from, 0)), End: d.index(to)}, Kinds: kinds}
	for n := len(c.Windows) - 1; n >= 0 && c.Windows[n].End >= w.Start; n-- {
		last := c.Windows[n]
		if last.Start < w.Start && last.End < w.End && last.Kinds != w.Kinds {
			break
		}
		w.Start, w.End, w.Kinds, c.Windows = min(w.Start, last.Start), max(w.End, last.End), w.Kinds|last.Kinds, c.Windows[:n]
	}
	c.Windows = append(c.Windows, w)
}
