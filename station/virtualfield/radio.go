package virtualfield

import (
	"context"
	"math"

	"github.com/nfctap/nfctap/blocks/channel"
	"github.com/nfctap/nfctap/blocks/front"
	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/blocks/protocol"
	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/station"
)

// The carrier before and after a waveform, in which the receiver finds its levels.
const leadIn, leadOut = 10000, 4000

// activeGuard is TARFG, from a field's start to its frame.
const activeGuard = 1024 + 128

// particularRate is the least at which cards with tolerances can measure what they hear.
const particularRate = 20e6

// A radio is a channel and a receiver.
type radio struct{ rate, snr float64 }

// ampleRate has five samples to the shortest symbol of a bit rate.
func ampleRate(bitrate int) float64 {
	rate := 10e6
	for rate < 5*float64(bitrate) && rate < 40e6 {
		rate *= 2
	}
	return rate
}

func (r radio) span(start, end float64) nfc.Span {
	index := func(cycles float64) uint64 { return uint64(math.Round(cycles / nfc.Fc * r.rate)) }
	return nfc.Span{Start: index(start), End: index(end), Time: start / nfc.Fc, Duration: (end - start) / nfc.Fc}
}

// hear returns the frames in a waveform that begins at a time, without their meaning.
func (r radio) hear(ctx context.Context, w mod.Waveform, at float64, seed uint64, measures bool) (frames []*nfc.Frame, waveform []*nfc.Measurement, err error) {
	g, err := r.graph(w, seed)
	if err != nil {
		return nil, nil, err
	}
	if measures {
		station.EnableMeter(g)
	}
	err = flowgraphs.OnEvent(g, func(event nfc.Event) error {
		if m, ok := event.(*nfc.Measurement); ok {
			waveform = append(waveform, m)
		}
		if f, ok := event.(*nfc.Frame); ok {
			frame, start := *f, max(at+f.Time*nfc.Fc-leadIn, 0)
			frame.Span, frame.Name, frame.Meaning = r.span(start, start+f.Duration*nfc.Fc), "", nfc.Meaning{}
			frames = append(frames, &frame)
		}
		return nil
	})
	if err == nil {
		err = g.Run(ctx)
	}
	if err == nil {
		err = ctx.Err()
	}
	return frames, waveform, err
}

func (r radio) graph(w mod.Waveform, seed uint64) (*graph.Graph, error) {
	g, err := flowgraphs.BuiltIn("receiver.yaml")
	if err != nil {
		return nil, err
	}
	scene := new(mod.Scene)
	scene.Field(complex(math.Pow(10, mod.CarrierDB/20.0), 0))
	scene.Wait(leadIn)
	scene.Play(w)
	scene.Wait(leadOut)

	field := &source.Script{Scene: scene, Rate: min(max(2*r.rate, nfc.Fc), 8*nfc.Fc)}
	sampler, noise := &channel.Sampler{Rate: r.rate}, &channel.Noise{LevelDB: mod.CarrierDB - r.snr, Seed: seed}
	tuner, _ := flowgraphs.Find[*front.Tuner](g)
	decoder, _ := flowgraphs.Find[*protocol.Decoder](g)
	decoder.NoRedact = true // the reader and the cards need the true bytes
	g.Add("field", field)
	g.Add("sampler", sampler)
	g.Add("noise", noise)
	graph.Connect(&field.Out, &sampler.In)
	graph.Connect(&sampler.Out, &noise.In)
	graph.Connect(&noise.Out, &tuner.In)
	return g, nil
}
