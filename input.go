package nfctap

import (
	"cmp"
	"context"
	"errors"
	"io"
	"iter"

	"github.com/nfctap/nfctap/blocks/framer"
	"github.com/nfctap/nfctap/blocks/front"
	"github.com/nfctap/nfctap/blocks/protocol"
	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/framelog"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/internal/input"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/sdrio"
)

// An Input is a recording or a log whose header has been read. It serves a
// program that wants to know about a file before or while it is decoded.
type Input struct {
	// Graph decodes it. Its blocks may be set before it runs, which it does once.
	Graph *graph.Graph
	// Paths are the files that it is read from: SigMF has two.
	Paths []string
	// Recording describes the samples. It is nil for a log.
	Recording *sdrio.Description

	options Options
	samples *source.File
	source  sdrio.Input
	shared  *stretches
	file    io.Closer
}

// Open reads the header of a file, and builds the graph that suits it.
func Open(ctx context.Context, path string, options Options) (*Input, error) {
	path = sdrio.Locate(path)
	return open(ctx, path, options, func() (*input.File, error) { return input.Open(path) })
}

func openStream(ctx context.Context, r io.Reader, options Options) (*Input, error) {
	return open(ctx, "", options, func() (*input.File, error) { return input.New(r) })
}

func open(ctx context.Context, path string, options Options, unpack func() (*input.File, error)) (*Input, error) {
	if err := options.Format.Validate(); err != nil {
		return nil, err
	}
	in, done := &Input{options: options}, make(chan error)
	go func() { // a pipe may never answer
		file, err := unpack()
		if err == nil {
			in.file = file
			err = in.build(file, path)
		}
		if err != nil {
			in.Close()
		}
		select {
		case done <- err:
		case <-ctx.Done():
			in.Close()
		}
	}()
	select {
	case err := <-done:
		if err != nil {
			return nil, input.Blame(path, err)
		}
		if flowgraphs.UseApplications(in.Graph, options.Applications); options.NoRedact {
			flowgraphs.StopRedacting(in.Graph)
		}
		return in, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (in *Input) build(file *input.File, path string) error {
	if in.options.Format == "" {
		if err := in.buildLog(file, path); !errors.Is(err, framelog.ErrNoLog) {
			return err
		}
	}
	o := in.options
	in.source = sdrio.Input{Path: path, Format: o.Format, Rate: o.Rate, Channel: o.Channel}
	reader, err := sdrio.Open(sdrio.Input{Path: cmp.Or(path, "-"), Stream: file, Format: o.Format, Rate: o.Rate, Channel: o.Channel})
	if err != nil {
		return err
	}
	in.Paths, in.Recording, in.file = reader.Paths(), new(reader.Describe()), reader
	if in.Graph, err = flowgraphs.BuiltIn("file.yaml"); err != nil {
		return err
	}
	in.samples, _ = flowgraphs.Find[*source.File](in.Graph)
	rf, _ := flowgraphs.Find[*front.RF](in.Graph)
	in.samples.Path, in.samples.Reader, rf.CarrierHz = path, reader, o.CarrierHz
	return nil
}

func (in *Input) buildLog(file *input.File, path string) error {
	events, err := framelog.Read(file, path, in.options.Tech)
	if err != nil {
		return err
	}
	if in.Graph, err = flowgraphs.BuiltIn("log.yaml"); err != nil {
		return err
	}
	block, _ := flowgraphs.Find[*source.Log](in.Graph)
	block.Path, block.Tech, block.Events, in.Paths = path, in.options.Tech, events, []string{path}
	return nil
}

// UseAllCores shares a long recording out among the cores, in stretches that are cut at
// rests. Its events do not depend on their number. A log, a short recording and one that can
// be read only in order are left as they are. Otherwise Graph is replaced by one that holds the
// arbiter and what follows it, so the blocks before that must have been set already.
func (in *Input) UseAllCores() error {
	if in.samples == nil || in.shared != nil || in.source.Path == "" || in.source.Path == "-" {
		return nil
	}
	return in.shareOut(newStretches(in.Graph, in.source, in.Recording.Rate, in.samples.Reader.Skippable()))
}

func (in *Input) shareOut(shared *stretches) error {
	if arbiter, _ := flowgraphs.Find[*framer.Arbiter](in.Graph); shared.count() < 2 || arbiter.Excerpts {
		return nil
	}
	g, err := flowgraphs.BuiltIn("stretches.yaml")
	if err != nil {
		return err
	}
	arbiter, _ := flowgraphs.Find[*framer.Arbiter](g)
	g.Add("source", shared)
	graph.Connect(&shared.Out, arbiter.In.Add())
	if decoder, _ := flowgraphs.Find[*protocol.Decoder](in.Graph); decoder.NoRedact {
		flowgraphs.StopRedacting(g)
	}
	in.Graph, in.shared = g, shared
	return nil
}

// Close closes the file, whether or not it was decoded.
func (in *Input) Close() {
	if in.file != nil {
		_ = in.file.Close() // it was only read, and the source block may have closed it
	}
}

// Progress is the share of a recording that has been read, or 0 if that is
// unknown. It may be called from another goroutine.
func (in *Input) Progress() float64 {
	switch {
	case in.samples == nil:
		return 0
	case in.shared != nil:
		return in.shared.progress()
	}
	return in.samples.Progress()
}

// eventQueue lets the graph run on while the caller handles an exchange. It is short, since an event may carry samples.
const eventQueue = 16

// Events runs the graph, and yields its events as [DecodeFile] does.
func (in *Input) Events(ctx context.Context) iter.Seq2[nfc.Event, error] {
	return func(yield func(nfc.Event, error) bool) {
		running, stop := context.WithCancel(ctx)
		events := make(chan nfc.Event, eventQueue)
		var err error
		go func() {
			defer close(events)
			err = in.run(running, events)
		}()
		defer func() { // also if the loop's body panics
			stop()
			for range events {
			}
		}()
		for event := range events {
			if !yield(event, nil) {
				return
			}
		}
		if err := cmp.Or(ctx.Err(), err); err != nil {
			yield(nil, err)
		}
	}
}

func (in *Input) run(ctx context.Context, events chan<- nfc.Event) error {
	err := flowgraphs.OnEvent(in.Graph, func(event nfc.Event) error {
		switch event.(type) {
		case *nfc.Signal, *nfc.Undecoded:
			if !in.options.Signals {
				return nil
			}
		}
		events <- event
		return nil
	})
	if err != nil {
		return err
	}
	in.Graph.Untimed = true
	return flowgraphs.Plain(in.Graph.Run(ctx))
}
