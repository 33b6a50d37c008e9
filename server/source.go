package server

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nfctap/nfctap/blocks/framer"
	blocks "github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/server/internal/inspect"
	"github.com/nfctap/nfctap/station"
)

// The pause before a flowgraph is restarted doubles from the least to the most.
const leastPause, mostPause = 100 * time.Millisecond, 30 * time.Second

// A source keeps one flowgraph running. A radio outlasts its own faults; this is
// for those of the graph, and for reloads.
type source struct {
	daemon       *Daemon
	name         string
	load         func() (*graph.Graph, error)
	publisher    *publisher
	replacements chan *graph.Graph

	mu       sync.Mutex
	graph    *graph.Graph
	state    sourceState
	fault    error  // why it is restarting, or has failed
	restarts uint64 // with the reopenings in earlier graphs
}

type sourceState int

const (
	running sourceState = iota
	restarting
	finished // its input has ended
	failed   // until a reload
)

func newSource(d *Daemon, config Source) (s *source, err error) {
	s = &source{daemon: d, name: strings.ToValidUTF8(config.Name, "?"), load: config.Load, replacements: make(chan *graph.Graph, 1)}
	if s.graph, err = s.loadChecked(); err == nil {
		s.publisher = &publisher{daemon: d, source: s.name, traffic: d.metrics.trafficOf(s.name), ring: &inspect.Ring{Bytes: d.config.SampleBytes}}
	}
	return s, err
}

func (s *source) loadChecked() (*graph.Graph, error) {
	g, err := s.load()
	if err != nil {
		return nil, err
	}
	if arbiter, found := flowgraphs.Find[*framer.Arbiter](g); found {
		arbiter.Excerpts = true
	}
	return g, errors.Join(flowgraphs.OnEvent(g, nil), g.Check())
}

func (s *source) snapshot() (*graph.Graph, sourceState, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.graph, s.state, s.fault
}

func (s *source) setState(state sourceState, fault error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.state, s.fault = state, fault
}

// reload has a changed flowgraph take the place of the one that runs.
func (s *source) reload() error {
	next, err := s.loadChecked()
	if err != nil {
		return err
	}
	select {
	case <-s.replacements: // superseded before it could start
	default:
	}
	if g, state, _ := s.snapshot(); state == failed || !g.SameText(next) {
		s.replacements <- next
	}
	return nil
}

func (s *source) refuseReload(cause error) {
	s.daemon.metrics.failedReloads.Inc()
	slog.Error("keeping the old flowgraph", "source", s.name, "cause", cause)
}

// supervise runs one graph after another until ctx ends.
func (s *source) supervise(ctx context.Context) {
	var fallback *graph.Graph // what ran before a reload
	g, _, _ := s.snapshot()
	for pause, worked := leastPause, false; ; {
		began := time.Now()
		next, err := s.run(ctx, g)
		if worked = worked || hasSampled(g); time.Since(began) > mostPause {
			pause = leastPause
		}
		switch {
		case ctx.Err() != nil:
			return
		case next != nil:
			fallback = g
		case err == nil:
			slog.Info("the input has ended; its events are still served", "source", s.name)
			s.publisher.ring.Settle()
			s.setState(finished, nil)
			next, fallback = s.awaitReload(ctx, nil), nil
		case fallback != nil && !hasSampled(g):
			s.refuseReload(err)
			next, fallback = s.again(fallback), nil
		case radioOf(g) != nil && hasSampled(g), transmits(g) && worked: // a file would only repeat itself
			slog.Error("restarting the flowgraph", "source", s.name, "cause", err)
			s.setState(restarting, err)
			if next, fallback = s.awaitReload(ctx, time.After(pause)), nil; next == nil {
				next, pause = s.again(g), min(2*pause, mostPause)
			}
		default:
			s.giveUp(err)
			next, fallback = s.awaitReload(ctx, nil), nil
		}
		if next == nil || ctx.Err() != nil {
			return
		}
		g = next
		s.install(g)
	}
}

// run returns when the graph has ended, or has drained to make way for next.
func (s *source) run(ctx context.Context, g *graph.Graph) (next *graph.Graph, err error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	for _, block := range g.Blocks() {
		if radio, ok := block.(*blocks.Radio); ok {
			radio.Reopen = true
		}
	}
	s.publisher.begin(g)
	defer func() { s.publisher.end(err == nil) }()
	if err := flowgraphs.OnEvent(g, s.publisher.publish); err != nil {
		return nil, err
	}
	done := make(chan error, 1)
	go func() { done <- g.Run(ctx) }()
	select {
	case err = <-done:
		return nil, err
	case next = <-s.replacements:
		slog.Info("starting the new flowgraph", "source", s.name)
		stop()
		return next, <-done
	}
}

// awaitReload returns nil if the time is up first, or ctx ends.
func (s *source) awaitReload(ctx context.Context, timeUp <-chan time.Time) (next *graph.Graph) {
	select {
	case next = <-s.replacements:
	case <-timeUp:
	case <-ctx.Done():
	}
	return next
}

// again returns nil, and ends the daemon, for a graph that cannot be built anew.
func (s *source) again(g *graph.Graph) *graph.Graph {
	build := g.Again
	if transmits(g) { // its source is not in its text
		build = s.loadChecked
	}
	again, err := build()
	if s.daemon.fail(err); err != nil {
		return nil
	}
	return again
}

func (s *source) install(g *graph.Graph) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.restarts += 1 + total(s.graph, "reopened")
	s.graph, s.state, s.fault = g, running, nil
}

// giveUp ends the daemon if this was its last source.
func (s *source) giveUp(fault error) {
	if s.daemon.viewing != nil {
		if block, ok := errors.AsType[*graph.BlockError](fault); ok && block.Block == "source" { // the rest has drained
			s.publisher.ring.Settle()
		}
		s.setState(failed, flowgraphs.Plain(fault))
		slog.Error("the rest of the file cannot be read; the page shows what came before", "cause", flowgraphs.Plain(fault))
		return
	}
	s.setState(failed, fault)
	othersLive := slices.ContainsFunc(s.daemon.sources, func(other *source) bool {
		_, state, _ := other.snapshot()
		return state != failed
	})
	if othersLive {
		slog.Error("a source has failed: mend it, and send SIGHUP", "source", s.name, "cause", fault)
		return
	}
	s.daemon.fail(fault)
}

// radioOf returns nil for a graph that has none.
func radioOf(g *graph.Graph) *blocks.Radio {
	radio, _ := flowgraphs.Find[*blocks.Radio](g)
	return radio
}

func transmits(g *graph.Graph) bool {
	_, found := flowgraphs.Find[*station.Source](g)
	return found
}

func hasSampled(g *graph.Graph) bool { return total(g, "samples") > 0 }

// total sums a graph's counters of one name.
func total(g *graph.Graph, counter string) (sum uint64) {
	for _, block := range g.Stats() {
		sum += block.Counters[counter]
	}
	return sum
}
