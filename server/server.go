// Package server is the daemon. It keeps flowgraphs running, writes their events
// to a journal, and serves that over gRPC and HTTP, with its figures and a live page.
package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc/health"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/server/internal/access"
	"github.com/nfctap/nfctap/server/internal/journal"
	"github.com/nfctap/nfctap/server/internal/recorder"
)

// drainTime is how long subscribers and the fleet get to take the last events.
const drainTime = 3 * time.Second

// A Daemon is a sniffer, or the hub of a fleet.
type Daemon struct {
	config  Config
	started time.Time
	guard   *access.Guard
	metrics *metrics
	health  *health.Server
	sources []*source
	viewing *viewing // nil unless a [Viewer] runs it

	journal *journal.Journal // what it serves: local, or for a hub cluster
	local   *journal.Local   // nil for a hub
	cluster *journal.Cluster // nil outside a fleet
	roster  roster

	recordings *recorder.Store // nil with no folder

	subscribers atomic.Int64
	watchers    atomic.Int64 // of spectra
	stopping    atomic.Bool
	failed      chan error // takes the first fault that ends the daemon
}

// Open checks all that can be checked before the start, and opens the journal.
// The caller must then call [Daemon.Run].
func Open(ctx context.Context, config Config) (_ *Daemon, err error) {
	if len(config.Sources) == 0 && config.Fleet == nil {
		return nil, errors.New("a daemon needs a source or a fleet")
	}
	if config.RecordingBytes < 0 || config.FlightRecorder && (config.DataDir == "" || len(config.Sources) == 0) {
		return nil, errors.New("the flight recorder needs a source, a folder and a size above 0")
	}
	for _, listener := range []net.Listener{config.GRPC, config.HTTP} {
		if listener == nil {
			continue
		}
		if err := config.Access.Allows(listener.Addr()); err != nil {
			return nil, err
		}
	}
	config.SampleBytes = cmp.Or(config.SampleBytes, defaultSampleBytes)
	config.MaxSubscribers = cmp.Or(config.MaxSubscribers, DefaultMaxSubscribers)
	d := &Daemon{config: config, started: time.Now(), health: health.NewServer(), failed: make(chan error, 1)}
	if d.guard, err = access.NewGuard(config.Access); err != nil {
		return nil, err
	}
	d.metrics = newMetrics(d)
	for _, s := range config.Sources {
		if err := d.addSource(s); err != nil {
			return nil, err
		}
	}
	if err := d.openJournals(context.WithoutCancel(ctx)); err != nil {
		d.closeJournals()
		return nil, err
	}
	return d, nil
}

func (d *Daemon) isHub() bool { return len(d.config.Sources) == 0 }

func (d *Daemon) addSource(config Source) error {
	s, err := newSource(d, config)
	if err != nil {
		return err
	}
	if d.source(s.name) != nil {
		return fmt.Errorf("two sources are named %q: give each radio its serial number, and each flowgraph a file name of its own", s.name)
	}
	d.sources = append(d.sources, s)
	return nil
}

// source returns nil if none has that name.
func (d *Daemon) source(name string) *source {
	if i := slices.IndexFunc(d.sources, func(s *source) bool { return s.name == name }); i >= 0 {
		return d.sources[i]
	}
	return nil
}

func (d *Daemon) openJournals(ctx context.Context) (err error) {
	if d.config.Fleet != nil {
		if err := d.joinFleet(); err != nil {
			return err
		}
	}
	if d.isHub() {
		d.journal = d.cluster.Journal
		return nil
	}
	if d.local, err = journal.Open(ctx, d.config.DataDir, d.config.Limits); err != nil {
		return err
	}
	d.journal = d.local.Journal
	return d.openRecordings()
}

func (d *Daemon) closeJournals() {
	if d.recordings != nil {
		d.recordings.Close()
	}
	if d.cluster != nil {
		d.cluster.Close()
	}
	if d.local != nil {
		d.local.Close()
	}
}

// Run serves until ctx ends, the journal fails, or every source has failed for good.
// It stays up when its inputs merely end. Subscribers get all that was decoded.
func (d *Daemon) Run(ctx context.Context) (err error) {
	defer d.closeJournals()
	running, stop := context.WithCancel(ctx)
	defer stop()
	draining, giveUp := context.WithCancel(context.WithoutCancel(ctx))
	defer giveUp()

	var producers, consumers sync.WaitGroup
	if d.config.GRPC != nil {
		consumers.Go(func() { d.serveGRPC(draining, running.Done()) })
	}
	consumers.Go(func() { d.serveHTTP(running) })
	consumers.Go(func() { d.watchHealth(running) })
	for _, s := range d.sources {
		producers.Go(func() { s.supervise(running) })
	}
	switch {
	case d.isHub():
		producers.Go(func() { d.fail(d.cluster.Serve(running, d.metrics.countFleet)) })
		consumers.Go(func() { d.readRoster(running) })
	case d.cluster != nil:
		consumers.Go(func() { d.cluster.Forward(draining, d.local, d.config.Fleet.Name) })
		consumers.Go(func() { d.report(running) })
	}

	select {
	case <-ctx.Done():
	case err = <-d.failed:
	}
	d.stopping.Store(true)
	d.health.Shutdown()
	stop()
	producers.Wait()
	if d.local != nil {
		err = cmp.Or(err, d.local.Flush())
	}
	d.journal.End()
	defer time.AfterFunc(drainTime, giveUp).Stop()
	consumers.Wait()
	return err
}

// fail ends the daemon, unless err is nil.
func (d *Daemon) fail(err error) {
	if err == nil {
		return
	}
	select {
	case d.failed <- err:
	default:
	}
}

// Reload reads the credentials and the flowgraphs again. Whatever is now bad stays
// as it was, and so does a flowgraph that has not changed. It logs what it does.
func (d *Daemon) Reload() {
	slog.Info("reloading")
	if err := d.guard.Reload(); err != nil {
		d.metrics.failedReloads.Inc()
		slog.Error("keeping the old credentials", "cause", err)
	}
	for _, s := range d.sources {
		if err := s.reload(); err != nil {
			s.refuseReload(err)
		}
	}
}

// Watch hands each new event to show on a goroutine of its own, which like any
// subscriber holds nothing up. That ends with the daemon, or at show's first error.
func (d *Daemon) Watch(show func(*pb.Event) error) {
	start, _ := d.journal.Last()
	go func() {
		for records, err := range d.journal.Follow(context.Background(), start.Seq) {
			if err != nil || slices.ContainsFunc(records, func(r *journal.Record) bool { return show(r.Event) != nil }) {
				return
			}
		}
	}()
}
