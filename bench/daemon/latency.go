package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"strconv"
	"time"

	"golang.org/x/sync/errgroup"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/test/daemontest"
)

const (
	subscribers = 100
	latencyRun  = 15 * time.Second
	// shortRead is 1.6 ms of samples, and longRead the 6.6 ms of an Airspy.
	shortRead, longRead = 1 << 14, 1 << 16
)

// A latencyCase is 200 frames a second on their way to the subscribers.
type latencyCase struct {
	recording        string
	mtu, connections int
}

// latency times each frame from its last sample, by the radio's own clock, to
// its arrival at each subscriber. These run in this process, on the same cores.
func (b bench) latency(ctx context.Context) (err error) {
	debug.SetGCPercent(1000) // the subscribers' pauses are not the daemon's
	for _, c := range []latencyCase{
		{"polls.wav", shortRead, subscribers}, {"polls.wav", shortRead, 1},
		{"tap.wav", shortRead, subscribers}, {"tap.wav", shortRead, 1},
		{"desk.wav", shortRead, subscribers}, {"desk.wav", shortRead, 1},
		{"polls.wav", longRead, subscribers},
	} {
		err = errors.Join(err, b.latencyOf(ctx, c))
	}
	return err
}

func (b bench) latencyOf(ctx context.Context, c latencyCase) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	d, err := b.serve(ctx, b.radio(c.recording, c.mtu)...)
	if err != nil {
		return err
	}
	defer d.Kill()
	daemontest.Await(d.IsReady)
	began, err := b.began()
	if err != nil {
		return err
	}
	clients := make([]pb.SnifferServiceClient, c.connections)
	for n := range clients {
		clients[n] = d.Client(ctx)
	}
	var group errgroup.Group
	each := make([][]time.Duration, subscribers)
	for n := range each {
		group.Go(func() (err error) {
			each[n], err = subscribe(ctx, clients[n%len(clients)], began)
			return err
		})
	}
	load := cpuShare(d, func() { err = group.Wait() })
	if err != nil {
		return err
	}
	all := slices.Sorted(slices.Values(slices.Concat(each...)))
	ms := func(share float64) float64 { return all[int(share*float64(len(all)-1))].Seconds() * 1e3 }
	dropped := d.Metric("nfctap_samples_dropped_total") + d.Metric("nfctap_events_dropped_total")
	name := fmt.Sprintf("%s in reads of %d, %d subscribers on %d connections", c.recording, c.mtu, subscribers, c.connections)
	fmt.Printf("  %s: %.0f frames/s, median %.1f ms, p99 %.1f ms, most %.1f ms; %.0f dropped; %.0f %% of a core\n",
		name, float64(len(all))/subscribers/latencyRun.Seconds(), ms(0.5), ms(0.99), ms(1), dropped, 100*load)
	return goal(ms(0.99) < 10 && dropped == 0, "p99 under 10 ms with no drop, for "+name)
}

// began is when the replayed radio took its first sample.
func (b bench) began() (time.Time, error) {
	text, err := os.ReadFile(b.path("began"))
	ns, notNumber := strconv.ParseInt(string(text), 10, 64)
	return time.Unix(0, ns), errors.Join(err, notNumber)
}

// subscribe returns the delay of each frame, after a second for all to connect.
func subscribe(ctx context.Context, client pb.SnifferServiceClient, began time.Time) (delays []time.Duration, err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := client.Subscribe(ctx, &pb.SubscribeRequest{})
	if err != nil {
		return nil, err
	}
	var last uint64
	for from := time.Now().Add(time.Second); time.Since(from) < latencyRun; {
		response, err := stream.Recv()
		now, event := time.Now(), response.GetEvent()
		if err != nil {
			return nil, err
		}
		if last != 0 && event.GetSeq() != last+1 {
			return nil, fmt.Errorf("seq %d follows %d", event.GetSeq(), last)
		}
		if last = event.GetSeq(); event.GetFrame() != nil && now.After(from) {
			delays = append(delays, now.Sub(began)-time.Duration(float64(event.GetEnd())/rate*1e9))
		}
	}
	return delays, nil
}
