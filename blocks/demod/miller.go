package demod

import (
	"context"

	"github.com/nfctap/nfctap/nfc/air"
)

// Miller demodulates the pauses of a Type A reader, from 106 to 848 kbit/s
// (ISO/IEC 14443-2, 8.1.3.1). A frame is a row of slots, two to a bit:
//
//	Z  pause in the first slot   the start, and a 0 that follows no 1
//	X  pause in the second slot  1
//	Y  no pause                  a 0 after a 1, and the end
//
// Pauses are thus 2 or 3 slots apart, or 4 after an X. It finds the likeliest
// such sequence, which mends a pause that noise has filled or feigned.
type Miller struct {
	ports
	slots       []float64 // +1 in a pause, −1 elsewhere
	ahead, back []float64 // the best sum of slots on a path up to, and on from, a pause
}

// leastPause is the shallowest dip taken for a pause, as a share of the carrier.
// At 848 kbit/s a card must accept 0.4, and a radio's filter fills some of that.
const leastPause = 0.2

// topazGap is the longest between two bytes for a Topaz tag. It asks for 28 µs; past this, a burst ends.
const topazGap = 64 * 128

// Run implements [graph.Block].
func (m *Miller) Run(ctx context.Context) error {
	return m.eachMode(ctx, air.Miller.Modes(), m.eachWayUp(m.search))
}

func (m *Miller) search(mode air.Mode) {
	if !m.carries(4.5, mode.ETU) {
		return
	}
	width := mode.ETU / 4
	g := m.band.Grid(max(width/2, 4))
	share := float32(leastPause * width / g.Chip)
	for n := 0; ; {
		if n = m.nextDip(g, n, share); n == len(g.I) {
			return
		}
		n = max(n+2, int(m.frame(mode, float64(n+1)*g.Chip)/g.Chip))
	}
}

// frame reads a frame whose first pause is near t, and returns where to go on.
func (m *Miller) frame(mode air.Mode, t float64) float64 {
	slot, width := mode.ETU/2, mode.ETU/4
	p := newProbe(m.band, width)
	t = p.lowest(t+width/2, width)

	var v [16]float32
	const before = 6
	p.read(v[:], t-before*slot, slot)
	high, low := mean(v[:before]), v[before]
	middle, after := (high+low)/2, v[before+1:]
	if high-low < leastPause*high || v[least(v[:before])] < middle || after[0] < middle || min(after[1], after[2]) > (middle+high)/2 {
		return t + slot
	}

	end, depth, truncated := m.readSlots(p, t, slot, high, low)
	r := m.begin(mode)
	last := m.decide(r, float64(m.noise(width)/(depth*depth/4)))
	end = t + (end-t)*float64(last)/float64(len(m.slots))
	if r.Truncated = truncated && last+4 >= len(m.slots); len(r.Soft) < 7 || r.SNR < leastSNR {
		return t + slot
	}
	if len(r.Soft) <= 9 && mode.ETU == 128 { // the next byte for a Topaz tag looks like more of this frame
		m.expected = end + topazGap
	}
	if !m.continuesTopaz(r, t, end+width/2) {
		m.emit(t-width/2, end+width/2, depth)
	}
	return end
}

// continuesTopaz adds a lone byte to the frame before it, if that opened with seven bits:
// a Type 1 tag takes each byte of a command as a frame of its own. A parity bit is not
// part of that, but a reader may add one.
func (m *Miller) continuesTopaz(r *air.Reception, start, end float64) bool {
	if len(r.Soft) != 8 && len(r.Soft) != 9 || r.ETU != 128 || len(m.found.Found) == 0 {
		return false
	}
	b, last := m.band.Burst, &m.found.Found[len(m.found.Found)-1]
	if last.ETU != 128 || len(last.Soft) != 7 && !last.Bytewise || last.End < b.Index(start-topazGap) || last.End > b.Index(start) {
		return false
	}
	last.Soft, last.Bytewise, last.SNR, last.End = append(last.Soft, r.Soft[:8]...), true, min(last.SNR, r.SNR), b.Index(end)
	return true
}

// readSlots follows the pauses until they cease, tracking their timing and the
// two levels. It returns the time of the slot after the last.
func (m *Miller) readSlots(p probe, t, slot float64, high, low float32) (end float64, depth float32, truncated bool) {
	const block = 16
	// In slots: the longest gap, twice if noise can hide a pause.
	silence := 10
	if (high-low)*(high-low) > 8*clearOfNoise*m.noise(slot/2) {
		silence = 5
	}
	var early, on, late [block]float32
	m.slots = m.slots[:0]
	quiet, held := 0, 0
	for gain := float32(0.7); t < m.band.Cycles && len(m.slots) < 2*air.MaxBits; gain = max(gain*0.6, 0.2) {
		p.read(early[:], t-slot/4, slot)
		p.read(on[:], t, slot)
		p.read(late[:], t+slot/4, slot)
		middle, scale := (high+low)/2, 2/(high-low)
		var pauses, lows, highs, lag float32
		for k, v := range on {
			m.slots = append(m.slots, float64((middle-v)*scale))
			if v < middle {
				pauses, lows, lag = pauses+1, lows+v, lag+early[k]-late[k]
				quiet, held = 0, held+1
			} else {
				highs += v
				quiet, held = quiet+1, 0
			}
			if held == 4 { // the field went off
				m.slots = m.slots[:max(len(m.slots)-held, 1)]
				return t + float64(k+1-held)*slot, high - low, false
			}
			if quiet == silence {
				return t + float64(k+1)*slot, high - low, false
			}
		}
		t += block*slot + clamp(gain*lag/pauses/(high-low), 0.5)*slot/4
		low += gain * (lows/pauses - low)
		high += gain * (highs/(block-pauses) - high)
	}
	return t, high - low, true
}

// decide finds the best path of pauses, and each bit's margin over the best path
// that has it the other way. It returns the slot of the last pause.
func (m *Miller) decide(r *air.Reception, variance float64) (last int) {
	const none = -1e9
	at := func(path []float64, k int) float64 {
		if k < 0 || k >= len(path) {
			return none
		}
		return path[k]
	}
	m.ahead = append(m.ahead[:0], m.slots[0])
	for k := 1; k < len(m.slots); k++ {
		best := max(at(m.ahead, k-2), at(m.ahead, k-3))
		if k%2 == 1 {
			best = max(best, at(m.ahead, k-4))
		}
		m.ahead = append(m.ahead, best+m.slots[k])
	}
	// Nearly all frames are whole bytes, or short: in doubt, end on such a length.
	best := float64(none)
	for k, score := range m.ahead {
		if bits := (k - 1) / 2; bits%9 == 0 || bits == 7 {
			score += min(1.5*variance, 0.8)
		}
		if score > best {
			best, last = score, k
		}
	}

	m.back = append(m.back[:0], m.slots[:last+1]...)
	for k := last - 1; k >= 0; k-- {
		onward := max(at(m.back, k+2), at(m.back, k+3))
		if k%2 == 1 {
			onward = max(onward, at(m.back, k+4))
		}
		m.back[k] += onward
	}
	through := func(k int) float64 {
		if k > last {
			return none
		}
		return m.ahead[k] + m.back[k] - m.slots[k]
	}
	var residue float64
	for k, v := range m.slots[:last+1] {
		if through(k) > m.ahead[last]-1e-4 {
			v = -v
		}
		residue += (v + 1) * (v + 1)
	}
	variance = max(residue/float64(last+1), variance, leastVariance)
	r.SNR = float32(1 / variance)
	for k := 3; k <= last; k += 2 {
		other := max(through(k-1), through(k+1), m.ahead[k-2]+at(m.back, k+2))
		r.Soft = append(r.Soft, float32(min(max(through(k)-other, -2), 2)*2/variance))
	}
	return last
}
