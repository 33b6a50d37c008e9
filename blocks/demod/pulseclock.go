package demod

// A pulseClock is a Kalman filter for the time and the rate of a reader's slots. A
// clock that is off by 200 ppm slips a tenth of a slot between two pulses of
// 1 of 256, and noise can move a faint pulse by as much. Times are in slots.
type pulseClock struct {
	time, both, rate float64 // the covariances of what it knows
	noise            float64 // the variance of a pulse's lag
}

// newPulseClock starts at a pulse, given the noise in a slot as a share of its depth.
func newPulseClock(deviation float64) pulseClock {
	const tolerance, jitter = 300e-6, 0.03
	noise := deviation*deviation/2 + jitter*jitter
	return pulseClock{time: 2 * noise, rate: tolerance * tolerance, noise: noise}
}

// correct takes the lag of a pulse that came some slots after the last. It returns
// how much later that slot was than expected, and by what share slots are longer.
func (c *pulseClock) correct(lag, slots float64) (shift, stretch float64) {
	const wander = 0.015
	c.time += slots*(2*c.both+slots*c.rate) + wander*wander
	c.both += slots * c.rate
	ofTime, ofRate := c.time/(c.time+c.noise), c.both/(c.time+c.noise)
	c.time, c.both, c.rate = c.time*(1-ofTime), c.both*(1-ofTime), c.rate-ofRate*c.both
	return ofTime * lag, ofRate * lag
}
