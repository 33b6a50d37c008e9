package air

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/nfctap/nfctap/nfc/crc"
)

// Bounds of the search for wrong bits. Each trial passes a 16-bit CRC by chance
// once in 32,768 (the polynomial has the factor x + 1), so 16 trials, twice
// over where the type is open, mend falsely less than once in 1,000 frames.
const (
	maxTrials   = 16
	maxSuspects = 8
	// maxCost is the log of the longest odds worth a trial. A clear frame, as an
	// enciphered one is, has no bit within it and is left alone.
	maxCost = 12
)

// A trial is a set of suspects to flip, and the log of the odds against it.
type trial struct {
	set  uint
	cost float32
}

// mend flips the least certain bits of d.data, likeliest first, until parity
// and CRC both hold. It reports whether they did.
func (d *Decoder) mend(soft []float32, l layout, kind crc.Kind, out *Reading) bool {
	if d.NoMending || len(d.data) <= kind.Size() {
		return false
	}
	var room [maxSuspects + 1]int
	soft = soft[:len(d.data)*l.stride]
	suspects := weakest(room[:0], soft, l)
	faults := 0
	if l == parityBytes {
		faults = parityFaults(soft)
	}
	if faults > len(suspects) {
		return false
	}

	d.trials = d.trials[:0]
	var costs [1 << maxSuspects]float32
	for set := uint(1); set < 1<<len(suspects); set++ {
		last := bits.Len(set) - 1
		costs[set] = costs[set&^(1<<last)] + abs(soft[suspects[last]])
		at := len(d.trials)
		for at > 0 && d.trials[at-1].cost > costs[set] {
			at--
		}
		if at < maxTrials && costs[set] <= maxCost && (l != parityBytes || mendsParity(soft, suspects, set, faults)) {
			d.trials = slices.Insert(d.trials[:min(len(d.trials), maxTrials-1)], at, trial{set, costs[set]})
		}
	}

	d.unmended = append(d.unmended[:0], d.data...)
	for _, t := range d.trials {
		for k, n := range suspects {
			d.data[n/l.stride] ^= l.mask(n) * byte(t.set>>k&1)
		}
		if kind.Valid(d.data) {
			out.Corrected, out.Unmended = bits.OnesCount(t.set), d.unmended
			return true
		}
		copy(d.data, d.unmended)
	}
	return false
}

// weakest appends the places of the least certain bits that a check covers.
func weakest(suspects []int, soft []float32, l layout) []int {
	for n, s := range soft {
		if abs(s) > maxCost || len(suspects) == maxSuspects && abs(s) > abs(soft[suspects[maxSuspects-1]]) || l == characters && l.mask(n) == 0 {
			continue
		}
		at, _ := slices.BinarySearchFunc(suspects, abs(s), func(m int, s float32) int { return cmp.Compare(abs(soft[m]), s) })
		suspects = slices.Insert(suspects, at, n)
		suspects = suspects[:min(len(suspects), maxSuspects)]
	}
	return suspects
}

// mendsParity reports whether flipping a set of suspects clears all faults and
// makes no new one.
func mendsParity(soft []float32, suspects []int, set uint, faults int) bool {
	for k, n := range suspects {
		flips := 0
		for j, m := range suspects {
			if set>>j&1 == 1 && m/9 == n/9 {
				if j < k {
					flips = 0
					break
				}
				flips++
			}
		}
		if set>>k&1 == 0 || flips%2 == 0 {
			continue
		}
		if parityHolds(soft[n/9*9:]) {
			return false
		}
		faults--
	}
	return faults == 0
}

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }
