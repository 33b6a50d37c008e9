package front

import (
	"math"
	"math/cmplx"
)

// How the carrier lock chooses and follows its carrier. A block's mean shows a carrier
// within ±19 kHz of 0 Hz, which covers two fields at opposite ends of the tolerance.
// One that is further off takes a search of the spectrum.

// lock mixes a unit, and returns the step that it did so with.
func (l *CarrierLock) lock(out, in planes) (used float64) {
	loop, wasActive := &l.loop, l.balance.active
	if l.balance.watch(in); l.balance.active != wasActive { // it may have held the spike
		loop.emptyPower = 0
	}
	start := loop.phase
	if l.mix(out, in, start); loop.steady && l.units%measureEvery != 2 && (len(l.lines.all) == 0 || loop.proven && l.lines.coast()) {
		return loop.step
	}
	l.lines.measure(out)
	c := carrierIn(&l.lines)
	remix := func(step float64) {
		l.tune(step)
		l.mix(out, in, start)
		l.lines.measure(out)
		c = carrierIn(&l.lines)
	}
	if step, ok := l.otherCarrier(c); ok {
		l.leave(step, c)
		remix(loop.step - step)
		loop.locked, loop.proven = false, false
	}

	// Deep modulation, such as a load as strong as the carrier, moves the mean: the loop waits.
	waits := !c.isAudible || loop.locked && c.spread > max(8*l.lines.floor, c.power/16)
	remixAt := 2 * math.Pi * remixHz / l.lines.rate
	if !waits && c.turn*c.turn > max(remixAt*remixAt, 16*loop.scatter) {
		before := c
		if remix(loop.step - c.turn); c.power < before.power/4 { // it had turned by over half a circle in a block
			remix(loop.step + math.Copysign(2*math.Pi/float64(l.lines.length), before.turn))
		}
		loop.settled = 0
	}
	used = loop.step
	l.followLines(out)
	if !waits {
		loop.scatter += (min(c.turn*c.turn, 4*remixAt*remixAt) - loop.scatter) / 16
		loop.settled = min(loop.settled+1, slowestLoop)
		l.tune(loop.step - c.turn/float64(loop.settled+1))
	}
	loop.locked = c.isAudible || loop.locked && c.spread > 8*l.lines.floor
	if isKeyed := waits && c.power > c.spread/2 && c.power > 100*l.lines.floor; isKeyed {
		loop.proven = true // or another line would have been found keyed
	} else {
		loop.steady = c.power > 9*c.spread && math.Abs(c.turn) < remixAt/4 && l.units > 2*beatUnits
	}
	return used
}

func (l *CarrierLock) mix(out, in planes, phase float64) {
	p := l.balance.apply(out, in)
	l.loop.phase = l.loop.mixer.Mix(out.i, out.q, p.i, p.q, phase)
}

func (l *CarrierLock) tune(step float64) {
	l.lines.shift(step - l.loop.step)
	l.loop.step = step
	l.loop.mixer.Tune(step)
}

// A carrier is what a unit's blocks show at 0 Hz.
type carrier struct {
	power, spread float64 // its own, and that of all else
	turn          float64 // radians per sample
	isAudible     bool
}

func carrierIn(s *lines) (c carrier) {
	turn := func(lag int) (sum complex128) {
		for k, b := range s.blocks[lag:] {
			sum += b.mean * cmplx.Conj(s.blocks[k].mean)
		}
		return sum
	}
	for _, b := range s.blocks {
		c.spread += b.spread / unitBlocks
	}
	// The short lag has the range, and the long one the precision.
	const long = unitBlocks / 2
	near := turn(1)
	coarse := cmplx.Phase(near)
	fine := cmplx.Phase(turn(long) * cmplx.Rect(1, -coarse*long))
	c.power, c.turn = math.Sqrt(norm(near))/(unitBlocks-1), (coarse+fine/long)/float64(s.length)
	// White noise leaves a block's mean spread/length of its power.
	c.isAudible = c.power > min(10/float64(s.length), lockedShare)*c.spread
	return c
}

// otherCarrier returns the frequency of a line that has a better claim than the one at 0 Hz.
func (l *CarrierLock) otherCarrier(c carrier) (step float64, found bool) {
	if keyed := l.lines.keyed(); keyed != nil {
		return keyed.step, true
	}
	loop, power := &l.loop, c.power+c.spread
	if c.power >= lockedShare*power {
		loop.emptyPower = 0
		return 0, false
	}
	if loop.waited++; power <= 1.5*loop.emptyPower && loop.waited < searchUnits {
		loop.emptyPower = min(loop.emptyPower, 1.2*power)
		return 0, false
	}
	l.Searches.Add(1)
	loop.waited, loop.emptyPower = 0, power
	l.spectrum.measure(l.lines.residual, 0, true)
	p := l.spectrum.next()
	// Noise reaches that in one bin of 10^10. A sideband belongs to the carrier that is held.
	isClear := p.power > 25*power/float64(len(l.lines.residual.i))
	return p.step, isClear && !p.isSideband()
}

// leave readies the lines for a carrier at another frequency. The one that was held is a spur now.
func (l *CarrierLock) leave(step float64, held carrier) {
	s := &l.lines
	if !s.isApart(step) {
		return
	}
	chosen := s.at(step)
	s.remove(func(line *line) bool { return line == chosen || line.kind != spur })
	// A line leaks into a block's mean as 1/(π·turns).
	leak := 4 * held.spread / math.Pow(math.Remainder(step, 2*math.Pi)*float64(s.length)/2, 2)
	if !held.isAudible || l.Raw || chosen == nil && held.power < leak {
		return
	}
	// The mixer is about to move it by −step.
	if old := s.add(-step, s.blocks[0].mean, spur, held.power/100); old != nil {
		old.step, old.sides[0], old.admitted = held.turn, s.blocks[0].mean, true
	}
}
