package front

import (
	"context"
	"slices"

	"github.com/nfctap/nfctap/blocks/stream"
)

// Where bursts begin and end. A burst opens at an alarm, and closes when its hangover
// passes without another. A dialogue may never rest for that long, and its frames must
// not wait for its end: so a burst that has grown long is split at a rest between two frames.

// cutting is the burst being collected. Its times are in cells.
type cutting struct {
	*stream.Burst
	first, copied int64 // its first cell, and the next to copy
	active, plain int64 // the end of the last cell that raised an alarm; and did so on its own
	alarms        int64
	cause         int   // the band that opened it
	hang          int64 // the hangover
	halvings      int

	recent  energies // a running mean of the plain cells since the last rest
	plains  int      // how many those are
	last    rest
	onset   onset
	like    likeness
	between rest // the last that lay between two frames
	// The last cell's variance, if it may be keyed: see [BurstDetector.noteKeying].
	variance float32
}

// A rest is a run of cells with no activity, long enough to lie between two frames.
type rest struct {
	start, end int64
	before     keying
	due        int64 // when enough of what follows has been seen: a single edge can look like anything
}

// Lengths in cells of 9.4 µs.
const (
	leadIn  = 12 // before the first active cell: demodulators check for quiet there
	leadOut = 14 // after the last: a V card's EOF and a Type B stop are unmodulated
	// hang outlasts the quiet inside any frame but 1 of 256. The longest is 57
	// ones in a frame with error correction and no start bits.
	hang = 64
	// pulseHang keeps the pulses of 1 of 256 in one burst, where some would not open one.
	pulseHang = 3 * 512
	// turnaround is what shows of the least time between two frames, 1024 cycles: the frames
	// share a cell at each end, and the edges' band remembers two.
	turnaround = 4
	// sustained plain cells tell a subcarrier from an impulse, or from a lone edge.
	sustained = 3
	// slowRest outlasts the quiet in a frame of an ISO/IEC 15693 card, 2048 cycles.
	slowRest = 20
	// longBurst, 2.4 ms, is a quarter of the delay that a frame may have.
	longBurst = 256
	// lookBack bounds how long before its alarm a faint burst can have begun.
	lookBack    = 48
	historySize = max(hang, lookBack+leadIn) + 2
	// markDelay outlasts the 9.7 ms between two pulses of 1 of 256.
	markDelay = 1200
	// maxCells, 0.7 s, holds 4096 bytes at 106 kbit/s with the longest guard times.
	maxCells = 74_000
	// A frame that can be read raises more than fewAlarms, and more than one in each hangover.
	fewAlarms = 3
	// madeUp is a lead-in, in carrier cycles.
	madeUp = leadIn * 128
)

// end is where the burst would now end. A faint frame may have gone on unnoticed.
func (c *cutting) end() int64 {
	if c.active-c.plain > leadOut || c.hang > hang {
		return c.active + c.hang - 1
	}
	return c.active + leadOut
}

// advance opens, extends or closes the burst after cell k of the epoch. Since is how many
// cells ago the activity began that raised an alarm in it, or 0.
func (d *BurstDetector) advance(ctx context.Context, k int, since int64) error {
	o, e := &d.open, d.seen.along(k)
	switch {
	case o.Burst == nil && since == 0:
		return d.mark(ctx)
	case o.Burst == nil:
		d.open = d.opening(max(d.now-since-leadIn, o.active))
		o.cause = d.activity.loudest(e)
	case since > 0 && d.now-since-o.active >= turnaround && o.active-o.plain <= turnaround/2: // else a faint frame may hide in it
		d.noteRest(d.now - since)
	case d.now == o.last.due:
		after := levelKeying
		if o.plain > o.last.end && o.plains >= sustained {
			after = d.spectrumOf(&o.recent)
		}
		// A burst that will soon be cut anyway takes a rest that only error correction could explain.
		if o.last.isBetweenFrames(after) || d.now-o.first > maxCells*3/4 && o.last.end-o.last.start >= slowRest {
			o.between = o.last
		}
	}
	isPlain := since > 0 && d.activity.isPlain(e)
	d.noteStarts(k, since, isPlain)
	if o.variance > 0 {
		d.noteKeying(k)
	}
	if since > 0 || o.hang == pulseHang && max(e[dips], e[pulses]) > likelyPulse {
		d.extend(e, d.seen.powers[k], isPlain)
	}
	if isPlain {
		d.noteEdge(k)
	}
	switch age := d.now - o.first; {
	case d.now-o.active >= o.hang:
		if len(o.Keyed) == 0 && o.alarms <= fewAlarms+(age-hang)/hang {
			d.wasFalse(o.cause)
		}
		return d.close(ctx, o, o.end())
	case age > longBurst && o.between.end > 0:
		return d.split(ctx)
	case age < maxCells && d.hasRoom():
		return nil
	}
	// It is too long: the frame is cut, and the next burst goes on from here.
	old := *o
	d.open = d.opening(d.now)
	o.active, o.hang = d.now, old.hang
	d.addWindow(o, d.now, d.now+hang, stream.AnyKind)
	return d.close(ctx, &old, d.now)
}

// wasFalse takes the band of an alarm that came to little. A faint frame does too, so that
// counts against the band only beside a broadcast.
func (d *BurstDetector) wasFalse(band int) {
	if count := d.linesBefore(d.index(d.now)); count > 0 && d.lines[count-1].Wanders {
		d.activity.margins[band] = min(1.5*d.activity.margins[band], widestMargin)
	}
}

// mark reports how far the detector has got, with no burst.
func (d *BurstDetector) mark(ctx context.Context) error {
	if d.tones.oldest() > 0 { // the mark falls short by that much: send another
		d.markDue = d.now + historySize
	}
	b := d.newBurst()
	if len(d.tunings) > 0 {
		b.Tunings = append(b.Tunings, d.tunings[d.tuningAt(d.index(d.now-1))])
	}
	return d.send(ctx, b, max(d.now-d.reach(), d.open.active))
}

func (d *BurstDetector) opening(first int64) cutting {
	c := cutting{Burst: d.newBurst(), first: first, copied: first}
	if c.Start = d.index(first); first == 0 {
		c.Lead = madeUp
		d.addWindow(&c, 0, 2*onsetCells, stream.AnyKind) // nothing went before, for a frame to rise above
	}
	return c
}

// extend takes a cell that raised an alarm, and decides how long to wait for the next.
func (d *BurstDetector) extend(e *energies, carrier float32, isPlain bool) {
	o := &d.open
	if o.active, o.alarms, o.hang = d.now, o.alarms+1, hang; isPlain {
		if d.now-o.plain > turnaround {
			o.recent, o.plains = energies{}, 0
		}
		o.plains++
		// What is no subcarrier must be deep to pass for modulation: a card's own clock is neither.
		// A tone has half the cell's length times the variance, or half that if it is keyed;
		// noise has 8 times in one cell of 1,000.
		if o.plain = d.now; max(e[tone64], e[tone32], e[tone16]) > min(max(float32(d.length)/10, 3), 8)*e[wide] || e[wide] > shallowest*shallowest/2*carrier {
			o.variance = e[wide]
		}
		for b := range bands {
			o.recent[b] += (e[b] - o.recent[b]) / 8
		}
	}
	// 1 of 256 has a pulse in 512 cells, and each can raise a few alarms.
	if d.dips.sparse && o.alarms < 12+(d.now-o.first)/128 {
		o.hang = pulseHang
	}
}

// noteKeying judges the cell before cell k. A level that only steps or drifts from one
// neighbour's mean to the other's has a variance of a quarter of that change's square at
// most. A cell with more is keyed.
func (d *BurstDetector) noteKeying(k int) {
	o, means := &d.open, &d.seen.means
	excess := o.variance - d.activity.floor[wide]
	if o.variance = 0; excess <= power(means[2+k]-means[k])/3+faintestLine*power(means[1+k]) {
		return
	}
	d.noteKeyed(d.now - 2)
}

// noteEdge takes a cell in which the level plainly begins to step as keyed too. A step
// or a dip of the carrier is thus one or two cells, and slow modulation many. Only a step
// of the amplitude counts: phase noise makes greater ones across it.
func (d *BurstDetector) noteEdge(k int) {
	means := &d.seen.means
	step, before := power(means[2+k]-means[1+k]), power(means[1+k]-means[k])
	if step <= 4*before {
		return
	}
	if rise := magnitude(means[2+k]) - magnitude(means[1+k]); rise*rise > max(shallowest*shallowest/4*power(means[1+k]), alarm*d.activity.floor[edges]/d.seen.edgeScale) {
		d.noteKeyed(d.now - 1)
	}
}

func (d *BurstDetector) noteKeyed(cell int64) {
	o, from, to := &d.open, d.index(cell), d.index(cell+1)
	if cell < 2*epoch && len(d.lines) > 0 && d.lines[0].At == d.start { // the lock is still learning that line
		return
	}
	if n := len(o.Keyed) - 1; n >= 0 && o.Keyed[n].End >= from {
		o.Keyed[n].End = max(o.Keyed[n].End, to)
	} else {
		o.Keyed = append(o.Keyed, stream.Run{Start: from, End: to})
	}
}

// noteRest takes the end of a rest that began after the last alarm.
func (d *BurstDetector) noteRest(end int64) {
	o := &d.open
	// Data can move a subcarrier out of its band, and a faint one then shows in no other.
	isFaint := o.recent[wide] < 3*d.activity.floor[wide]
	if isFaint && end-o.active < slowRest {
		return
	}
	o.last = rest{o.active, end, d.spectrumOf(&o.recent), d.now + sustained + 1}
	if o.plains < sustained {
		o.last.before = min(o.last.before, slowSubcarrier)
	}
	d.floor.busy = 0 // the floor is right, or there would be no rest
}

// isBetweenFrames reports a rest that is longer than any within the kind of frame that went
// before, or after which a subcarrier of another kind sets in.
func (r rest) isBetweenFrames(after keying) bool {
	return r.before == fastKeying || r.before == slowSubcarrier && r.end-r.start >= slowRest || after > r.before
}

// A keying is a kind of frame, as far as its spectrum tells.
type keying int

const (
	levelKeying    keying = iota // a slow reader, which may rest for as long as hang
	slowSubcarrier               // fc/32
	fastKeying                   // fc/16 and above, which never rests for two cells
)

func (d *BurstDetector) spectrumOf(e *energies) keying {
	// An edge has 50 times as much in the edges' band as at fc/16, and a passive load up to twice.
	level := max(e[edges]/8, 2*e[tone64])
	switch {
	case e[tone16] > max(level, e[tone32]), e[wide] > max(e[edges]/2, 2*e[tone64], e[tone32]) && e[wide] > 3*d.activity.floor[wide]:
		return fastKeying
	case e[tone32] > max(2*level, e[edges]/2):
		return slowSubcarrier
	}
	return levelKeying
}

// split closes the burst at its last rest between frames, and goes on with what came after.
func (d *BurstDetector) split(ctx context.Context) error {
	old, r := d.open, d.open.between
	next := d.opening(min(max(r.start-1, r.end-leadIn), r.end-leadIn/2))
	next.active, next.plain, next.hang, next.recent, next.variance = old.active, old.plain, old.hang, old.recent, old.variance
	if next.plains = old.plains; old.last != r {
		next.last = old.last
	}
	if old.halvings == 0 && old.copied > next.first { // else the history reaches that far
		next.take(planes{old.I, old.Q}.slice(int(next.first-old.first)*d.length, len(old.I)))
		next.copied = old.copied
	}
	if later := slices.IndexFunc(old.Keyed, func(k stream.Run) bool { return k.Start >= next.Start }); later >= 0 {
		old.Keyed, next.Keyed = old.Keyed[:later], append(next.Keyed, old.Keyed[later:]...)
	}
	for _, w := range old.Windows {
		if w.End > next.Start {
			next.Windows = append(next.Windows, w)
		}
	}
	next.onset, next.like, old.onset.due = old.onset, old.like, 0
	d.open = next
	return d.close(ctx, &old, min(r.end-1, r.start+leadOut))
}
