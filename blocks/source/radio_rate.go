package source

import (
	"fmt"
	"math"
	"time"
)

// Some drivers echo the rate that they were asked for, and deliver another.
const (
	rateSpan = time.Second
	// Two spans in a row must agree within steadyRate, and be out by wrongRate.
	steadyRate, wrongRate = 0.05, 0.2
)

// A rateError says that the samples do not come at the rate of the graph.
type rateError struct{ delivered, expected float64 }

func (e rateError) Error() string {
	return fmt.Sprintf("it delivers %.3g MS/s, not %.3g: try another --rate", e.delivered/1e6, e.expected/1e6)
}

// A rateMeter counts the samples delivered in each span in which the radio lost none.
type rateMeter struct {
	began   time.Time
	samples int
	last    float64 // the previous span's rate
}

// measure returns a rate each time that a span agrees with the one before.
func (m *rateMeter) measure(d delivery) (rate float64, ok bool) {
	isWhole := d.reason == "" || d.discarded > 0 && d.discarded == d.skipped && !d.unmeasured
	if m.began.IsZero() || !isWhole {
		*m = rateMeter{began: d.arrived}
		return 0, false
	}
	m.samples += len(d.I) + int(d.discarded)
	elapsed := d.arrived.Sub(m.began)
	if elapsed < rateSpan {
		return 0, false
	}
	now, before := float64(m.samples)/elapsed.Seconds(), m.last
	*m = rateMeter{began: d.arrived, last: now}
	return (now + before) / 2, near(before, now, steadyRate)
}

func near(a, b, share float64) bool { return math.Abs(a/b-1) < share }

// checkDelivered fails if the radio is running at another of its listed rates, which
// becomes TrueRate. Any other shortfall may as well be samples that it drops in
// silence, so that is only reported as the radio's problem.
func (r *Radio) checkDelivered(measured float64, s *session) error {
	if near(measured, r.clock.rate, wrongRate) {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.problem = nil
		return nil
	}
	for _, listed := range s.rates {
		if near(measured, listed, steadyRate) {
			r.TrueRate = listed
			return rateError{listed, r.clock.rate}
		}
	}
	if r.Problem() == nil {
		r.fail(rateError{measured, r.clock.rate})
	}
	return nil
}
