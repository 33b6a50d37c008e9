// Package airtest sends frames through the modulators, a channel and the
// product's receiver, for tests and benchmarks.
package airtest

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/nfctap/nfctap/blocks/channel"
	"github.com/nfctap/nfctap/blocks/front"
	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/nfc/crc"
)

// A Sender is one side of a technology in one mode.
type Sender struct {
	air.Mode
	Tech      nfc.Tech
	Direction nfc.Direction
}

// Senders lists all that the standards have.
func Senders() (all []Sender) {
	for _, tech := range []nfc.Tech{nfc.A, nfc.B, nfc.F, nfc.V} {
		for _, direction := range []nfc.Direction{nfc.Reader, nfc.Card} {
			for _, mode := range air.Modes(tech, direction) {
				all = append(all, Sender{mode, tech, direction})
			}
		}
	}
	return all
}

func (s Sender) String() string { return fmt.Sprintf("%s-%s-%d", s.Tech, s.Direction, s.Bitrate()) }

// AmpleRate is the least of 10, 20 and 40 MS/s with five samples to a symbol.
func (s Sender) AmpleRate() float64 {
	rate := 10e6
	for rate*cmp.Or(s.Subcarrier(), s.ETU) < 5*nfc.Fc {
		rate *= 2
	}
	return rate
}

// Frame makes a valid frame of a payload.
func (s Sender) Frame(payload []byte, enhanced bool) *air.Transmission {
	t := &air.Transmission{Mode: s.Mode, Tech: s.Tech, Direction: s.Direction, Enhanced: enhanced}
	switch n := len(payload) + 2; {
	case enhanced:
		t.Data = crc.Enhanced.Append(slices.Concat([]byte{byte(n), byte(n >> 8)}, payload))
	case s.Tech == nfc.F:
		code := map[nfc.Direction]byte{nfc.Reader: 0xd4, nfc.Card: 0xd5}[s.Direction]
		t.Data = crc.F.Append(slices.Concat([]byte{byte(n), code}, payload))
	default:
		t.Data = crc.Of(s.Tech).Append(payload)
	}
	return t
}

// Payload returns n random bytes.
func Payload(n int, seed uint64) []byte {
	data, random := make([]byte, n), rand.New(rand.NewPCG(seed, 0))
	for k := range data {
		data[k] = byte(random.Uint32())
	}
	return data
}

// Scene plays waveforms back to back on a carrier, with quiet around them.
func Scene(waveforms ...mod.Waveform) *mod.Scene {
	s := new(mod.Scene)
	s.Field(0.5)
	s.Wait(10000)
	for _, w := range waveforms {
		s.Play(w)
	}
	s.Wait(4000)
	return s
}

// A Radio is a channel. SNR is the carrier's, in dB over the whole band.
type Radio struct {
	Rate, PPM, OffsetHz, SNR float64
	Desk                     string // disturbances, as for [channel.Desk]
	Seed                     uint64
}

// Connect adds blocks to g that play a scene into a port.
func (r Radio) Connect(g *graph.Graph, scene *mod.Scene, to *graph.In[*stream.Samples]) {
	script := &source.Script{Scene: scene, Rate: min(4*r.Rate, 8*nfc.Fc)}
	script.Rate = max(script.Rate, nfc.Fc)
	sampler := &channel.Sampler{Rate: r.Rate, ErrorPPM: r.PPM}
	g.Add("script", script)
	g.Add("sampler", sampler)
	graph.Connect(&script.Out, &sampler.In)
	graph.Connect(&sampler.Out, r.disturb(g, mod.CarrierDB, to))
}

// disturb adds blocks to g that put a carrier of some level through the desk, the offset
// and the noise into a port. It returns their input.
func (r Radio) disturb(g *graph.Graph, carrierDB float64, to *graph.In[*stream.Samples]) *graph.In[*stream.Samples] {
	desk := &channel.Desk{Disturbances: r.Desk, CarrierDB: carrierDB, Seed: r.Seed}
	offset, noise := &front.Tuner{ShiftHz: r.OffsetHz, Decimation: 1}, &channel.Noise{LevelDB: carrierDB - r.SNR, Seed: r.Seed}
	g.Add("desk", desk)
	g.Add("offset", offset)
	g.Add("noise", noise)
	graph.Connect(&desk.Out, &offset.In)
	graph.Connect(&offset.Out, &noise.In)
	graph.Connect(&noise.Out, to)
	return &desk.In
}

// Hear returns what the receiver makes of a scene.
func (r Radio) Hear(scene *mod.Scene) ([]nfc.Event, error) {
	return Receive(func(g *graph.Graph, in *graph.In[*stream.Samples]) { r.Connect(g, scene, in) })
}

// Receive runs the product's receiver on whatever connect joins to its input.
func Receive(connect func(*graph.Graph, *graph.In[*stream.Samples])) (events []nfc.Event, err error) {
	g, err := flowgraphs.BuiltIn("receiver.yaml")
	if err != nil {
		return nil, err
	}
	tuner, _ := flowgraphs.Find[*front.Tuner](g)
	connect(g, &tuner.In)
	err = flowgraphs.OnEvent(g, func(e nfc.Event) error {
		events = append(events, e)
		return nil
	})
	err = cmp.Or(err, g.Run(context.Background()))
	return events, err
}
