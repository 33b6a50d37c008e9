package channel

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/internal/dsp"
)

// Sampler is a radio's filter and converter: it gives a new input, at a rate
// that may be a little off what it claims.
type Sampler struct {
	ports
	Rate     float64 `yaml:"rate" help:"samples per second"`
	ErrorPPM float64 `yaml:"error_ppm" help:"how much faster its clock runs than it should"`
}

// NewSampler returns a sampler with the default settings.
func NewSampler() *Sampler { return &Sampler{Rate: 10e6} }

// Validate checks the settings.
func (s *Sampler) Validate() error {
	if !(s.Rate >= stream.MinRate && s.Rate <= 250e6 && math.Abs(s.ErrorPPM) <= 1e4) {
		return errors.New("the rate must be from 400 kS/s to 250 MS/s, and the clock error within ±10000 ppm")
	}
	return nil
}

// Run implements [graph.Block].
func (s *Sampler) Run(ctx context.Context) error {
	const reach = 12 // output samples that the filter spans, each way
	var (
		filter   *dsp.Resampler
		i, q     []float32
		at, step float64
		taps     int
		next     uint64
	)
	for in := range s.In.All(ctx) {
		if filter == nil {
			step = in.Rate() / (s.Rate * (1 + s.ErrorPPM/1e6))
			taps = dsp.Lanes * int(math.Ceil(2*reach*min(max(step, 1), 1000)/dsp.Lanes))
			filter = dsp.NewResampler(taps, dsp.LowPass(taps, 0.45/max(step, 1)))
		}
		i, q = append(i, in.I...), append(q, in.Q...)
		n := int((float64(len(i)-taps/2-1) - at) / step)
		if n <= 0 {
			continue
		}
		out := s.pool.Get()
		out.Clock, out.Start = stream.Clock{InputRate: s.Rate, Decimation: 1}, next
		out.Resize(n, len(q) > 0)
		filter.Resample(out.I, i, at, step)
		at, next = at+float64(n)*step, out.End()
		used := max(int(at)-taps/2, 0)
		if len(q) > 0 {
			filter.Resample(out.Q, q, at-float64(n)*step, step)
			q = slices.Delete(q, 0, used)
		}
		i, at = slices.Delete(i, 0, used), at-float64(used)
		if err := s.Out.Send(ctx, out); err != nil {
			return err
		}
	}
	return nil
}
