package front

import (
	"math"
	"slices"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/internal/dsp"
	"github.com/nfctap/nfctap/nfc"
)

// lines are the sinusoids of the background, and the residual: a unit of samples with the
// carrier at 0 Hz, less what the lines were predicted to be.
//
// A line that the spectrum shows is on probation for longer than most frames last. One that
// a frame could make stays so for longer than any frame lasts.
type lines struct {
	rate   float64
	length int // samples in a block
	all    []*line
	spare  []*line
	// blanker clears the residual too, or each impulse would throw the lines off.
	blanker *blanker

	residual      planes
	room, scratch planes
	blocks        [unitBlocks]block
	// floor is the least spread of a block: the noise, and whatever is not cancelled.
	floor     float64
	beats     beatFinder
	carrier   complex128 // the mean of the last block that was measured
	surveyors [maxLines / 3]*dsp.Surveyor
	cells     [maxLines / 3][2][]dsp.Cell
	digests   []dsp.Digest
	mixer     dsp.Oscillator
}

// A block is an eighth of a unit, about 25 µs: so lines are told apart from 20 kHz on.
type block struct {
	mean   complex128
	spread float64 // the power of all else
}

const (
	unitBlocks = 8
	maxLines   = 6
	// nearest is the least distance of a line from the carrier or another, in turns of a block.
	nearest = 0.5
	// retuneAt is the turn in a block, in radians, at which a line's table is made anew.
	// The ramps leave −65 dB of the line then.
	retuneAt = 0.1
	// In units of 0.2 ms: the probation; the longest frame; and how long a line may fade.
	probation, longestFrameUnits, longestFade = 10, 5000, 8
	// clockTolerance is the carrier's ±7 kHz, and a radio's clock that is 80 ppm off.
	clockTolerance = 600e-6
)

func (s *lines) begin(rate float64, length int, impulses *blanker) {
	if rate != s.rate || length != s.length {
		*s = lines{rate: rate, length: length, blanker: impulses}
	}
	for _, l := range s.all { // their phases went on in the gap
		l.restart(l.amplitudes[0][0])
	}
}

// measure takes a unit, and sets the residual and its blocks.
func (s *lines) measure(unit planes) {
	if s.residual = unit; len(s.all) == 0 {
		s.digests = unit.digests(s.digests[:0], s.length)
		for k := range s.blocks {
			var q dsp.Digest
			if len(unit.q) > 0 {
				q = s.digests[unitBlocks+k]
			}
			s.blocks[k] = s.block(s.digests[k].Mean, q.Mean, s.digests[k].Energy+q.Energy)
		}
		return
	}
	s.room.resize(unit)
	for slot, l := range s.all {
		if math.Abs(l.step-l.tone.Step)*float64(s.length) > retuneAt {
			s.fit(slot)
		}
		l.predict(s.carrier, s.length)
		l.subtract(s.room, s.residual)
		s.residual = s.room
	}
	if s.blanker.isOn() {
		s.blanker.sweep(s.room, true)
	}
	for k := range (len(s.all) + 2) / 3 {
		c := &s.cells[k]
		c[0], c[1] = s.surveyors[k].Survey(c[0][:0], s.residual.i), s.surveyors[k].Survey(c[1][:0], s.residual.q)
	}
	for k := range s.blocks {
		i, q := s.cell(0, k)
		s.blocks[k] = s.block(i.Mean, q.Mean, i.Energy+q.Energy)
	}
}

func (s *lines) block(i, q, energy float32) block {
	return block{complex(float64(i), float64(q)), max(float64(energy), 0) / float64(s.length)}
}

var noCell dsp.Cell

// cell returns the two planes of a block, as the surveyor of a slot saw them.
func (s *lines) cell(slot, k int) (i, q *dsp.Cell) {
	c := &s.cells[slot/3]
	if len(c[1]) == 0 {
		return &c[0][k], &noCell
	}
	return &c[0][k], &c[1][k]
}

// left returns what the residual holds of a slot's line, and of its mirror.
func (s *lines) left(slot int) (sides [2][unitBlocks]complex128) {
	for k := range unitBlocks {
		i, q := s.cell(slot, k)
		x, y := &i.Tones[slot%3], &q.Tones[slot%3]
		cos, turned := complex128(complex(x[0], y[0])), complex128(complex(y[1], -x[1]))
		sides[0][k], sides[1][k] = (cos+turned)*0.5, (cos-turned)*0.5
	}
	return sides
}

// fit makes the tables of a slot's line.
func (s *lines) fit(slot int) {
	if s.surveyors[slot/3] == nil {
		s.surveyors[slot/3] = dsp.NewSurveyor(s.length)
	}
	l := s.all[slot]
	if l.tone.Tune(l.step, s.length); l.kind != beat {
		s.surveyors[slot/3].Fit(slot%3, &l.tone)
	}
}

// quietest is the least spread among the blocks.
func (s *lines) quietest() float64 {
	least := math.Inf(1)
	for _, b := range s.blocks {
		least = min(least, b.spread)
	}
	return least
}

func (s *lines) loudest() (most float64) {
	for _, b := range s.blocks {
		most = max(most, b.spread)
	}
	return most
}

// follow ends the unit that was measured last: it updates the lines, and admits or drops them.
func (s *lines) follow() {
	// Minimum statistics. The floor takes 0.2 s to rise by 10 dB.
	if least := s.quietest(); s.floor == 0 || least < s.floor {
		s.floor = least
	} else {
		s.floor *= 1.002
	}
	s.carrier = s.blocks[unitBlocks-1].mean
	// Beside a frame's own line, others are its data.
	inFrame := slices.ContainsFunc(s.all, func(l *line) bool { return !l.admitted && s.isOnClock(l) })
	isQuiet := s.loudest() < 4*s.floor && !inFrame
	for slot, l := range s.all {
		var seen float64
		if l.kind == beat {
			seen = l.followBeat(&s.blocks, isQuiet || s.loudest() < l.least, s.length)
		} else {
			left := s.left(slot)
			if seen = l.follow(&s.blocks, &left, s.floor, s.length); l.kind == spur || isQuiet && l.isSteady() {
				l.proven++
			}
		}
		if l.kind == ripple && l.admitted && norm(s.carrier*l.sides[0]) < l.least && norm(l.sides[0]) > faintestLine {
			continue // it is off with the field
		}
		if l.age, l.missing = l.age+1, l.missing+1; seen > l.least {
			l.missing = 0
		}
		l.admitted = l.admitted || l.age > longestFrameUnits || !s.isOnClock(l) && (l.proven >= probation || l.isAlone && !inFrame)
	}
	s.remove(func(l *line) bool {
		return l.missing > longestFade || l.missing > 0 && !l.admitted || !s.isApart(l.step) && (l.kind != beat || !s.isBeat(l.step))
	})
	// A beat's own slope within a block is less than the change from one to the next.
	if len(s.residual.q) > 0 && s.loudest() < 4*s.floor+norm(s.blocks[1].mean-s.blocks[0].mean) {
		s.findBeat()
	}
}

// isOnClock reports a line that a long frame could make. A subcarrier can lose one sideband
// to the radio's filter. Repeated bits have lines at multiples of fc/256, and fc/28 is no such.
func (s *lines) isOnClock(l *line) bool {
	hz := math.Abs(s.hertz(l.step))
	doubt := 50.0
	if l.age < probation && l.kind == spur { // the spectrum may have seen a part of a frame
		doubt = 10e3
	}
	near := func(own float64) bool { return math.Abs(hz-own) < clockTolerance*own+doubt }
	return l.kind == ripple && near(math.Round(hz/(nfc.Fc/256))*nfc.Fc/256) || slices.ContainsFunc([]float64{2, 4, 8, 16, 28, 32, 64}, func(period float64) bool { return near(nfc.Fc / period) })
}

func (s *lines) hertz(step float64) float64 {
	return math.Remainder(step, 2*math.Pi) * s.rate / (2 * math.Pi)
}

// isApart reports whether a block can tell a frequency from 0 Hz, and from its own mirror.
func (s *lines) isApart(step float64) bool {
	return math.Abs(math.Remainder(step, math.Pi))*float64(s.length) > 2*math.Pi*nearest
}

// at returns the line that a frequency belongs to, or nil.
func (s *lines) at(step float64) *line {
	near := func(distance float64) bool { return math.Cos(distance) > 0 && !s.isApart(distance) }
	for _, l := range s.all {
		if (l.kind == beat) == s.isBeat(step) && (near(step-l.step) || l.kind == ripple && near(step+l.step)) {
			return l
		}
	}
	return nil
}

// add starts to follow a line of about some amplitude, if there is room.
func (s *lines) add(step float64, amplitude complex128, kind lineKind, least float64) *line {
	if len(s.all) == maxLines || kind != beat && !s.isApart(step) {
		return nil
	}
	l := new(line)
	if n := len(s.spare) - 1; n >= 0 {
		l, s.spare = s.spare[n], s.spare[:n]
	}
	*l = line{step: step, tone: l.tone, kind: kind, least: least, mirror: 1, mirrorVariance: 1}
	l.restart(amplitude)
	s.all = append(s.all, l)
	s.fit(len(s.all) - 1)
	return l
}

func (s *lines) remove(gone func(*line) bool) {
	for slot := len(s.all) - 1; slot >= 0; slot-- {
		if l, last := s.all[slot], len(s.all)-1; gone(l) {
			s.all[slot], s.all, s.spare = s.all[last], s.all[:last], append(s.spare, l)
			if slot < last {
				s.fit(slot)
			}
		}
	}
}

// shift follows a mixer whose step has changed. Ripples move with the carrier.
func (s *lines) shift(change float64) {
	for _, l := range s.all {
		if l.kind != ripple {
			l.step += change
		}
	}
}

// coast takes a unit that is not measured, if all lines are spurs that wander by less
// until the next one than the noise in a subcarrier's band. It reports whether they are.
func (s *lines) coast() bool {
	for _, l := range s.all {
		if l.kind != spur || !l.admitted || l.gain*l.gain*l.scatter*measureEvery*unitBlocks > s.floor/50 {
			return false
		}
	}
	for _, l := range s.all {
		half, _ := l.turns(s.length)
		l.predict(s.carrier, s.length)
		l.sides[0], l.variance = l.amplitudes[0][unitBlocks-1]*half, l.variance+unitBlocks*l.gain*l.gain*l.scatter
		l.innovation = 0
	}
	return true
}

// cancels reports whether any line is to be taken out.
func (s *lines) cancels() bool {
	return slices.ContainsFunc(s.all, func(l *line) bool { return l.admitted })
}

// cancel takes the admitted lines out of the unit that was followed last.
func (s *lines) cancel(unit planes) {
	for _, l := range s.all {
		if l.admitted {
			l.subtract(unit, unit)
		}
	}
}

// strongest describes the strongest admitted line, if there is one.
func (s *lines) strongest() (found stream.Interferer, ok bool) {
	const wideNotch = 0.3 // a gain that follows audio
	for _, l := range s.all {
		found.Wanders = found.Wanders || l.admitted && l.kind == spur && l.gain > wideNotch
		if power := float32(l.power()); l.admitted && power > found.Power {
			if found.Hz, found.Power, ok = s.hertz(l.step), power, true; l.kind == ripple {
				found.Hz = math.Abs(found.Hz)
			}
		}
	}
	return found, ok
}
