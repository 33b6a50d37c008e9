package airtest

import (
	"context"

	"github.com/nfctap/nfctap/blocks/channel"
	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/graph/graphtest"
	"github.com/nfctap/nfctap/nfc"
)

// A Capture is the samples of a scene, to be heard many times.
type Capture struct {
	Rate float64
	I, Q []float32
}

type recorder struct {
	In graph.In[*stream.Samples]
	*Capture
}

func (r *recorder) Run(ctx context.Context) error {
	for chunk := range r.In.All(ctx) {
		r.I, r.Q = append(r.I, chunk.I...), append(r.Q, chunk.Q...)
	}
	return nil
}

// Record returns the samples that the radio delivers of a scene.
func (r Radio) Record(scene *mod.Scene) (*Capture, error) {
	var g graph.Graph
	to := &recorder{Capture: &Capture{Rate: r.Rate}}
	g.Add("recorder", to)
	r.Connect(&g, scene, &to.In)
	return to.Capture, g.Run(context.Background())
}

// Resample returns the capture at another rate.
func (c *Capture) Resample(rate float64) (*Capture, error) {
	var g graph.Graph
	sampler, to := &channel.Sampler{Rate: rate}, &recorder{Capture: &Capture{Rate: rate}}
	g.Add("sampler", sampler)
	g.Add("recorder", to)
	c.Feed(&g, &sampler.In)
	graph.Connect(&sampler.Out, &to.In)
	return to.Capture, g.Run(context.Background())
}

// Map changes each sample of I/Q.
func (c *Capture) Map(change func(complex128) complex128) {
	for n := range c.I {
		z := change(complex(float64(c.I[n]), float64(c.Q[n])))
		c.I[n], c.Q[n] = float32(real(z)), float32(imag(z))
	}
}

// Feed adds a block to g that plays the capture into a port.
func (c *Capture) Feed(g *graph.Graph, in *graph.In[*stream.Samples]) {
	graphtest.Feed(g, in, c.chunks)
}

// Hear returns what the receiver makes of the capture.
func (c *Capture) Hear() ([]nfc.Event, error) { return Receive(c.Feed) }

// HearInNoise is Hear with more noise.
func (c *Capture) HearInNoise(snr float64) ([]nfc.Event, error) {
	return Receive(func(g *graph.Graph, in *graph.In[*stream.Samples]) {
		noise := &channel.Noise{LevelDB: mod.CarrierDB - snr, Seed: 1}
		g.Add("noise", noise)
		graph.Connect(&noise.Out, in)
		c.Feed(g, &noise.In)
	})
}

func (c *Capture) chunks(yield func(*stream.Samples) bool) {
	const size = 1 << 16
	for at := 0; at < len(c.I); at += size {
		end := min(at+size, len(c.I))
		s := &stream.Samples{Clock: stream.Clock{InputRate: c.Rate, Decimation: 1}, Start: uint64(at), I: c.I[at:end]}
		if len(c.Q) > 0 {
			s.Q = c.Q[at:end]
		}
		if !yield(s) {
			return
		}
	}
}
