package front

import (
	"context"

	"github.com/nfctap/nfctap/internal/dsp"
	"github.com/nfctap/nfctap/nfc"
)

// A survey is what the detector has measured of some cells of one epoch.
type survey struct {
	cells    [2][]dsp.Cell // of each plane
	energies [epoch]energies
	powers   [epoch]float32 // of the carrier
	since    [epoch]int32   // cells since activity began, or 0
}

// watch takes cells that lie within one epoch.
func (d *BurstDetector) watch(ctx context.Context, in planes) error {
	s, count := &d.seen, len(in.i)/d.length
	s.cells = [2][]dsp.Cell{d.surveyor.Survey(s.cells[0][:0], in.i), d.surveyor.Survey(s.cells[1][:0], in.q)}
	clear(s.energies[:count])
	clear(s.powers[:count])
	for plane, cells := range s.cells[:d.planes()] {
		if d.now == 0 {
			d.activity.before[plane] = [2]float32{cells[0].Mean, cells[0].Mean}
		}
		d.activity.measure(s.energies[:], s.powers[:], cells, plane)
	}
	if d.now%epoch == 0 {
		d.dips.prepare(meanAt(s.cells[0], s.cells[1], 0), d.activity.floor[wide]/float32(d.planes()*d.length), d.open.Burst != nil)
	}
	d.dips.measure(s.energies[:], s.cells[0], s.cells[1])
	d.activity.judge(s.since[:count], s.energies[:])

	for from := 0; from < count; {
		to := min(from+group-int(d.now%group), count)
		if err := d.watchGroup(ctx, from, to, count); err != nil {
			return err
		}
		from = to
	}
	if d.now%epoch == 0 {
		d.activity.closeEpoch(s.powers[count-1])
		d.noteLevels(in.slice(len(in.i)-d.length, len(in.i)), s.powers[count-1])
	}
	return nil
}

// watchGroup acts on those of count cells that lie within one group.
func (d *BurstDetector) watchGroup(ctx context.Context, from, to, count int) error {
	s := &d.seen
	for plane, cells := range s.cells[:d.planes()] {
		d.tones.add(cells[from:to], plane)
	}
	for k := from; k < to; k++ {
		if d.field.doubts(s.powers[k], s.energies[k][wide], d.activity.floor[wide]) {
			d.doubtField(s.powers[k])
		}
		age := min(s.since[k], lookBack)
		if d.now++; age > 0 {
			d.activity.disturbed, d.loud = true, true
		}
		if d.now%group == 0 {
			age = max(age, d.closeGroup(s.powers[k]))
		}
		if age == 0 && d.open.Burst == nil && d.now != d.markDue {
			continue
		}
		turned, err := d.advance(ctx, &s.energies[k], int64(age))
		if err != nil {
			return err
		}
		if turned {
			d.activity.rejudge(s.since[k+1:count], s.energies[k+1:])
		}
	}
	return nil
}

// closeGroup returns how many cells ago a faint subcarrier may have begun, or 0.
func (d *BurstDetector) closeGroup(power float32) (age int32) {
	d.field.follow(power, d.now-1)
	// Within a burst less will do, but in a long wait noise would reach that again and again.
	inBurst := d.open.Burst != nil && d.open.hang != pulseHang
	age, d.loud = d.tones.judge(&d.activity.floor, d.planes(), d.loud, inBurst), false
	if age == 0 {
		return 0
	}
	d.activity.disturbed = true
	return age + lookBack
}

// doubtField takes a cell whose power contradicts the field's state.
func (d *BurstDetector) doubtField(power float32) {
	if !d.field.changes(power, d.now) {
		return
	}
	at := d.index(max(d.now+1-settle, 0))
	d.events = append(d.events, &nfc.FieldChange{Span: d.Span(at, at), On: d.field.on})
	d.changed, d.open.plainCells = d.now, max(d.open.plainCells-stirred, 0)
	d.markDue = max(d.markDue, d.now+historySize+group+1)
}
