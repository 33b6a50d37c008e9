package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"time"

	"github.com/nfctap/nfctap/test/daemontest"
)

const (
	fleetRun   = 30 * time.Second
	fleetToken = "benchmark"
)

// fleet measures what an event costs a cluster of three and a hub: as events come
// at a radio's pace, and as they come from a sniffer that catches up.
func (b bench) fleet(ctx context.Context) error {
	flood, err := b.flood()
	if err != nil {
		return err
	}
	if err := os.WriteFile(b.path("secret"), []byte(fleetToken), 0o600); err != nil {
		return err
	}
	return errors.Join(
		b.fleetCosts(ctx, "live", func() error { return nil }),
		b.fleetCosts(ctx, "catching up", func() error { return b.fillJournal(ctx, flood) }),
	)
}

func (b bench) fillJournal(ctx context.Context, flood []string) error {
	d, err := b.serve(ctx, flood...)
	if err != nil {
		return err
	}
	time.Sleep(fleetRun)
	return d.Stop()
}

// fleetCosts counts each process's whole life, so idle time adds to the cost of an event.
func (b bench) fleetCosts(ctx context.Context, name string, prepare func() error) error {
	dir, err := os.MkdirTemp(b.dir, "cluster-")
	if err = errors.Join(err, os.RemoveAll(b.path("journal")), prepare()); err != nil {
		return err
	}
	cluster, err := daemontest.StartCluster(dir, fleetToken)
	if err != nil {
		return err
	}
	defer cluster.Kill()
	join := []string{"--fleet", cluster.URLs, "--fleet-secret", b.path("secret")}
	hub, err := daemontest.Start(exec.CommandContext(ctx, b.program, daemontest.ServeArgs(join...)...))
	if err != nil {
		return err
	}
	defer hub.Kill()
	daemontest.Await(hub.IsReady)
	sniffer, err := b.serve(ctx, append(b.radio("tap.wav", longRead), append(join, "--name", "bench")...)...)
	if err != nil {
		return err
	}
	defer sniffer.Kill()

	began := time.Now()
	if backlog := sniffer.Metric("nfctap_journal_events_total"); backlog > 1000 {
		daemontest.Await(func() bool {
			time.Sleep(100 * time.Millisecond)
			return hub.Metric("nfctap_journal_events_total") >= backlog
		})
	} else {
		time.Sleep(fleetRun)
	}
	elapsed, events, size := time.Since(began), hub.Metric("nfctap_journal_events_total"), hub.Metric("nfctap_journal_bytes")
	cluster.Kill()
	hub.Kill()
	cost := func(p *daemontest.Process) float64 {
		return (p.ProcessState.UserTime() + p.ProcessState.SystemTime()).Seconds() * 1e6 / events
	}
	fmt.Printf("  %s: %.0f events at %.0f a second, %.0f bytes each; µs of CPU each: nodes %.0f, %.0f and %.0f, hub %.0f\n", name,
		events, events/elapsed.Seconds(), size/events, cost(cluster.Nodes[0]), cost(cluster.Nodes[1]), cost(cluster.Nodes[2]), cost(hub.Process))
	return goal(events > 1000, "events that reach the hub")
}
