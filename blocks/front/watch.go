package front

import (
	"context"

	"github.com/nfctap/nfctap/nfc"
)

// watch takes an epoch, or at the end of a segment the cells that are left.
func (d *BurstDetector) watch(ctx context.Context, in planes) error {
	s, a := &d.seen, &d.activity
	if d.MarkFrom > 0 && d.markDue <= d.now && d.index(d.now) >= d.MarkFrom {
		d.markDue = d.now + longBurst
	}
	s.measure(in, d.now == 0, a.floor[wide]/float32(d.length))
	d.floor.prepare(s)
	a.prepare(&d.floor, s)
	var means [2]energies
	if d.isComplex {
		means[across] = s.weigh(&a.weights)
	}
	cells := s.axis(along)
	d.dips.prepare(s.means[2], a.floor[wide]/float32(d.planes()*d.length), d.open.Burst != nil)
	d.dips.measure(cells, s.means[2:])
	weighted, excess := a.judge(cells)

	isActive := false
	for from, to := range s.groups {
		active, err := d.watchGroup(ctx, from, to)
		if err != nil {
			return err
		}
		isActive = isActive || active
	}
	if s.count < epoch {
		return nil
	}
	for b := range bands {
		means[across][b] /= epoch
		means[along][b] = max(weighted[b]-a.weights[b]*means[across][b], 0)
	}
	d.floor.follow(s, &means, excess, isActive)
	d.noteLevels(in.slice(len(in.i)-d.length, len(in.i)), s.powers[epoch-1])
	return nil
}

// watchGroup acts on the cells of a group, and reports whether any was active.
func (d *BurstDetector) watchGroup(ctx context.Context, from, to int) (isActive bool, err error) {
	s, a := &d.seen, &d.activity
	if d.isIdle(from, to) { // all but the last cell need nothing done
		d.now, from = d.now+group-1, from+group-1
	}
	for k := from; k < to; k++ {
		if d.field.doubts(s.powers[k], s.along(k)[wide], a.floor[wide]) {
			d.doubtField(s.powers[k])
		}
		since := min(a.since[k], lookBack)
		d.now, isActive = d.now+1, isActive || since > 0
		if k%group == group-1 {
			if age := d.closeGroup(k+1-group, isActive); age > 0 {
				since, isActive = max(since, age+lookBack), true
			}
		}
		if since > 0 || d.open.Burst != nil || d.now == d.markDue {
			if err := d.advance(ctx, k, int64(since)); err != nil {
				return false, err
			}
		}
	}
	return isActive, nil
}

// isIdle reports a whole group with no alarm, burst or mark, through which the field stays as
// it is. A change of the field lasts for half a group or more.
func (d *BurstDetector) isIdle(from, to int) bool {
	s, noise := &d.seen, d.activity.floor[wide]
	return to-from == group && d.open.Burst == nil && [group]int32(d.activity.since[from:]) == [group]int32{} &&
		(d.markDue <= d.now || d.markDue > d.now+group) && d.field.doubted < d.now-1 &&
		!d.field.doubts(s.powers[to-1], s.along(to - 1)[wide], noise) && !d.field.doubts(s.powers[from+settle-1], s.along(from + settle - 1)[wide], noise)
}

// closeGroup returns how many cells ago a faint subcarrier may have begun, or 0.
func (d *BurstDetector) closeGroup(from int, isLoud bool) (age int32) {
	if s := &d.seen; !isLoud || !d.field.on {
		d.field.follow(s.powers[from+group-1], d.now-1)
	}
	if isLoud { // it needs no sums, and would ring on in them
		d.tones.forget()
		return 0
	}
	// Within a burst less will do, but in a long wait noise would reach that again and again.
	inBurst := d.open.Burst != nil && d.open.hang != pulseHang
	d.tones.add(&d.seen, from, &d.activity.weights)
	return d.tones.judge(&d.activity.floor, d.planes(), inBurst)
}

// doubtField takes a cell whose power contradicts the field's state.
func (d *BurstDetector) doubtField(power float32) {
	if !d.field.changes(power, d.now) {
		return
	}
	at := d.index(max(d.now+1-settle, 0))
	d.events = append(d.events, &nfc.FieldChange{Span: d.Span(at, at), On: d.field.on})
	d.open.like = likeness{} // the field's edges are no part of the next frame
	d.markDue = max(d.markDue, d.now+historySize+group+1)
}
