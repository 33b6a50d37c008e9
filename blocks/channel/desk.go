package channel

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/nfctap/nfctap/blocks/stream"
)

// Desk adds what a radio on a desk picks up, to I/Q whose carrier lies at 0 Hz. Each
// disturbance is written KIND=AMOUNT or KIND=AMOUNT@HZ, and acts on all before it:
//
//	tone=DB@HZ      a steady line; within some kHz, another reader's field
//	station=DB@HZ   an AM broadcast, with 4.5 kHz of audio
//	switcher=DB@HZ  a supply's ring of under 1 µs, so many times a second
//	ripple=DB@HZ    amplitude modulation by the reader's own supply
//	jitter=HZ       phase noise of this line width
//	sway=SHARE@HZ   a moving hand, in amplitude and in radians
//	agc=DB@HZ       a gain that steps within this range, so many times a second
type Desk struct {
	ports
	Disturbances string  `yaml:"disturbances" help:"such as tone=-20@1.5e6,station=-30,switcher=-20,ripple=-30,jitter=30,sway=0.3,agc=6"`
	CarrierDB    float64 `yaml:"carrier_db" help:"the level that theirs are relative to, in dB of full scale"`
	Seed         uint64  `yaml:"seed" help:"picks the phases and the noise"`
}

// A disturbance changes the next sample.
type disturbance func(complex128) complex128

// A setting is what a disturbance is made from.
type setting struct {
	amount, hz, rate, carrier float64
	random                    *rand.Rand
}

var disturbances = map[string]struct {
	least, most, usualHz float64
	build                func(setting) disturbance
}{
	"tone":     {-200, 40, 1.5e6, setting.tone},
	"station":  {-200, 40, 150e3, setting.station},
	"switcher": {-200, 40, 65e3, setting.switcher},
	"ripple":   {-200, 0, 300e3, setting.ripple},
	"jitter":   {0, 1e5, 0, setting.jitter},
	"sway":     {0, 1, 40, setting.sway},
	"agc":      {0, 100, 200, setting.agc},
}

// Validate checks the settings.
func (d *Desk) Validate() error {
	_, err := d.build(stream.MaxRate)
	return err
}

func (d *Desk) build(rate float64) (all []disturbance, err error) {
	for text := range strings.FieldsFuncSeq(d.Disturbances, func(r rune) bool { return r == ',' || r == ' ' }) {
		name, value, _ := strings.Cut(text, "=")
		kind, ok := disturbances[name]
		if !ok {
			return nil, fmt.Errorf("%q is no disturbance: take tone, station, switcher, ripple, jitter, sway or agc", name)
		}
		amount, hz, hasHz := strings.Cut(value, "@")
		s := setting{hz: kind.usualHz, rate: rate, carrier: math.Pow(10, d.CarrierDB/20), random: rand.New(rand.NewPCG(d.Seed, uint64(2+len(all))))}
		if s.amount, err = strconv.ParseFloat(amount, 64); err != nil || !(s.amount >= kind.least && s.amount <= kind.most) {
			return nil, fmt.Errorf("%q needs an amount from %g to %g after its =", text, kind.least, kind.most)
		}
		if hasHz {
			s.hz, err = strconv.ParseFloat(hz, 64)
		}
		if err != nil || !(math.Abs(s.hz) < rate/2) {
			return nil, fmt.Errorf("%q needs a frequency in Hz after an @, under half the sample rate", text)
		}
		all = append(all, kind.build(s))
	}
	return all, nil
}

// Run implements [graph.Block].
func (d *Desk) Run(ctx context.Context) error {
	var all []disturbance
	var rate float64
	var failure error
	running, stop := context.WithCancel(ctx)
	defer stop()
	err := d.alter(running, func(c *stream.Samples) {
		if c.Rate() != rate {
			rate = c.Rate()
			if all, failure = d.build(rate); failure != nil {
				stop()
			}
		}
		for _, change := range all {
			for n := range c.Q {
				z := change(complex(float64(c.I[n]), float64(c.Q[n])))
				c.I[n], c.Q[n] = float32(real(z)), float32(imag(z))
			}
		}
	})
	if failure != nil {
		return failure
	}
	return err
}

// oscillator returns the successive values of a tone, from a random phase on.
func (s setting) oscillator(amplitude, hz float64) func() complex128 {
	z, turn := cmplx.Rect(amplitude, 2*math.Pi*s.random.Float64()), cmplx.Rect(1, 2*math.Pi*hz/s.rate)
	return func() complex128 {
		z *= turn
		return z
	}
}

// ticker reports true hz times a second.
func (s setting) ticker() func() bool {
	phase := s.random.Float64()
	return func() bool {
		if phase += math.Abs(s.hz) / s.rate; phase < 1 {
			return false
		}
		phase--
		return true
	}
}

func (s setting) level() float64 { return math.Pow(10, s.amount/20) }

func (s setting) tone() disturbance {
	next := s.oscillator(s.carrier*s.level(), s.hz)
	return func(z complex128) complex128 { return z + next() }
}

// station has audio of some tones at random pitches, 30 % deep in the mean.
func (s setting) station() disturbance {
	const pitches, highest, depth = 12, 4.5e3, 0.3
	var voices [pitches]func() complex128
	for k := range voices {
		voices[k] = s.oscillator(depth*math.Sqrt(2.0/pitches), highest*(float64(k)+s.random.Float64())/pitches)
	}
	next := s.oscillator(s.carrier*s.level(), s.hz)
	return func(z complex128) complex128 {
		envelope := 1.0
		for _, voice := range voices {
			envelope += real(voice())
		}
		return z + complex(envelope, 0)*next()
	}
}

func (s setting) switcher() disturbance {
	const ringHz, decaySeconds = 1.8e6, 0.35e-6
	var ring complex128
	turn, tick := cmplx.Rect(math.Exp(-1/(decaySeconds*s.rate)), 2*math.Pi*ringHz/s.rate), s.ticker()
	return func(z complex128) complex128 {
		if ring *= turn; tick() {
			ring = cmplx.Rect(s.carrier*s.level(), 2*math.Pi*s.random.Float64())
		} else if math.Abs(real(ring)) < 1e-20 {
			ring = 0 // subnormal numbers are slow
		}
		return z + ring
	}
}

func (s setting) ripple() disturbance {
	next := s.oscillator(s.level(), s.hz)
	return func(z complex128) complex128 { return z * complex(1+real(next()), 0) }
}

// jitter is a random walk of the phase, whose line has the shape of Lorentz.
func (s setting) jitter() disturbance {
	phase, step := 0.0, math.Sqrt(2*math.Pi*s.amount/s.rate)
	return func(z complex128) complex128 {
		phase += step * s.random.NormFloat64()
		return z * cmplx.Rect(1, phase)
	}
}

func (s setting) sway() disturbance {
	amplitude, phase := s.oscillator(s.amount, s.hz), s.oscillator(s.amount, 0.7*s.hz)
	return func(z complex128) complex128 { return z * cmplx.Rect(1+real(amplitude()), real(phase())) }
}

func (s setting) agc() disturbance {
	gain, tick := 1.0, s.ticker()
	return func(z complex128) complex128 {
		if tick() {
			gain = math.Pow(s.level(), -s.random.Float64())
		}
		return z * complex(gain, 0)
	}
}
