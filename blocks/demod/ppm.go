package demod

import (
	"context"
	"math"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
)

// PPM demodulates the pulses of an ISO/IEC 15693 reader, 10 % or 100 % deep. In
// slots of 128 cycles, with _ for a pulse:
//
//	SOF of 1 of 4  _----_--    SOF of 1 of 256  _------_    EOF  --_-
//
// A symbol of value v has its pulse in slot 2v + 1, of 8 or 512. In 1 of 256 the
// pulses lie so far apart that each is a burst, so a frame stays open between them.
type PPM struct {
	ports
	glanced bool // the last burst came for a glance, and comes again
	isOpen  bool
	way     int     // 1 in the mirror image
	origin  uint64  // the input's index that the open frame's times count from
	lead    float64 // its time at that index
	start   float64 // of the frame
	t       float64 // the middle of the first slot of the next group
	slot    float64 // as measured
	clock   pulseClock
	pulsed  float64 // when the last pulse was
	depth   float32 // of a pulse, as a share of the carrier
	// The spread of the slots with no pulse.
	residue, residues float32

	group        int // within the symbol
	best, second pulse
}

type pulse struct {
	value int
	depth float32
	lag   float64 // how much later it was than expected
	at    float64
}

// Slots are read in groups, which in 1 of 4 are symbols.
const (
	groupSlots = 8
	eofSlot    = 2
	before     = 4 // slots that must be quiet ahead of a frame
	// leastPulse is below the standard's index of 10 %, a depth of 0.18, in the
	// shortest pulse, which fills two thirds of its slot.
	leastPulse = 0.06
	// restless is how many deviations of the noise a slot with no pulse may stray.
	restless = 3.5
)

// Run implements [graph.Block].
func (d *PPM) Run(ctx context.Context) error { return d.each(ctx, d.search) }

// search looks at the burst, and at its mirror image. An open frame goes on the way
// up that it began.
func (d *PPM) search() {
	// A frame stays open from burst to burst, so each is searched once, and wherever it may dip.
	wasSearched := d.glanced
	if d.glanced, d.expected = d.band.Glance != nil, math.Inf(1); wasSearched {
		d.holdBack()
		return
	}
	defer d.holdBack()
	bands := [2]*stream.Baseband{d.band, d.band}
	if d.hasMirror() {
		bands[1] = d.band.Mirror
	}
	var from float64
	if d.isOpen {
		d.band = bands[d.way]
		from = d.resume()
	}
	for way := 0; !d.isOpen && (way == 0 || way == 1 && bands[1] != bands[0]); way++ {
		d.band, d.way = bands[way], way
		d.searchFrom(from)
	}
}

// holdBack tells the arbiter of an open frame.
func (d *PPM) holdBack() {
	if d.isOpen {
		d.found.Until = d.index(d.start)
	}
}

func (d *PPM) searchFrom(from float64) {
	if len(d.band.Grids) > 0 && d.carries(2.5, air.PulseSlot) {
		g := d.band.Grid(air.PulseSlot / 2)
		for n := int(from / g.Chip); !d.isOpen; {
			// The SOF's second pulse weeds out what noise then adds.
			if n = d.nextDipOver(g, n, 2*leastPulse, 0.7*sqrt(d.noise(g.Chip))); n == len(g.I) {
				break
			}
			n = max(n+2, int(d.frame(float64(n+1)*g.Chip)/g.Chip))
		}
	}
}

func (d *PPM) index(t float64) uint64 {
	return d.origin + uint64(math.Round(max(t-d.lead, 0)*d.band.Burst.InputRate/nfc.Fc))
}

// since is the open frame's time at an index of the input.
func (d *PPM) since(index uint64) float64 {
	return d.lead + float64(int64(index-d.origin))*nfc.Fc/d.band.Burst.InputRate
}

// frame reads what follows a pulse near t, and returns where to go on.
func (d *PPM) frame(t float64) float64 {
	const slot = air.PulseSlot
	p := newProbe(d.band, slot)
	t = p.lowest(t+slot/2, slot)
	var v [16]float32
	p.read(v[:], t-before*slot, slot)
	after, deviation := v[before:], sqrt(d.noise(slot))
	// An EOF ends a slot after its pulse, and the field may then go off: its edge is no pulse.
	off := len(after)
	for off > 3 && after[off-1] < mean(v[:before])/8 {
		off--
	}
	for k := off - 1; off < len(after)-1 && k < len(after); k++ {
		after[k] = mean(v[:before])
	}
	early, late := mean(v[:before]), mean(after[1:5])
	high := min((early+late)/2, min(early, late)+deviation)
	depth := high - after[0]
	middle := high - depth/2
	quiet := min(middle, high-restless*deviation)
	if depth < leastPulse*high || high <= 0 || v[least(v[:before])] < quiet || after[1+least(after[1:5])] < quiet {
		return t
	}

	coding := air.OneOf4
	if after[7] < after[5] {
		coding = air.OneOf256
	}
	r := d.begin(air.Mode{Coding: coding, ETU: 512})
	second := high - min(after[5], after[7])
	if second < min(depth/2, max(depth-5*deviation, 2*deviation)) {
		if (d.way == 0 || depth > high/3) && d.isLoneEOF(t, v[:], depth) {
			r.SNR = depth * depth / 4 / d.noise(slot)
			d.emit(t-2.5*slot, t+1.5*slot, depth)
		}
		return t
	}
	if min(after[6], after[8], max(after[5], after[7])) < quiet || depth+second < 6*deviation || second > 2*depth+deviation {
		return t
	}
	if coding == air.OneOf256 {
		// A false start would deafen this block for a whole symbol, 5 ms.
		if r.ETU = 8192; !d.isSteady(v[:before+7], high, depth) || depth+second < 8*deviation || abs(second-depth) > depth/3+3*deviation {
			return t
		}
	}
	depth = min((depth+second)/2, high)
	d.isOpen, d.origin, d.lead, d.depth = true, d.band.Burst.Start, d.band.Burst.Lead, depth/high
	d.start, d.pulsed, d.t, d.slot = t-slot/2, t, t+groupSlots*slot, slot
	d.clock = newPulseClock(float64(deviation / depth))
	d.residue, d.residues, d.group, d.best, d.second = 0, 0, 0, pulse{}, pulse{}
	if end := d.resume(); d.isOpen || len(r.Soft) > 0 && (!r.Truncated || len(r.Soft) >= 16) {
		return end
	}
	return t
}

// isSteady reports whether a pulse is alone on a carrier at a level.
func (d *PPM) isSteady(slots []float32, high, depth float32) bool {
	limit := max(depth/4, restless*sqrt(d.noise(air.PulseSlot)))
	for k, v := range slots {
		if abs(v-high) > limit && (k < before-1 || k > before+1) {
			return false
		}
	}
	return true
}

// isLoneEOF holds a pulse to its shape strictly, since nothing else vouches for it.
func (d *PPM) isLoneEOF(t float64, slots []float32, depth float32) bool {
	high := slots[before] + depth
	if !d.isSteady(slots, high, depth) || depth*depth < 25*d.noise(32) || t+8*air.PulseSlot > d.band.Cycles {
		return false
	}
	var v [8]float32
	newProbe(d.band, 16).read(v[:], t-3.5*8, 8)
	bottom := high - mean(v[:])
	for _, level := range v {
		if high-level < bottom/2 {
			return false
		}
	}
	return bottom > 0.9*depth && bottom < 2*depth
}

// resume reads the open frame as far as this burst goes, and returns the time in
// the burst that it reached.
func (d *PPM) resume() float64 {
	b, r := d.band.Burst, &d.reception
	offset, until := d.since(b.Start)-b.Lead, d.since(b.Until)
	groups, symbolBits := 1, 2
	if r.Coding == air.OneOf256 {
		groups, symbolBits = 64, 8
	}
	for d.t+groupSlots*d.slot <= until || d.t+(eofSlot+1)*d.slot <= until && b.Last {
		if t := d.t - offset; len(d.band.Grids) > 0 && t > 0 && t < d.band.Cycles && d.readGroup(t) {
			d.close(d.t+3.5*d.slot, false)
			return t + 3.5*d.slot
		}
		d.t += groupSlots * d.slot
		if d.group++; d.group < groups {
			continue
		}
		if d.best.depth < d.depth/4 || groups > 1 && d.second.depth > 0.8*max(d.best.depth, d.depth) || len(r.Soft) >= air.MaxBits {
			d.close(d.pulsed+d.slot, true)
			return max(d.pulsed+d.slot-offset, 0)
		}
		d.takeSymbol(symbolBits)
	}
	if b.Last {
		d.close(d.pulsed+d.slot, true)
	}
	return d.band.Cycles
}

// readGroup looks for the symbol's pulse in the group at t, and reports an EOF.
func (d *PPM) readGroup(t float64) (isEOF bool) {
	var slots [groupSlots]float32
	p := newProbe(d.band, air.PulseSlot)
	p.read(slots[:], t, d.slot)
	lowest := least(slots[:])
	high := (groupSlots*mean(slots[:]) - slots[lowest]) / (groupSlots - 1)
	for k, level := range slots {
		depth := 1 - level/high
		if k != lowest {
			d.residue, d.residues = d.residue+depth*depth, d.residues+1
		}
		if k%2 == 0 || !(depth > d.second.depth) {
			continue
		}
		d.second = pulse{value: 4*d.group + k/2, depth: depth, at: d.t + float64(k)*d.slot}
		if depth > d.best.depth {
			var sides [8]float32
			p.read(sides[:], t+(float64(k)-0.5)*d.slot, d.slot)
			d.second.lag = clamp((sides[0]-sides[1])/high/max(depth, d.depth)/2, 0.5) * d.slot
			d.best, d.second = d.second, d.best
		}
	}
	depth := 1 - slots[eofSlot]/high
	return d.group == 0 && depth > d.best.depth && depth > d.depth/2 && len(d.reception.Soft)%8 == 0
}

// takeSymbol turns the deepest pulse into bits. Those in which the runner-up
// differs are the doubtful ones.
func (d *PPM) takeSymbol(count int) {
	r := &d.reception
	for bit := range count {
		margin := d.best.depth
		if (d.best.value^d.second.value)>>bit&1 == 1 {
			margin -= d.second.depth
		}
		r.Soft = append(r.Soft, (margin/d.depth+1e-6)*float32(d.best.value>>bit&1*2-1))
	}
	shift, stretch := d.clock.correct(d.best.lag/d.slot, (d.best.at-d.pulsed)/d.slot)
	d.t += shift*d.slot + stretch*(d.t-d.best.at)
	d.slot *= 1 + stretch
	d.depth += (d.best.depth - d.depth) / 4
	d.pulsed, d.group, d.best, d.second = d.best.at, 0, pulse{}, pulse{}
}

func (d *PPM) close(end float64, truncated bool) {
	r := &d.reception
	d.isOpen, r.Truncated = false, truncated
	if len(r.Soft) == 0 {
		return
	}
	r.SNR = 1 / max(4*d.residue/d.residues/(d.depth*d.depth), leastVariance)
	for k := range r.Soft {
		r.Soft[k] *= 4 * r.SNR
	}
	r.Depth = d.depth
	d.found.Add(r, d.index(d.start), d.index(end))
}
