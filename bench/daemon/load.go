package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/test/daemontest"
)

// cpuShare is the share of one core that a daemon takes during work, with its driver.
func cpuShare(d *daemontest.Daemon, work func()) float64 {
	const metric = "process_cpu_seconds_total"
	before, began := d.Metric(metric), time.Now()
	work()
	return (d.Metric(metric) - before) / time.Since(began).Seconds()
}

func (b bench) idle(ctx context.Context) error {
	d, err := b.serve(ctx, b.radio("carrier.wav", longRead)...)
	if err != nil {
		return err
	}
	defer d.Kill()
	daemontest.Await(d.IsReady)
	load := cpuShare(d, func() { time.Sleep(20 * time.Second) })
	bursts := d.Metric("nfctap_bursts_total")
	d.Kill()
	user, kernel := d.ProcessState.UserTime().Seconds(), d.ProcessState.SystemTime().Seconds()
	fmt.Printf("  a bare carrier in reads of %d, with %.0f bursts: %.1f %% of a core, of which %.1f in the kernel\n",
		longRead, bursts, 100*load, 100*load*kernel/(user+kernel))
	return goal(load < 0.03, "under 3 % of a core")
}

const (
	soakSamples = 1e11
	soakParts   = 10
)

// A footprint is the median over one part of the soak.
type footprint struct{ residentMiB, heapMiB, goroutines float64 }

// soak has one subscriber, and a journal small enough to be full after the first part.
func (b bench) soak(ctx context.Context) error {
	flood, err := b.flood()
	if err != nil {
		return err
	}
	d, err := b.serve(ctx, append(flood, "--journal-size", "32MiB")...)
	if err != nil {
		return err
	}
	defer d.Kill()
	broken := make(chan error, 1)
	go func() { broken <- drain(ctx, d) }()

	began := time.Now()
	var parts []footprint
	for part := 1; part <= soakParts; part++ {
		f, err := measureUntil(d, soakSamples*float64(part)/soakParts, broken)
		if err != nil {
			return err
		}
		parts = append(parts, f)
		fmt.Printf("  %3d G samples: %3.0f MiB resident, %3.0f MiB of heap, %.0f goroutines\n", soakSamples/1e9*part/soakParts, f.residentMiB, f.heapMiB, f.goroutines)
	}
	speed := soakSamples / rate / time.Since(began).Seconds()
	fmt.Printf("  %.0f events, at %.1f times real time\n", d.Metric("nfctap_journal_events_total"), speed)
	early, late := parts[2], parts[soakParts-1]
	return errors.Join(
		goal(speed > 1, "faster than real time"),
		goal(late.residentMiB < 1.15*early.residentMiB, "flat memory"),
		goal(late.goroutines <= early.goroutines+1, "a flat count of goroutines"),
	)
}

func measureUntil(d *daemontest.Daemon, samples float64, broken <-chan error) (footprint, error) {
	var resident, heap, goroutines []float64
	for len(resident) == 0 || d.Metric("nfctap_samples_total") < samples {
		select {
		case err := <-broken:
			return footprint{}, err
		case <-time.After(time.Second):
		}
		resident = append(resident, d.Metric("process_resident_memory_bytes")/(1<<20))
		heap = append(heap, d.Metric("go_memstats_heap_inuse_bytes")/(1<<20))
		goroutines = append(goroutines, d.Metric("go_goroutines"))
	}
	return footprint{median(resident), median(heap), median(goroutines)}, nil
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}

// drain reads new events until one is missing or the stream breaks.
func drain(ctx context.Context, d *daemontest.Daemon) error {
	stream, err := d.Client(ctx).Subscribe(ctx, &pb.SubscribeRequest{})
	for err == nil {
		var response *pb.SubscribeResponse
		if response, err = stream.Recv(); response.GetEvent().GetGap() != nil {
			return fmt.Errorf("a gap: %v", response)
		}
	}
	return err
}
