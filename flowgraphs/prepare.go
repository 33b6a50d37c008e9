package flowgraphs

import (
	"context"
	"errors"
	"slices"

	"github.com/nfctap/nfctap/blocks/framer"
	"github.com/nfctap/nfctap/blocks/front"
	"github.com/nfctap/nfctap/blocks/meter"
	"github.com/nfctap/nfctap/blocks/protocol"
	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/internal/input"
)

// StopRedacting has a graph leave card numbers and track data unmasked.
func StopRedacting(g *graph.Graph) {
	for _, b := range g.Blocks() {
		if decoder, ok := b.(*protocol.Decoder); ok {
			decoder.NoRedact = true
		}
	}
}

// UseApplications has a graph know the applications of a YAML file, unless it names a file itself.
func UseApplications(g *graph.Graph, path string) {
	for _, b := range g.Blocks() {
		if decoder, ok := b.(*protocol.Decoder); ok && decoder.Applications == "" {
			decoder.Applications = path
		}
	}
}

// Plain drops the block's name from a fault of a built-in graph's source or sink,
// for a user who knows of no blocks.
func Plain(err error) error {
	if fault, ok := errors.AsType[*graph.BlockError](err); ok && slices.Contains([]string{"source", "rf", "protocol", "events", "file"}, fault.Block) {
		return fault.Err
	}
	return err
}

// Prepare readies a graph for a daemon, so that its faults show at the start. It
// turns the meter on if measure is set, checks the graph and tries its recordings.
func Prepare(g *graph.Graph, measure bool) (err error) {
	if err := prepareMeter(g, measure); err != nil {
		return err
	}
	if err := g.Check(); err != nil {
		return err
	}
	for _, block := range g.Blocks() {
		if file, ok := block.(*source.File); ok && !input.IsPipe(file.Path) {
			err = errors.Join(err, tryFile(file))
		}
	}
	return err
}

// prepareMeter gives the meter what it needs from other blocks, if it is enabled
// or asked for.
func prepareMeter(g *graph.Graph, asked bool) error {
	m, hasMeter := Find[*meter.Meter](g)
	arbiter, hasArbiter := Find[*framer.Arbiter](g)
	if !hasMeter || !hasArbiter {
		if asked {
			return errors.New("--measure needs a flowgraph with an arbiter and a measure block, as receiver.yaml has")
		}
		return nil
	}
	m.Enabled = m.Enabled || asked
	arbiter.Excerpts = arbiter.Excerpts || m.Enabled
	if rf, ok := Find[*front.RF](g); ok && m.Enabled {
		m.Watch(rf, "")
	}
	if radio, ok := Find[*source.Radio](g); ok && m.FrequencyHz == 0 {
		m.Tuned = func() float64 { return radio.Settled().FrequencyHz }
	}
	return nil
}

// tryFile plays a recording's first sample, in a graph of its own.
func tryFile(file *source.File) error {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	trial := &source.File{Path: file.Path, Format: file.Format, Rate: file.Rate, Channel: file.Channel, ChunkSize: 1}
	sink := &stopper{stop: stop}
	var g graph.Graph
	g.Add("source", trial)
	g.Add("stopper", sink)
	graph.Connect(&trial.Out, &sink.In)
	return Plain(g.Run(ctx))
}

// A stopper is a block that stops its graph at the first samples.
type stopper struct {
	In   graph.In[*stream.Samples]
	stop func()
}

func (s *stopper) Run(ctx context.Context) error {
	for range s.In.All(ctx) {
		s.stop()
	}
	return nil
}
