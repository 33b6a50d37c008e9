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

// The axes. Amplitude noise lies along the carrier, and phase noise across it.
const along, across = 0, 1

// energies has one for each band, and room for a whole vector.
type energies = [dsp.Lanes]float32

// An epoch is the cells over which noise is measured, and a group those over which the
// carrier's phase is taken as constant.
const epoch, group = 32, 8

// A survey is what the detector has measured of the cells of one epoch.
type survey struct {
	surveyor             *dsp.Surveyor
	perLength, edgeScale float32
	whiteSpread          float32 // the deviation of the wide band over its mean, in white noise

	count int
	cells [2][]dsp.Cell // of I and Q
	// energies holds each cell's along the carrier, after those of some cells before, and across
	// those across it. The wide band is not told apart: each axis has half of it.
	energies     [onsetRest + epoch]energies
	across       [epoch]energies
	means        [2 + epoch]complex64 // after those of the two cells before
	powers       [epoch]float32       // of the carrier
	headings     [epoch / group]complex64
	sum, squares float32 // of the wide band, along
	carrier      float32 // the power that it has throughout
}

// newSurvey takes the samples in a cell and in a carrier cycle.
func newSurvey(length int, perCycle float64) survey {
	s := survey{
		surveyor:    dsp.NewSurveyor(length, 64*perCycle, 32*perCycle, 16*perCycle),
		whiteSpread: float32(math.Sqrt(2 / float64(length))),
		perLength:   1 / float32(length-1),
		edgeScale:   float32(length) / 6, // a second difference has six times the variance
	}
	s.headings[epoch/group-1] = 1
	return s
}

func (s *survey) along(k int) *energies { return &s.energies[onsetRest+k] }

// axis returns the cells' energies on one.
func (s *survey) axis(which int) []energies {
	if which == across {
		return s.across[:s.count]
	}
	return s.energies[onsetRest:][:s.count]
}

// measure takes an epoch or less. Noise is the variance of a cell's mean.
func (s *survey) measure(in planes, isFirst bool, noise float32) {
	s.means[0], s.means[1] = s.means[s.count], s.means[s.count+1]
	copy(s.energies[:onsetRest], s.energies[s.count:])
	i, q := s.surveyor.Survey(s.cells[0][:0], in.i), s.surveyor.Survey(s.cells[1][:0], in.q)
	s.cells, s.count, s.sum, s.squares = [2][]dsp.Cell{i, q}, len(i), 0, 0
	defer s.findCarrier()
	if isFirst {
		s.means[0] = meanAt(i, q, 0)
		s.means[1] = s.means[0]
	}
	if len(q) == 0 {
		s.measureEnvelope(i)
		return
	}
	heading := s.headings[epoch/group-1]
	for from := 0; from < s.count; from += group {
		to := min(from+group, s.count)
		var sum complex64
		for k := from; k < to; k++ {
			s.means[2+k] = complex(i[k].Mean, q[k].Mean)
			sum += s.means[2+k]
		}
		if size := power(sum); size > 2*alarm*group*noise { // else there is no carrier to follow
			heading = scaled(sum, 1/float32(math.Sqrt(float64(size))))
		}
		s.headings[from/group] = heading
		s.measureAxes(from, to, real(heading), imag(heading))
	}
}

func (s *survey) measureEnvelope(cells []dsp.Cell) {
	last, earlier, sum, squares := real(s.means[1]), real(s.means[0]), float32(0), float32(0)
	for k := range cells[:min(len(cells), epoch)] {
		c, t := &cells[k], &cells[k].Tones
		bend, variance := c.Mean-2*last+earlier, c.Energy*s.perLength // blind to a drifting level
		last, earlier, sum, squares = c.Mean, last, sum+variance, squares+variance*variance
		s.means[2+k], s.powers[k] = complex(c.Mean, 0), c.Mean*c.Mean
		*s.along(k) = energies{
			wide: variance, edges: bend * bend * s.edgeScale,
			tone64: (t[0][0]*t[0][0] + t[0][1]*t[0][1]) / 2,
			tone32: (t[1][0]*t[1][0] + t[1][1]*t[1][1]) / 2,
			tone16: (t[2][0]*t[2][0] + t[2][1]*t[2][1]) / 2,
		}
	}
	s.sum, s.squares = sum, squares
}

func (s *survey) measureAxes(from, to int, cos, sin float32) {
	for k := from; k < to; k++ {
		i, q, a, b := &s.cells[0][k], &s.cells[1][k], s.along(k), &s.across[k]
		variance := (i.Energy + q.Energy) * s.perLength / 2
		bend := s.means[2+k] - s.means[1+k] - s.means[1+k] + s.means[k]
		x, y := cos*real(bend)+sin*imag(bend), cos*imag(bend)-sin*real(bend)
		s.powers[k], s.sum, s.squares = power(s.means[2+k]), s.sum+variance, s.squares+variance*variance
		a[wide], a[edges], a[dips], a[pulses] = variance, x*x*s.edgeScale, 0, 0
		b[wide], b[edges] = variance, y*y*s.edgeScale
		for t := range i.Tones {
			u, v := &i.Tones[t], &q.Tones[t]
			x0, x1, y0, y1 := cos*u[0]+sin*v[0], cos*u[1]+sin*v[1], cos*v[0]-sin*u[0], cos*v[1]-sin*u[1]
			a[tone64+t], b[tone64+t] = (x0*x0+x1*x1)/2, (y0*y0+y1*y1)/2
		}
	}
}

// weigh adds the energies across the carrier to those along it, each band by a weight,
// and returns the sum of the former as they were.
func (s *survey) weigh(weights *energies) (sum energies) {
	for k := range s.axis(across) {
		a, b := s.along(k), &s.across[k]
		for band := range bands {
			a[band], sum[band] = a[band]+weights[band]*b[band], sum[band]+b[band]
		}
	}
	return sum
}

// groups calls visit with the bounds of each group.
func (s *survey) groups(visit func(from, to int) bool) {
	for from := 0; from < s.count && visit(from, min(from+group, s.count)); from += group {
	}
}

// findCarrier looks at two cells in each group, of which a reader's pause can cover one.
func (s *survey) findCarrier() {
	s.carrier = math.MaxFloat32
	for from, to := range s.groups {
		s.carrier = min(s.carrier, max(s.powers[to-1], s.powers[(from+to-1)/2]))
	}
}

// spread is the deviation of the wide band over its mean, up to that of a single degree of freedom.
func (s *survey) spread() float32 { return spreadOf(s.count, s.sum, s.squares) }

func spreadOf(count int, sum, squares float32) float32 {
	return float32(math.Sqrt(float64(min(max(float32(count)*squares/(sum*sum+math.SmallestNonzeroFloat32)-1, 0), 2))))
}

// evenest is the least spread within any group.
func (s *survey) evenest() float32 {
	least := s.spread()
	for from, to := range s.groups {
		var sum, squares float32
		for _, e := range s.axis(along)[from:to] {
			sum, squares = sum+e[wide], squares+e[wide]*e[wide]
		}
		least = min(least, spreadOf(to-from, sum, squares))
	}
	return least
}

// quietest returns the least mean energy of any group in each band, and the wide band's least in any cell.
func (s *survey) quietest(axis int) (least energies, cell float32) {
	cell = math.MaxFloat32
	for from, to := range s.groups {
		var mean energies
		for _, e := range s.axis(axis)[from:to] {
			for b := range bands {
				mean[b] += e[b] / float32(to-from)
			}
			cell = min(cell, e[wide])
		}
		for b := range bands {
			if from == 0 || to-from == group && mean[b] < least[b] {
				least[b] = mean[b]
			}
		}
	}
	return least, cell
}

func meanAt(i, q []dsp.Cell, k int) complex64 {
	if len(q) == 0 {
		return complex(i[k].Mean, 0)
	}
	return complex(i[k].Mean, q[k].Mean)
}

// These multiply in single precision, where the operator widens.

func scaled(z complex64, by float32) complex64 { return complex(by*real(z), by*imag(z)) }

func times(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}
