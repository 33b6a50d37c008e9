package soapy

import (
	"encoding/binary"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// driverRing counts as SoapyHackRF does. Each transfer holds its number.
type driverRing struct {
	slots       [][]byte
	head, count int
	overflow    bool
	sent        uint64
	arrivals    func() int // how many transfers land at this moment
}

func (d *driverRing) land() {
	for range d.arrivals() {
		d.sent++
		slot := d.slots[(d.head+d.count)%len(d.slots)]
		clear(slot)
		binary.BigEndian.PutUint64(slot[len(spent):], d.sent)
		if d.count < len(d.slots) {
			d.count++
		} else {
			d.head, d.overflow = (d.head+1)%len(d.slots), true
		}
	}
}

func (d *driverRing) take(time.Duration) int {
	defer d.land()
	switch {
	case d.count == 0:
		return codeTimeout
	case d.overflow:
		d.overflow = false
		return codeOverflow
	}
	index := d.head
	d.head = (d.head + 1) % len(d.slots)
	d.land()
	d.count--
	return index
}

func TestRingGivesEachTransferOnceOrReportsItsLoss(t *testing.T) {
	const samples = 12
	rapid.Check(t, func(t *rapid.T) {
		bunches := rapid.SampledFrom([]int{0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 3, 7, 13, 14, 15, 16, 40})
		schedule := rapid.SliceOfN(bunches, 20, 300).Draw(t, "schedule")
		d := &driverRing{slots: make([][]byte, 15), arrivals: func() (n int) {
			if len(schedule) > 0 {
				n, schedule = schedule[0], schedule[1:]
			}
			return n
		}}
		for k := range d.slots {
			d.slots[k] = make([]byte, 2*samples)
		}
		r, dst := ring{d.slots, d.take}, make([]byte, 2*samples)
		r.clear()
		next, counted := uint64(1), true
		for len(schedule) > 0 || d.count > 0 {
			switch n, lost := r.read(dst, 0); n {
			case codeOverflow:
				counted = false
			case codeCorruption:
				next += lost / samples
			case samples:
				got := binary.BigEndian.Uint64(dst[len(spent):])
				if got < next || counted && got != next {
					t.Fatalf("got transfer %d, want %d", got, next)
				}
				next, counted = got+1, true
			}
		}
		if counted && next != d.sent+1 {
			t.Fatalf("%d of %d transfers are accounted for", next-1, d.sent)
		}
	})
}
