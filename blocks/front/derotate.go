package front

import (
	"math"
	"math/cmplx"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/internal/dsp"
)

// phaseReach is how many cells each way give the carrier's phase. It is less
// than the silence between two fields of active NFCIP-1.
const phaseReach = 4

// derotate turns the carrier onto I. It estimates the frequency and then the
// phase around each cell, from both sides, so that neither lags.
func (a *Aligner) derotate(g *stream.Grid, noise float32) {
	length := int(phaseCell / g.Chip)
	count := len(g.I) / length
	a.cells = planes{g.I, g.Q}.digests(a.cells[:0], length)
	a.means, a.phases = a.means[:0], a.phases[:0]
	for k := range count {
		a.means = append(a.means, complex(float64(a.cells[k].Mean), float64(a.cells[count+k].Mean)))
	}
	a.bridgeLoads(float64(noise)/g.Chip, length)
	// In the reader's null there is no carrier to follow: the phase stays.
	audible := 8 * float64(noise) / phaseCell
	var phase float64
	for k := range count {
		near := a.means[max(k-phaseReach, 0):min(k+phaseReach+1, count)]
		var turn, sum complex128
		for j, m := range near[1:] {
			turn += m * cmplx.Conj(near[j])
		}
		if size := math.Sqrt(norm(turn)); size > audible*float64(len(near)) || count == 1 {
			back := complex(1, 0)
			if size > 0 {
				back = complex(real(turn)/size, imag(turn)/size)
			}
			for _, m := range near { // each mean, turned on to the last one's time
				sum = sum*back + m
			}
			for range min(k+phaseReach, count-1) - k {
				sum *= cmplx.Conj(back)
			}
			change := cmplx.Phase(sum) - phase
			phase += change - 2*math.Pi*math.Round(change/(2*math.Pi))
		}
		a.phases = append(a.phases, phase)
	}

	// From the middle of one cell to that of a later one, the phase is a straight line.
	var mixer dsp.Oscillator
	for k := -1; k < count; {
		next := k + 1
		if k >= 0 && k+steadyCells < count && isStraight(a.phases[k:k+steadyCells+1]) {
			next = k + steadyCells
		}
		from, to := max(k*length+length/2, 0), min(next*length+length/2, len(g.I))
		first, last := a.phases[max(k, 0)], a.phases[min(next, count-1)]
		mixer.Tune((first - last) / float64((next-k)*length))
		mixer.Mix(g.I[from:to], g.Q[from:to], g.I[from:to], g.Q[from:to], -first)
		k = next
	}
}

// bridgeLoads replaces the means of cells in which a card hides the carrier. A reader's
// modulation leaves the mean's phase as it is, but a load as strong as the carrier turns the
// mean or cancels it. Through such a frame the phase goes evenly from one rest to the next.
func (a *Aligner) bridgeLoads(noise float64, length int) {
	const (
		calm    = 1.0 / 64 // a variance, over the carrier's power, that turns the mean by 7° at most
		aligned = 0.98     // the cosine of the turn from which a load is strong
	)
	count, hidden := len(a.means), 0
	bridge := func(end int) {
		from := a.means[end-hidden-1]
		turn := complex(1, 0)
		if end < count {
			turn = cmplx.Rect(1, cmplx.Phase(a.means[end]*cmplx.Conj(from))/float64(hidden+1))
		}
		for k := end - hidden; k < end; k++ {
			a.means[k] = a.means[k-1] * turn
		}
		hidden = 0
	}
	for k := 2; k < count; k++ {
		mean, last := a.means[k], a.means[k-1]
		if variance := float64(a.cells[k].Energy+a.cells[count+k].Energy) / float64(length); variance < calm*norm(mean)+4*noise {
			if hidden > 0 {
				bridge(k)
			}
			continue
		}
		turn := mean * cmplx.Conj(last) * cmplx.Conj(last) * a.means[k-2] // less the one before
		if hidden > 0 || real(turn) < aligned*math.Sqrt(norm(turn)) && norm(last) > 1e3*noise/float64(length) {
			hidden++
		}
	}
	if hidden > 0 {
		bridge(count)
	}
}

// steadyCells are turned in one go if their phases allow.
const steadyCells = 8

func isStraight(phases []float64) bool {
	const tolerance = 0.002
	slope := (phases[len(phases)-1] - phases[0]) / float64(len(phases)-1)
	for k, phase := range phases {
		if math.Abs(phase-phases[0]-slope*float64(k)) > tolerance {
			return false
		}
	}
	return true
}
