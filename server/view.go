package server

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net"
	"path/filepath"
	"sync"

	"github.com/nfctap/nfctap"
	"github.com/nfctap/nfctap/blocks/front"
	"github.com/nfctap/nfctap/blocks/measure"
	"github.com/nfctap/nfctap/blocks/meter"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/internal/input"
	"github.com/nfctap/nfctap/sdrio"
	"github.com/nfctap/nfctap/server/internal/inspect"
	"github.com/nfctap/nfctap/server/internal/page"
)

const (
	// viewBytes of events are kept of a capture, and of a pipe as many of bursts.
	viewBytes = 1 << 30
	// fileBurstBytes do for a file, whose earlier frames can be decoded again.
	fileBurstBytes = 256 << 20
)

// A Viewer shows one recording or log in the page. It is a daemon with one
// source, which makes way for another when a file is dropped on the page.
type Viewer struct {
	// Input is the file at Path, opened with Options and not yet decoded.
	Input   *nfctap.Input
	Path    string
	Options nfctap.Options
	// FrequencyHz is what the radio was tuned to, for measurements; 0 to go by the file.
	FrequencyHz float64

	HTTP    net.Listener // on loopback
	Version string
}

// Run serves until ctx ends. A file that fails part of the way stays on show, with its error.
func (v Viewer) Run(ctx context.Context) error {
	shown := &capture{Input: v.Input, path: v.Path, options: v.Options, frequencyHz: v.FrequencyHz}
	for listener := v.HTTP; ; {
		next, err := v.show(ctx, shown, listener)
		if shown.close(); next == nil {
			return err
		}
		if err == nil {
			listener, err = net.Listen("tcp", v.HTTP.Addr().String())
		}
		if shown = next; err != nil {
			shown.close()
			return err
		}
		slog.Info("showing a dropped file", "name", filepath.Base(shown.path))
	}
}

// A capture is a file that is open for viewing.
type capture struct {
	*nfctap.Input
	path        string
	options     nfctap.Options
	frequencyHz float64
	folder      string // holds it, if it was dropped
}

// prepare tells a graph that decodes the recording what it needs to know, and returns what to measure with.
func (c *capture) prepare(g *graph.Graph) measure.Settings {
	m, hasMeter := flowgraphs.Find[*meter.Meter](g)
	rf, hasRF := flowgraphs.Find[*front.RF](g)
	if !hasMeter || !hasRF {
		return measure.Defaults
	}
	rf.CarrierHz, m.FrequencyHz = c.options.CarrierHz, cmp.Or(c.frequencyHz, c.Recording.FrequencyHz)
	m.Watch(rf, string(c.Recording.Type))
	return m.Settings()
}

// viewing is what a viewer adds to its daemon.
type viewing struct {
	capture   *capture
	replaying sync.Mutex // one at a time, as each runs a receiver
	file      page.File
	drop      *dropZone
}

// show runs a daemon for one capture, and returns the next if one is dropped.
func (v Viewer) show(ctx context.Context, c *capture, listener net.Listener) (next *capture, err error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	view := &viewing{
		capture: c,
		file:    page.File{Name: filepath.Base(c.path), IsPipe: input.IsPipe(c.path), DropBytes: mostDropBytes},
		drop:    &dropZone{options: v.Options, taken: make(chan *capture, 1), stop: stop},
	}
	if c.Recording != nil {
		c.prepare(c.Graph)
	}
	var scan sync.WaitGroup
	burstBytes := viewBytes
	if c.Recording != nil && !view.file.IsPipe {
		// The envelope has a reader of its own, so it is the same however the decoder works.
		reader, err := sdrio.Open(sdrio.Input{Path: c.path, Format: c.options.Format, Rate: c.options.Rate, Channel: c.options.Channel})
		if err != nil {
			return nil, errors.Join(input.Blame(c.path, err), listener.Close())
		}
		view.file.Recording, burstBytes = inspect.NewRecording(reader), fileBurstBytes
		defer view.file.Recording.Close()
		scan.Go(func() { view.file.Recording.Scan(ctx) })
	}
	d, err := Open(ctx, Config{
		Sources: []Source{{Name: view.file.Name, Load: func() (*graph.Graph, error) { return c.Graph, nil }}},
		HTTP:    listener, Version: v.Version, Limits: Limits{Bytes: viewBytes}, SampleBytes: burstBytes,
	})
	if err == nil {
		d.viewing = view
		err = flowgraphs.Plain(d.Run(ctx))
	}
	stop()
	scan.Wait()
	_ = listener.Close() // the daemon's server has, unless it never started
	select {
	case next = <-view.drop.taken:
	default:
	}
	return next, err
}
