package front

import (
	"context"
	"math"

	"golang.org/x/sync/semaphore"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/internal/dsp"
	"github.com/nfctap/nfctap/nfc"
)

// BurstDetector cuts out the stretches in which anything is modulated, and
// reports the field coming on and going off. It works in cells of about 128
// carrier cycles, and needs neither a carrier nor any absolute level.
type BurstDetector struct {
	In     graph.In[*stream.Samples]
	Out    graph.Out[*stream.Burst]
	Bursts graph.Counter `help:"bursts found"`

	pool     graph.Pool[stream.Burst]
	inFlight *semaphore.Weighted
	freed    func(*stream.Burst)

	segment
	length   int // samples in a cell
	surveyor *dsp.Surveyor
	cells    []dsp.Cell
	activity activity
	field    field

	// Cells are counted from the start of the segment.
	now      int64
	run      planes // the samples in hand, from cell runStart on
	runStart int64
	history  planes // those just before them

	events  []nfc.Event
	markDue int64 // the cell at which to report progress with no burst; 0 for never
	open    cutting
}

// cutting is the burst being collected.
type cutting struct {
	*stream.Burst
	first, copied, active int64 // cells: its first, the next to copy, the last active one
	halvings              int
	recent                energies // a running mean of the loud cells
	calm                  int64    // cells since the last of those
	restStart, restEnd    int64    // the last run of calm cells
	stir                  energies // the evidence in them
}

// Lengths in cells of 9.4 µs.
const (
	leadIn  = 12 // before the first active cell: demodulators check for quiet there
	leadOut = 14 // after the last: a V card's EOF and a Type B stop are unmodulated
	// hang outlasts the quiet inside any frame but 1 of 256. The longest is 57
	// ones in a frame with error correction and no start bits.
	hang = 64
	// lookBack bounds how long before its alarm a faint burst can have begun.
	lookBack    = 48
	historySize = max(hang, lookBack+leadIn) + 2
	// A burst older than longBurst ends at a pause of turnaround after a card.
	longBurst, turnaround = 256, 8
	// markDelay outlasts the 9.7 ms between two pulses of 1 of 256.
	markDelay = 1200
	// maxCells, 0.7 s, holds 4096 bytes at 106 kbit/s with the longest guard times.
	maxCells = 74_000
)

const (
	// maxSamples bounds a burst. A longer one holds a slow frame, so it goes on at
	// half the rate, down to leastRate.
	maxSamples, leastRate = 3 << 19, 2e6
	// The bursts in flight are at most flightBursts, and beyond the first at most
	// flightSamples. That bounds the memory of all that follows.
	flightBursts, flightSamples = 2, stream.UsualBurst
)

// Run implements [graph.Block].
func (d *BurstDetector) Run(ctx context.Context) error {
	d.inFlight = semaphore.NewWeighted(flightSamples)
	d.freed = func(b *stream.Burst) { d.inFlight.Release(weight(b)) }
	return runUnits(ctx, d, &d.In, nil)
}

func weight(b *stream.Burst) int64 {
	return int64(min(max(len(b.I), flightSamples/flightBursts), flightSamples))
}

func (d *BurstDetector) begin(s segment) int {
	if end := d.index(d.now); d.length > 0 && (s.lost != "" || s.start > end+uint64(d.length*d.Decimation)) {
		d.events = append(d.events, &nfc.Gap{Span: s.Span(min(end, s.start), s.start), Reason: s.lost})
	}
	if perCycle := s.Rate() / nfc.Fc; s.Clock != d.Clock || s.isComplex != d.isComplex {
		multiple := float64(dsp.Lanes)
		if perCycle > 1 {
			multiple *= 2 // so that a cell can be halved down to leastRate
		}
		d.length = int(max(math.Round(128*perCycle/multiple), 1) * multiple)
		d.surveyor = dsp.NewSurveyor(d.length, 64*perCycle, 32*perCycle, 16*perCycle)
		d.activity = newActivity(d.length)
	}
	d.segment, d.now, d.open, d.markDue = s, 0, cutting{}, historySize
	d.history.keepLast(0)
	return d.length
}

// index is the input's index of the start of a cell.
func (d *BurstDetector) index(cell int64) uint64 {
	return d.start + uint64(cell)*uint64(d.length*d.Decimation)
}

func (d *BurstDetector) process(ctx context.Context, in planes) error {
	d.run, d.runStart = in, d.now
	d.cells = d.surveyor.Survey(d.surveyor.Survey(d.cells[:0], in.i), in.q)
	count := len(in.i) / d.length
	for k := range count {
		var e energies
		var power float32
		for plane := 0; k+plane*count < len(d.cells); plane++ {
			c := &d.cells[k+plane*count]
			if d.now == 0 {
				d.activity.before[plane] = [2]float32{c.Mean, c.Mean}
			}
			d.activity.measure(&e, c, plane)
			power += c.Mean * c.Mean
		}
		since := d.activity.judge(&e, power)
		if d.field.changed(power, e[wide], d.activity.floor[wide]) {
			at := d.index(max(d.now+1-settle, 0))
			d.events = append(d.events, &nfc.FieldChange{Span: d.Span(at, at), On: d.field.on})
			d.markDue = max(d.markDue, d.now+historySize)
		}
		if d.now++; since > 0 || d.open.Burst != nil || d.now == d.markDue {
			if err := d.advance(ctx, &e, int64(since)); err != nil {
				return err
			}
		}
	}
	if d.open.Burst != nil {
		d.collect(min(d.now, d.open.active+leadOut))
	}
	d.remember()
	return nil
}

// advance opens, extends or closes the burst after a cell.
func (d *BurstDetector) advance(ctx context.Context, e *energies, since int64) error {
	o := &d.open
	switch {
	case o.Burst == nil && since == 0:
		return d.send(ctx, d.newBurst(), max(d.now-historySize, 0))
	case o.Burst == nil:
		first := max(d.now-min(since, lookBack)-leadIn, o.active)
		*o = cutting{Burst: d.newBurst(), first: first, copied: first}
		o.Start, o.I = d.index(first), plane(o.I, 0, stream.UsualBurst)
		if d.isComplex {
			o.Q = plane(o.Q, 0, stream.UsualBurst)
		}
		d.activity.forget()
	}
	if since > 0 {
		o.active = d.now
	}
	switch age := d.now - o.first; {
	case d.now-o.active >= hang:
		return d.close(ctx, o.active+leadOut)
	case age > longBurst && d.turnsAround(e):
		o.active = o.restStart
		d.activity.evidence, d.activity.rising = energies{}, [bands]int32{}
		return d.close(ctx, min(o.restEnd-1, o.active+leadOut))
	case age < maxCells && age*int64(d.length)>>o.halvings < maxSamples:
		return nil
	case age < maxCells && o.Rate() >= 2*leastRate && d.length>>o.halvings%2 == 0:
		d.collect(d.now)
		o.I, o.Q = halve(o.I, 0), halve(o.Q, 0)
		o.halvings, o.Decimation = o.halvings+1, 2*o.Decimation
		return nil
	}
	d.activity.accept()
	o.active = d.now
	return d.close(ctx, d.now)
}

// turnsAround reports a silence longer than any within the kind of frame that
// went before, judged by its spectrum. That is the place to cut a dialogue that
// never rests for as long as hang.
func (d *BurstDetector) turnsAround(e *energies) bool {
	o := &d.open
	if !d.activity.isCalm(e, &o.stir) {
		o.calm, o.stir = 0, energies{}
		// Whatever went before, a subcarrier that sets in after a rest is a new frame.
		if d.now-o.restEnd <= 2 && o.restEnd-o.restStart >= turnaround-2 && e[tone16] > 4*max(e[tone32], e[tone64], alarm*d.activity.floor[tone16]) {
			return true
		}
		for b := range e {
			o.recent[b] += (e[b] - o.recent[b]) / 8
		}
		return false
	}
	o.calm++
	o.restStart, o.restEnd = d.now-o.calm, d.now
	switch slow := max(o.recent[tone32], o.recent[tone64]); o.calm {
	case turnaround:
		floor := &d.activity.floor
		// Subcarriers above fc/8 miss every tone. Only a fast radio carries them.
		return o.recent[tone16] > max(0.7*slow, 4*alarm*floor[tone16]) || d.Rate() > 11e6 && o.recent[wide] > max(slow/3, 3*floor[wide])
	case 3 * turnaround:
		// Only NRZ with no start bits rests this long, and it has little but edges.
		return slow > max(o.recent[edges]/2, 4*alarm*d.activity.floor[tone32])
	}
	return false
}

func (d *BurstDetector) newBurst() *stream.Burst {
	b := d.pool.Get()
	b.Clock, b.Start, b.Freed = d.Clock, d.index(d.now), nil
	return b
}

// collect copies the cells before end into the open burst.
func (d *BurstDetector) collect(end int64) {
	o := &d.open
	if o.copied >= end {
		return
	}
	p, old := planes{o.I, o.Q}, len(o.I)
	if need := old + int(end-o.copied)*d.length; need > cap(p.i) { // grow once, for the longest
		const room = maxSamples + maxSamples/8
		if p.i = append(plane(nil, 0, max(need, room)), p.i...); d.isComplex {
			p.q = append(plane(nil, 0, max(need, room)), p.q...)
		}
	}
	from, to := int(o.copied-d.runStart)*d.length, int(end-d.runStart)*d.length
	if kept := len(d.history.i); from < 0 {
		p.append(d.history.slice(kept+from, kept+min(to, 0)))
	}
	p.append(d.run.slice(max(from, 0), max(to, 0)))
	for range o.halvings {
		p = planes{halve(p.i, old), halve(p.q, old)}
	}
	o.I, o.Q, o.copied = p.i, p.q, end
}

// halve halves the rate of a plane from a place on.
func halve(x []float32, from int) []float32 {
	if len(x) == 0 {
		return x
	}
	end := from + (len(x)-from)/2
	dsp.Halve(x[from:end], x[from:])
	return x[:end]
}

// remember keeps the last cells for a burst that is yet to be found.
func (d *BurstDetector) remember() {
	keep, n := historySize*d.length, len(d.run.i)
	switch {
	case n >= keep:
		d.history.keepLast(0)
	case len(d.history.i) > 2*keep:
		d.history.keepLast(keep)
	}
	d.history.append(d.run.slice(max(n-keep, 0), n))
	d.run, d.runStart = planes{}, d.now
}

func (d *BurstDetector) close(ctx context.Context, end int64) error {
	d.collect(end)
	b := d.open.Burst
	kept := planes{b.I, b.Q}.slice(0, int(end-d.open.first)*d.length>>d.open.halvings)
	b.I, b.Q = kept.i, b.Q[:len(kept.q)]
	b.Noise = d.activity.noise() * float32(nfc.Fc/d.Rate())
	if d.isComplex {
		b.Noise /= 2
	}
	d.open.Burst, d.markDue = nil, d.now+markDelay
	d.Bursts.Add(1)
	return d.send(ctx, b, end)
}

func (d *BurstDetector) send(ctx context.Context, b *stream.Burst, until int64) (err error) {
	b.Until, b.Events, d.events = d.index(until), append(b.Events, d.events...), d.events[:0]
	if !d.inFlight.TryAcquire(weight(b)) {
		if graph.Idle(ctx, func() { err = d.inFlight.Acquire(ctx, weight(b)) }); err != nil {
			return err
		}
	}
	b.Freed = d.freed
	return d.Out.Send(ctx, b)
}

func (d *BurstDetector) end(ctx context.Context, _ planes) error {
	if d.open.Burst != nil {
		if err := d.close(ctx, min(d.now, d.open.active+leadOut)); err != nil {
			return err
		}
	}
	last := d.newBurst()
	last.Last = true
	return d.send(ctx, last, d.now)
}
