package front

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/nfc"
)

const (
	// reportSeconds is the time between two reports on the signal: short enough to
	// aim an antenna by.
	reportSeconds = 0.25
	// One epoch in glanceEvery is looked at for clipping.
	glanceEvery, glanceLength = 16, 128
)

// levels gathers the detector's part of an [nfc.Signal].
type levels struct {
	from           int64 // the first cell since the last report
	field          bool
	carrier, noise float32 // powers, when the carrier was strongest
	offsetHz       float64
	clipped        float32 // the sum over so many glances
	glances        int
}

// note takes the powers at the end of an epoch.
func (l *levels) note(field bool, carrier, noise float32) {
	if field && !l.field || field == l.field && carrier > 0.9*l.carrier {
		l.field, l.carrier, l.noise = field, carrier, noise
	}
}

func (d *BurstDetector) receive(chunk *stream.Samples) {
	d.tunings, d.lines = append(d.tunings, chunk.Tunings...), append(d.lines, chunk.Interferers...)
}

// noise is the variance of a sample, over both axes.
func (d *BurstDetector) noise() float32 { return d.floor.typical(along) + d.floor.typical(across) }

// tuningAt returns the number of the tuning that holds at an index, or else 0.
func (d *BurstDetector) tuningAt(index uint64) int {
	return max(sort.Search(len(d.tunings), func(k int) bool { return d.tunings[k].At > index })-1, 0)
}

// noteLevels ends an epoch, given its last cell and the carrier's power there.
func (d *BurstDetector) noteLevels(cell planes, power float32) {
	if d.field.on {
		power = d.field.level
	}
	d.levels.note(d.field.on, power, d.noise())
	if l := &d.levels; d.now/epoch%glanceEvery == 3 {
		var seen stream.Tuning
		if len(d.tunings) > 0 {
			seen = d.tunings[d.tuningAt(d.index(d.now-1))]
		} else {
			seen.Clipping = clipping(cell.i)
		}
		if d.field.on || seen.Clipping > 0 { // with the field off, it says nothing of the gain
			l.offsetHz, l.clipped, l.glances = seen.OffsetHz, l.clipped+seen.Clipping, l.glances+1
		}
	}
	if float64(d.now-d.levels.from)*float64(d.length) >= reportSeconds*d.Rate() {
		d.report()
		d.markDue = max(d.markDue, d.now+historySize+group+1)
	}
}

// report sums up the time until the present cell.
func (d *BurstDetector) report() {
	l, at := &d.levels, d.index(d.now)
	decibels := func(power float32) float64 { return math.Round(100*math.Log10(max(float64(power), 1e-20))) / 10 }
	s := &nfc.Signal{
		Span: d.Span(at, at), Interval: d.Span(d.index(l.from), at).Duration, Rate: d.InputRate,
		Field: l.field, CarrierDB: decibels(l.carrier), NoiseDB: decibels(l.noise),
		OffsetHz: math.Round(l.offsetHz), Clipping: float64(l.clipped) / float64(max(l.glances, 1)),
	}
	if line, ok := d.takeInterferer(at); ok {
		if s.InterferenceDB, s.InterferenceHz = decibels(line.Power), math.Round(line.Hz/100)*100; l.field {
			s.InterferenceDB = decibels(line.Power / l.carrier)
		}
	}
	d.events = append(d.events, s)
	*l = levels{from: d.now, offsetHz: l.offsetHz}
}

// linesBefore counts those that were noted before an index, since the last report.
func (d *BurstDetector) linesBefore(index uint64) int {
	return sort.Search(len(d.lines), func(k int) bool { return d.lines[k].At >= index })
}

// takeInterferer returns the median of the lines that were noted before an index.
func (d *BurstDetector) takeInterferer(before uint64) (line stream.Interferer, ok bool) {
	count := d.linesBefore(before)
	if count == 0 {
		return line, false
	}
	slices.SortFunc(d.lines[:count], func(a, b stream.Interferer) int { return cmp.Compare(a.Power, b.Power) })
	line = d.lines[count/2]
	d.lines = slices.Delete(d.lines, 0, count)
	return line, true
}

// clipping is the share of some samples that lie at the converter's limit. That is
// full scale, or else a flat top far above the converter's steps.
func clipping(x []float32) float32 {
	var peak float32
	step := float32(math.MaxFloat32)
	for n, v := range x[1:] {
		if d := max(v-x[n], x[n]-v); d > 0 && d < step {
			step = d
		}
		peak = max(peak, v, -v)
	}
	var flat float32
	for _, v := range x {
		if max(v, -v) > 0.9999*peak {
			flat += 1 / float32(len(x))
		}
	}
	if peak > 0.97 && peak <= 1 || flat > 0.25 && peak > 500*step {
		return min(flat, 1)
	}
	return 0
}
