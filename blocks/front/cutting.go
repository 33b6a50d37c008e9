package front

import (
	"context"
	"slices"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/internal/dsp"
	"github.com/nfctap/nfctap/nfc"
)

// cutting is the burst being collected.
type cutting struct {
	*stream.Burst
	first, copied, active int64 // cells: its first, the next to copy, the last active one
	plain                 int64 // the last cell that was plainly active
	plainCells            int   // those that the field's own edges do not explain
	activeCells           int64
	hang                  int64 // the quiet that ends it
	halvings              int
	recent                energies // a running mean of the loud cells
	calm                  int64    // cells since the last of those
	restStart, restEnd    int64    // the last run of calm cells
	stir                  energies // the evidence in them
}

// end is where the burst would now end. A faint frame may have gone on unnoticed.
func (c *cutting) end() int64 {
	if c.active-c.plain > leadOut || c.hang > hang {
		return c.active + c.hang - 1
	}
	return c.active + leadOut
}

// advance opens, extends or closes the burst after a cell. It reports whether it
// cut a dialogue, after which the evidence so far is spent.
func (d *BurstDetector) advance(ctx context.Context, e *energies, since int64) (turned bool, err error) {
	o := &d.open
	switch {
	case o.Burst == nil && since == 0:
		if rising := d.tones.oldest(); rising > 0 { // the mark falls short by that much: send another
			d.markDue = d.now + historySize
		}
		return false, d.send(ctx, d.newBurst(), max(d.now-d.reach(), o.active))
	case o.Burst == nil:
		d.openAt(max(d.now-since-leadIn, o.active))
	}
	if since > 0 || o.hang == pulseHang && max(e[dips], e[pulses]) > likelyPulse {
		d.extend(e)
	}
	switch age := d.now - o.first; {
	case d.now-o.active >= o.hang:
		return false, d.close(ctx, o.end())
	case age > longBurst && d.turnsAround(e):
		o.active = o.restStart
		return true, d.close(ctx, min(o.restEnd-1, o.active+leadOut))
	case age < maxCells && age*int64(d.length)>>o.halvings < maxSamples:
		return false, nil
	case age < maxCells && o.Rate() >= 2*leastRate && d.length>>o.halvings%2 == 0:
		d.collect(d.now)
		o.I, o.Q = halve(o.I, 0), halve(o.Q, 0)
		o.halvings, o.Decimation = o.halvings+1, 2*o.Decimation
		return false, nil
	case o.hang == pulseHang: // the next pulse may be too faint to open another
		err := d.close(ctx, d.now)
		d.openAt(d.now)
		d.extend(&energies{})
		return false, err
	}
	d.activity.accept()
	o.active = d.now
	return false, d.close(ctx, d.now)
}

func (d *BurstDetector) openAt(first int64) {
	o := &d.open
	*o = cutting{Burst: d.newBurst(), first: first, copied: first}
	o.Start, o.I = d.index(first), plane(o.I, 0, stream.UsualBurst)
	if first == 0 {
		o.Lead = madeUp
	}
	if d.isComplex {
		o.Q = plane(o.Q, 0, stream.UsualBurst)
	}
	d.activity.forget()
}

// extend takes an active cell, and decides how long to wait for the next.
func (d *BurstDetector) extend(e *energies) {
	o := &d.open
	if o.active, o.activeCells = d.now, o.activeCells+1; d.activity.isPlain(e) {
		if o.plain = d.now; d.now > max(epoch, d.changed+stirred) {
			o.plainCells++
		}
	}
	o.hang = hang
	if d.dips.sparse && o.activeCells < 12+(d.now-o.first)/64 {
		o.hang = pulseHang
	}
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
		for b := range bands {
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

// collect copies the cells before end into the open burst.
func (d *BurstDetector) collect(end int64) {
	o := &d.open
	if o.copied >= end {
		return
	}
	p, old := planes{o.I, o.Q}, len(o.I)
	if need := old + int(end-o.copied)*d.length; need > cap(p.i) { // grow in few steps
		room := stream.UsualBurst
		if need > room {
			room = max(need, maxSamples+maxSamples/8)
		}
		if p.i = append(make([]float32, 0, room), p.i...); d.isComplex {
			p.q = append(make([]float32, 0, room), p.q...)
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
	keep, n := int(d.reach())*d.length, len(d.run.i)
	switch {
	case n >= keep:
		d.history.keepLast(0)
	case len(d.history.i) > 2*keep:
		d.history.keepLast(keep)
	}
	d.history.append(d.run.slice(max(n-keep, 0), n))
	d.run, d.runStart = planes{}, d.now
	if d.open.Burst == nil {
		d.tunings = slices.Delete(d.tunings, 0, d.tuningAt(d.index(max(d.now-d.reach(), 0))))
	}
}

func (d *BurstDetector) close(ctx context.Context, end int64) error {
	d.collect(end)
	b := d.open.Burst
	kept := planes{b.I, b.Q}.slice(0, int(end-d.open.first)*d.length>>d.open.halvings)
	b.I, b.Q = kept.i, b.Q[:len(kept.q)]
	if len(d.tunings) > 0 {
		b.Tunings = append(b.Tunings, d.tunings[d.tuningAt(b.Start):d.tuningAt(d.index(end)-1)+1]...)
	}
	b.Plain = d.open.plainCells > 0
	b.Noise = d.activity.noise() * float32(nfc.Fc/d.Rate())
	if d.isComplex {
		b.Noise /= 2
	}
	d.open.Burst, d.markDue = nil, d.now+markDelay
	d.Bursts.Add(1)
	return d.send(ctx, b, end)
}
