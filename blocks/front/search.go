package front

import (
	"math"
	"math/cmplx"
)

// A lineSearch looks for new lines in the residual. A spectrum costs as much as twenty
// units, so it looks when the residual has risen and stays up, and else seldom.
type lineSearch struct {
	due      int     // the unit of the next look
	searched float64 // the residual's power at the last, or less
	risen    int     // measurements in a row that were above that
	credit   int     // units: it grows by one with each, and looks spend it
	counted  int     // the unit up to which it has
}

const (
	// In units: between two looks if nothing changes, and the least mean time between them.
	idleLook, lookCost = 4096, 1024
	// looksInHand may follow each other at once.
	looksInHand = 4
	// clearPeak is a line's power over the median bin. Noise reaches it in one bin of 10^9,
	// and a line under it has less power than the noise in a subcarrier's band.
	clearPeak = 30
	// faintestLine, as a share of the carrier's power, is a load of a thousandth.
	faintestLine = 2.5e-7
	// mostPeaks are looked at: the carrier's own skirt can make several.
	mostPeaks = 2 * maxLines
)

func newLineSearch() lineSearch { return lineSearch{due: 1, credit: looksInHand * lookCost} }

// isDue takes the least spread in a unit that was measured.
func (s *lineSearch) isDue(unit int, spread float64) bool {
	s.credit, s.counted = min(s.credit+unit-s.counted, looksInHand*lookCost), unit
	if s.risen++; spread < 2.5*s.searched {
		s.searched, s.risen = min(s.searched, 1.2*spread), 0
	}
	if unit < s.due && s.risen < 4 || s.credit < lookCost {
		return false
	}
	s.due, s.searched, s.risen, s.credit = unit+idleLook, spread, 0, s.credit-lookCost
	return true
}

// discover puts the peaks of the residual on probation, and reports whether there were any.
func (s *lines) discover(spectrum *spectrum) (found bool) {
	var mean complex128
	for _, b := range s.blocks {
		mean += b.mean / unitBlocks
	}
	spectrum.measure(s.residual, mean, false)
	spectrum.take(0, int(nearest*unitBlocks)-1)
	for range mostPeaks {
		p := spectrum.next()
		if p.power <= faintestLine*norm(mean) {
			break
		}
		// A ripple is slight, or else this is a frame, in the carrier's null perhaps.
		if p.power < clearPeak*p.noise || p.isSideband() && p.power > norm(mean)/100 {
			continue
		}
		amplitude := complex(math.Sqrt(p.power), 0)
		if known := s.at(p.step); known != nil {
			known.variance = max(known.variance, p.power)
			known.scatter = max(known.scatter, p.power/100)
			continue
		}
		least := max(clearPeak*p.noise/4, faintestLine*norm(mean)/4, p.power/100)
		kind := spur
		if p.isSideband() {
			kind = ripple
		}
		if l := s.add(p.step, amplitude, kind, least); l != nil {
			found, l.isAlone = true, p.mirror < max(p.power/100, clearPeak/4*p.noise) && kind == spur
		}
	}
	return found
}

// keyed returns a spur that a reader modulates in the unit that was measured last, or nil.
// That is the carrier, however strong the line at 0 Hz may be.
func (s *lines) keyed() *line {
	for slot, l := range s.all {
		if l.kind == spur && l.age > 0 && s.dips(slot) && s.variesAlong(l) {
			return l
		}
	}
	return nil
}

// dips reports a block in which a spur falls as under a reader's modulation, by far more
// than the line at 0 Hz changes, while more goes on in the block than that fall.
func (s *lines) dips(slot int) bool {
	l, left := s.all[slot], s.left(slot)
	for k, b := range s.blocks {
		power := norm(l.amplitudes[0][k])
		fall, rest := -real(left[0][k]*cmplx.Conj(l.amplitudes[0][k])), b.spread-norm(left[0][k])
		if fall > shallowest*power && fall*fall > 4*power*norm(b.mean-s.carrier) &&
			rest > max(shallowest*shallowest*power, l.scatter, 2*s.floor) && rest < power {
			return true
		}
	}
	return false
}

// variesAlong reports whether the residual is a quick change of a spur's amplitude. Seen
// from any other frequency it turns, and has as much energy across as along. The runs
// are too short for a broadcast's audio to show.
func (s *lines) variesAlong(l *line) bool {
	const runs = 8 // in a block
	length := max(s.length/runs, 8)
	s.scratch.resize(s.residual)
	s.mixer.Tune(-l.step)
	for k, b := range s.blocks {
		from, to := s.residual.slice(k*s.length, (k+1)*s.length), s.scratch.slice(k*s.length, (k+1)*s.length)
		to.offset(from, -b.mean)
		s.mixer.Mix(to.i, to.q, to.i, to.q, l.step*float64(s.length-1)/2-cmplx.Phase(l.amplitudes[0][k]))
	}
	s.digests = s.scratch.digests(s.digests[:0], length)
	var excess, total, most float64
	count := len(s.digests) / 2
	for k, d := range s.digests[:count] {
		along, across := float64(d.Energy), float64(s.digests[count+k].Energy)
		excess, total, most = excess+along-across, total+along+across, max(most, along-across)
	}
	// An edge in the middle of a run has a variance of a quarter of its square.
	most /= float64(length)
	return 2*excess > total-s.floor*float64(count*(length-1)) && most > max(shallowest*shallowest*l.power(), 4*s.floor) && most < l.power()/2
}
