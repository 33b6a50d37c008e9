package demod

import (
	"math"

	"github.com/nfctap/nfctap/nfc/air"
)

// A line is an NRZ signal, whether keyed in amplitude or in a subcarrier's phase.
type line interface {
	// levels fills dst with the mean over one etu, centred on t, t + step and so
	// on: +1 for logic 1, and −1 for logic 0.
	levels(dst []float32, t, step float64)
	// snap returns the time nearest to t on which a bit can be centred.
	snap(t float64) float64
	// learn follows a drift of the two levels, from bits just read.
	learn(levels []float32)
}

// serial reads bits from a line. Times are in the line's own unit.
type serial struct {
	line
	etu, limit float64
	levelsAt   [80]float32
}

// Lengths in etu (ISO/IEC 14443-3, 7.1), with some slack.
const (
	longestSOFLow = 12
	longestGuard  = 8  // between characters, and the high part of SOF
	longestRun    = 72 // of equal bits, with no start and stop bits
)

// characters reads an SOF whose falling edge is near t, the characters, and the
// EOF. It returns the time of the end, and whether there was an SOF at all.
// Sound says that nothing in the framing casts doubt on this reading.
func (s *serial) characters(r *air.Reception, t float64) (end float64, isFrame, sound bool) {
	const quarters = 4
	v := s.levelsAt[:56]
	s.levels(v, t+s.etu/2, s.etu/quarters)
	rise, sum, lowest := 0, float32(0), float32(0)
	for k, level := range v {
		if sum += level; sum < lowest {
			rise, lowest = k, sum
		} else if sum > lowest+quarters {
			break
		}
	}
	if low := float64(rise+2) / quarters; low < air.SOFLow-1.5 || low > longestSOFLow || lowest > -0.6*float32(rise) {
		return t, false, false
	}

	end, sound = s.afterSOF(r, t+s.etu*(0.5+float64(rise+3)/quarters))
	return end, true, sound
}

// afterSOF reads characters and the EOF, after a bit that is 1 and centred on high.
func (s *serial) afterSOF(r *air.Reception, high float64) (end float64, sound bool) {
	faults, guard := 0, -1.0
	for count := 0; len(r.Soft) < air.MaxBits && high < s.limit; count++ {
		start, ok := s.startBit(high, guard)
		if !ok {
			break
		}
		v := s.levelsAt[:16]
		s.levels(v, start, s.etu)
		v = v[:air.CharacterBits]
		var size float32
		for _, level := range v {
			size += abs(level) / air.CharacterBits
		}
		if size < 0.3 {
			break
		}
		if v[air.CharacterBits-1] < 0 && mean(v) < -0.8*size {
			return start + (air.SOFLow-0.5)*s.etu, faults == 0 && count >= 4
		}
		if v[air.CharacterBits-1] < 0 {
			if faults++; faults > 2+count/4 {
				break
			}
		}
		r.Soft = append(r.Soft, v...)
		s.learn(v)
		if count > 0 {
			guard = start - high
		}
		high = start + (air.CharacterBits-1)*s.etu
	}
	r.Truncated = true
	return high, false
}

// startBit returns the middle of the next start bit after a 1 centred on high.
// It judges by the whole character, and leans to the last one's distance, guard.
func (s *serial) startBit(high, guard float64) (t float64, found bool) {
	const quarters = 4
	v := s.levelsAt[:48] // enough if there is no guard time
	s.levels(v, high, s.etu/quarters)
	score := func(k int) float32 {
		sum := v[k+quarters*(air.CharacterBits-1)]
		sum = max(sum, -sum-0.5) - v[k] + v[max(k-quarters, 0)] // a stop bit of 0 may be EOF
		for bit := 1; bit <= 8; bit++ {
			sum += abs(v[k+quarters*bit])
		}
		return sum
	}
	best, at, skipped := float32(-math.MaxFloat32), 0, float32(0)
	for k := 2; k <= quarters*(longestGuard+1) && skipped > -1.5; k++ {
		if k > quarters && v[k-quarters] < 0 {
			skipped += v[k-quarters] - 0.4 // the line must have been idle till here
		}
		if v[k] >= 0 {
			continue
		}
		if read := len(v); k+1+quarters*(air.CharacterBits-1) >= read {
			v = s.levelsAt[:]
			s.levels(v[read:], high+float64(read)*s.etu/quarters, s.etu/quarters)
		}
		total := score(k) + skipped
		if math.Abs(float64(k)/quarters-guard/s.etu) < 0.3 {
			total += 0.4
		}
		if total > best {
			best, at = total, k
		}
	}
	if at == 0 {
		return 0, false
	}
	early, on, late := score(at-1), score(at), score(at+1)
	t = (float64(at) + clamp((late-early)/(2*max(on-min(early, late), 0.1)), 0.5)) * s.etu / quarters
	if math.Abs(t-guard) < 0.2*s.etu {
		t = (t + guard) / 2
	}
	return s.snap(high + t), true
}

// unframed reads bits on a steady clock, from the falling edge at t until the
// line rests. It returns the time of the end.
func (s *serial) unframed(r *air.Reception, t float64) float64 {
	const block = 16
	r.Unframed = true
	t += s.etu / 2
	previous, run := float32(1), 0
	for run < longestRun && len(r.Soft) < air.MaxBits && t < s.limit {
		v, bits := s.levelsAt[:2*block], len(r.Soft)
		s.levels(v, t-s.etu/2, s.etu/2)
		var lag, edges float32
		for k := range block {
			boundary, level := v[2*k], v[2*k+1]
			if run++; level*previous < 0 {
				lag, edges, run = lag+boundary*(previous-level)/2, edges+1, 0
			}
			r.Soft, previous = append(r.Soft, level), level
		}
		s.learn(r.Soft[bits:])
		t += (block + clamp(lag/(edges+3)/3, 0.2)) * s.etu
	}
	return t - s.etu/2
}
