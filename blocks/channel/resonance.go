package channel

import (
	"context"
	"errors"
	"math"
	"math/cmplx"

	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
)

// Antenna is a tuned loop: it slows each edge, and turns it if it is detuned.
type Antenna struct {
	ports
	Q        float64 `yaml:"q" help:"quality factor; 0 for no loop"`
	DetuneHz float64 `yaml:"detune_hz" help:"how far its resonance lies above the carrier"`
}

// Validate checks the settings.
func (a *Antenna) Validate() error {
	if !(a.Q >= 0 && a.Q <= 1000 && math.Abs(a.DetuneHz) < nfc.Fc) {
		return errors.New("q must be from 0 to 1000, and detune_hz less than the carrier")
	}
	return nil
}

// Run implements [graph.Block].
func (a *Antenna) Run(ctx context.Context) error {
	return a.resonate(ctx, cmplx.Rect(math.Exp(-math.Pi/a.Q), 2*math.Pi*a.DetuneHz/nfc.Fc))
}

// ISI adds the interference between PSK symbols that ISO/IEC 10373-6 tests
// receivers with (Annexes C and D), at the sample rate.
type ISI struct {
	ports
	Magnitude float64 `yaml:"isi_m" help:"in EPI"`
	Angle     float64 `yaml:"isi_d" help:"in degrees"`
	Bitrate   int     `yaml:"bitrate" help:"of the PSK frames: 10170000, 13560000, 20340000 or 27120000"`

	perCycle complex128
}

// Validate checks the settings.
func (i *ISI) Validate() error {
	for _, m := range append(air.PSK8.Modes(), air.PSK16.Modes()...) {
		if m.Bitrate() == i.Bitrate && i.Magnitude >= 0 && i.Magnitude <= 4 && math.Abs(i.Angle) <= 180 {
			i.perCycle = cmplx.Pow(mod.Distortion{ISIm: i.Magnitude, ISId: i.Angle}.Pole(m.Coding), complex(1/m.ETU, 0))
			return nil
		}
	}
	return errors.New("give a PSK bitrate, isi_m from 0 to 4, and isi_d within ±180")
}

// Run implements [graph.Block].
func (i *ISI) Run(ctx context.Context) error { return i.resonate(ctx, i.perCycle) }

// resonate runs (1 − p)/(1 − p/z), with p given per carrier cycle.
func (p *ports) resonate(ctx context.Context, perCycle complex128) error {
	var field complex128
	return p.alter(ctx, func(c *stream.Samples) {
		pole := cmplx.Pow(perCycle, complex(nfc.Fc/c.Rate(), 0))
		for k := range c.I {
			in := complex(float64(c.I[k]), 0)
			if c.IsComplex() {
				in += complex(0, float64(c.Q[k]))
			}
			field = in + pole*(field-in)
			if c.I[k] = float32(real(field)); c.IsComplex() {
				c.Q[k] = float32(imag(field))
			}
		}
	})
}
