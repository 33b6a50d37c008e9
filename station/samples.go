package station

import (
	"cmp"
	"context"
	"slices"

	"github.com/nfctap/nfctap/blocks/framer"
	"github.com/nfctap/nfctap/blocks/front"
	"github.com/nfctap/nfctap/blocks/meter"
	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/blocks/protocol"
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
)

// Render samples a waveform on a carrier that has long been on, after a delay.
func Render(w mod.Waveform, delay, level, rate float64) []complex64 {
	const margin = 64 // holds the field's own edge, and the waveform's last
	var scene mod.Scene
	scene.Field(complex(level, 0))
	scene.Wait(margin + delay)
	scene.Play(w)
	scene.Wait(margin)
	step := nfc.Fc / rate
	i, q := make([]float32, int(scene.Length()/step)), make([]float32, int(scene.Length()/step))
	samples := make([]complex64, scene.Render(step).Read(i, q))
	for k := range samples {
		samples[k] = complex(i[k], q[k])
	}
	return samples[int(margin/step):]
}

// Decode returns what the ordinary receive graph finds in some samples. Frames
// are unmasked, and without their meaning.
func Decode(ctx context.Context, samples []complex64, rate float64) (events []nfc.Event, err error) {
	return decode(ctx, samples, rate, false)
}

// Measure is [Decode], with the measurements of each frame's waveform after it.
func Measure(ctx context.Context, samples []complex64, rate float64) ([]nfc.Event, error) {
	return decode(ctx, samples, rate, true)
}

// EnableMeter has a receive graph measure every frame.
func EnableMeter(g *graph.Graph) {
	m, _ := flowgraphs.Find[*meter.Meter](g)
	arbiter, _ := flowgraphs.Find[*framer.Arbiter](g)
	m.Enabled, m.Every, arbiter.Excerpts = true, 0, true
}

func decode(ctx context.Context, samples []complex64, rate float64, measures bool) (events []nfc.Event, err error) {
	source := &recording{samples: samples, rate: rate}
	g, err := receiver(source, &source.Out)
	if err != nil {
		return nil, err
	}
	decoder, _ := flowgraphs.Find[*protocol.Decoder](g)
	if decoder.NoRedact = true; measures {
		EnableMeter(g)
	}
	err = flowgraphs.OnEvent(g, func(event nfc.Event) error {
		if f, ok := event.(*nfc.Frame); ok {
			bare := *f
			bare.Name, bare.Meaning, event = "", nfc.Meaning{}, &bare
		}
		events = append(events, event)
		return nil
	})
	if err != nil {
		return nil, err
	}
	err = cmp.Or(g.Run(ctx), ctx.Err())
	return events, err
}

// Graph returns a receive graph that runs a source, and so hears all that its station does.
func Graph(source *Source) (*graph.Graph, error) {
	return receiver(source, &source.Out)
}

func receiver(source graph.Block, out *graph.Out[*stream.Samples]) (*graph.Graph, error) {
	g, err := flowgraphs.BuiltIn("receiver.yaml")
	if err != nil {
		return nil, err
	}
	tuner, _ := flowgraphs.Find[*front.Tuner](g)
	g.Add("source", source)
	graph.Connect(out, &tuner.In)
	return g, nil
}

// An outlet sends interleaved samples on as chunks.
type outlet struct {
	Out     graph.Out[*stream.Samples]
	Samples graph.Counter `help:"samples read"`
	Dropped graph.Counter `help:"samples that were lost"`
}

var chunks graph.Pool[stream.Samples]

func (o *outlet) send(ctx context.Context, d Delivery, rate float64) error {
	o.Dropped.Add(d.Skipped)
	for part := range slices.Chunk(d.Samples, 1<<14) {
		c := chunks.Get()
		c.Clock, c.Start = stream.Clock{InputRate: rate, Decimation: 1}, o.Samples.Load()+o.Dropped.Load()
		c.Lost, d.Lost = d.Lost, ""
		c.Resize(len(part), true)
		for k, v := range part {
			c.I[k], c.Q[k] = real(v), imag(v)
		}
		o.Samples.Add(uint64(len(part)))
		if err := o.Out.Send(ctx, c); err != nil {
			return err
		}
	}
	return nil
}

// Source is the block that runs a station.
type Source struct {
	outlet
	Station *Station
	// Routine, unless nil, runs beside it until ctx ends.
	Routine func(ctx context.Context, s *Station)
}

// Run implements [graph.Block].
func (s *Source) Run(ctx context.Context) error {
	if s.Routine != nil {
		go s.Routine(ctx, s.Station)
	}
	return s.Station.Run(ctx, func(d Delivery, rate float64) {
		_ = s.send(ctx, d, rate) // it fails only by cancellation, which Run sees
	})
}

// Ready reports whether samples have begun to flow.
func (s *Source) Ready() bool { return s.Samples.Load() > 0 }

type recording struct {
	outlet
	samples []complex64
	rate    float64
}

func (r *recording) Run(ctx context.Context) error {
	return r.send(ctx, Delivery{Samples: r.samples}, r.rate)
}
