package front

import (
	"math"

	"github.com/nfctap/nfctap/internal/dsp"
)

// The bands in which the detector looks for modulation. White noise puts the
// same energy into each.
const (
	wide   = iota // all that varies within a cell: the very high bit rates
	edges         // the change from cell to cell: slow readers
	tone64        // fc/64: FeliCa at 212 kbit/s, pauses
	tone32        // fc/32: ISO/IEC 15693 cards, FeliCa at 424 kbit/s
	tone16        // fc/16: ISO/IEC 14443 cards
	bands

	// These are judged with the bands, but have no floor of their own: see [faintDips].
	dips, pulses = bands, bands + 1
)

// energies has room for a whole vector.
type energies = [dsp.Lanes]float32

const (
	// alarm is the sum of evidence at which a band is active. Noise rarely
	// reaches it.
	alarm = 20
	// epoch is the number of cells over which noise is measured.
	epoch = 32
	// longestFlatFrame is 4096 bytes at 848 kbit/s, in epochs.
	longestFlatFrame = 200
	// faintest is the least noise assumed, as a share of the carrier's power.
	// Below it lies the rounding of the mixer.
	faintest = 1e-9
)

// activity tells modulation from noise, a cell at a time. In each band it runs
// a cumulative-sum test of the energy against the noise floor, which catches a
// short, strong pulse as well as a long, faint subcarrier.
type activity struct {
	perLength, edgeScale float32
	gain                 energies // evidence is gain·energy/floor, less an offset
	before               [2][2]float32

	floor energies
	test  dsp.Cusum // its sums and least values are this epoch's

	last      float32  // the wide energy of the epoch before
	carrier   float32  // its power when the floor was last measured; 0 before
	lowest    energies // of the epochs since the burst began
	disturbed bool
	steady    int // epochs in a row that look like the same noise
}

func newActivity(length int) activity {
	spread := float32(math.Sqrt(2 / float64(length)))
	a := activity{
		perLength: 1 / float32(length-1),
		edgeScale: float32(length) / 6,
		gain:      energies{0.5 / spread, 0.38, 0.9, 0.75, 0.85},
	}
	// Energy counts for a burst above this multiple of the floor, and against it below.
	for b, bias := range (energies{1.1 + 2*spread, 3, 1.8, 1.55, 1.7}) {
		a.test.Offset[b] = a.gain[b] * bias
	}
	a.test.Scale[dips], a.test.Offset[dips] = 0.5, 0.8
	a.test.Scale[pulses], a.test.Offset[pulses] = 0.5, 0.35
	a.forget()
	a.openEpoch(0)
	return a
}

// measure adds the energies in the cells of one plane to those of all, and the
// squares of their means to the carrier's powers.
func (a *activity) measure(all []energies, powers []float32, cells []dsp.Cell, plane int) {
	last, earlier := a.before[plane][0], a.before[plane][1]
	all, powers = all[:len(cells)], powers[:len(cells)]
	for k := range cells {
		c, e := &cells[k], &all[k]
		bend := c.Mean - 2*last + earlier // blind to a drifting level
		last, earlier = c.Mean, last
		powers[k] += c.Mean * c.Mean
		e[wide] += c.Energy * a.perLength
		e[edges] += bend * bend * a.edgeScale
		e[tone64] += (c.Tones[0][0]*c.Tones[0][0] + c.Tones[0][1]*c.Tones[0][1]) / 2
		e[tone32] += (c.Tones[1][0]*c.Tones[1][0] + c.Tones[1][1]*c.Tones[1][1]) / 2
		e[tone16] += (c.Tones[2][0]*c.Tones[2][0] + c.Tones[2][1]*c.Tones[2][1]) / 2
	}
	a.before[plane] = [2]float32{last, earlier}
}

// judge takes cells of one epoch. For each active one, it gives how many cells
// ago that activity began, counting this one.
func (a *activity) judge(since []int32, cells []energies) {
	a.test.Run(since, cells, alarm, 1.3*alarm)
}

// rejudge judges the same cells again, as if there had been no evidence before.
func (a *activity) rejudge(since []int32, cells []energies) {
	sum := a.test.Sum
	a.test.Evidence, a.test.Age = energies{}, [dsp.Lanes]int32{}
	a.judge(since, cells)
	a.test.Sum = sum
}

// closeEpoch follows the noise. It falls at once, and drifts while all is quiet.
// A rise looks like a burst. It is taken for noise if its spectrum is flat, and
// the carrier changed with it or it outlasts any frame with such a spectrum.
func (a *activity) closeEpoch(carrier float32) {
	var mean energies
	lull := a.test.Least[wide]
	for b := range bands {
		mean[b] = a.test.Sum[b] / epoch
		a.lowest[b] = min(a.lowest[b], mean[b])
	}
	// Noise has no lulls, unless it is too faint for the converter's steps.
	flat := isFlat(&mean, carrier) && mean[wide] < max(8*lull, 1e-4*carrier)
	if a.steady++; !flat || !within(mean[wide], a.last, 1.5) {
		a.steady = 0
	}
	risen := flat && a.floor[wide] == 0 || a.steady > longestFlatFrame || a.steady > 0 && a.carrier > 0 && !within(carrier, a.carrier, 2.5)
	// A slight rise, with no band above the rest, need not wait so long.
	if mean[wide] < 16*a.floor[wide] && a.steady > 0 {
		risen = risen || a.carrier == 0 || a.steady >= 6 && max(mean[tone64], mean[tone32], mean[tone16]) < 1.5*mean[wide]
	}
	if risen || !a.disturbed {
		a.carrier, a.steady = carrier, 0
	}
	for b, m := range mean[:bands] {
		switch f := &a.floor[b]; {
		case risen && a.disturbed:
			*f = 1.1 * max(m, mean[wide])
		case a.carrier == 0 && (*f == 0 || *f > 3*lull): // amid frames, only the lulls tell
			*f = 1.5 * lull
		case m < *f/4 || b == wide && m < *f/1.5:
			*f = 1.5 * m
		case !a.disturbed:
			*f += (m - *f) / 16
		case a.steady > 0 && m < 2.5**f:
			*f += (m - *f) / 256
		}
	}
	a.last = mean[wide]
	a.openEpoch(carrier)
}

func within(a, b, ratio float32) bool { return a < ratio*b && b < ratio*a }

// isFlat reports whether the energies look like noise. A reader at a very high
// rate is nearly flat too, so where it is loud enough to be one, less will do.
func isFlat(mean *energies, carrier float32) bool {
	limit := float32(5)
	if mean[wide] > 0.002*carrier && mean[wide] < carrier {
		limit = 2.2
	}
	for _, m := range mean[edges:bands] {
		// A tone past half the sample rate reads zero.
		if m > limit*mean[wide] || m < mean[wide]/5 && m > 0 {
			return false
		}
	}
	return true
}

func (a *activity) openEpoch(carrier float32) {
	a.test.Sum, a.test.Least[wide], a.disturbed = energies{}, math.MaxFloat32, false
	for b, f := range a.floor[:bands] {
		a.test.Scale[b] = a.gain[b] / (f + faintest*carrier + 1e-30)
	}
}

// forget starts the record of the lowest energies anew.
func (a *activity) forget() {
	for b := range a.lowest {
		a.lowest[b] = math.MaxFloat32
	}
}

// accept takes what has outlasted any frame for noise, whatever its spectrum.
func (a *activity) accept() {
	for b, low := range a.lowest[:bands] {
		a.floor[b] = max(a.floor[b], 1.5*low)
	}
}

// isPlain reports whether a cell is active on its own evidence.
func (a *activity) isPlain(e *energies) bool {
	for b := range bands {
		if e[b]*a.test.Scale[b] > alarm {
			return true
		}
	}
	return false
}

// isCalm adds a cell's evidence to that of the calm cells before it, and reports
// whether all of them together are plain noise in every band.
func (a *activity) isCalm(e, evidence *energies) bool {
	for b := range bands {
		if evidence[b] = max(evidence[b]+e[b]*a.test.Scale[b]-a.test.Offset[b], 0); evidence[b] > alarm/2 {
			return false
		}
	}
	return true
}

// noise is the variance of a sample, over all planes, where the subcarriers are.
func (a *activity) noise() float32 {
	if a.floor[wide] == 0 {
		return min(a.test.Least[wide], a.test.Sum[wide])
	}
	x, y, z := a.floor[edges], a.floor[tone64], a.floor[tone32]
	return max(min(x, y), min(max(x, y), z)) // the median, in case one holds a spur
}
