// Package server is the daemon: it runs a flowgraph, and serves its events over
// gRPC and its figures over HTTP.
package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"
	"google.golang.org/grpc"
	"google.golang.org/grpc/health"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/reflection"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/internal/wire"
	"github.com/nfctap/nfctap/nfc"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

// Config is what a daemon needs.
type Config struct {
	Graph      *graph.Graph // ends in one events block
	GRPC, HTTP net.Listener
	Source     string // names the input in each event
	Version    string
}

// drainTime is how long subscribers get to read the last events.
const drainTime = 3 * time.Second

type daemon struct {
	Config
	journal  *journal
	metrics  *metrics
	started  time.Time
	finished atomic.Bool
}

// Run serves until ctx is cancelled or the graph fails. It stays up when the
// input merely ends. Either way subscribers get every event decoded till then.
func Run(ctx context.Context, config Config) error {
	d := &daemon{Config: config, started: time.Now()}
	d.Source = strings.ToValidUTF8(d.Source, "?")
	lasting := context.WithoutCancel(ctx) // the graph drains into the journal after ctx ends
	err := flowgraphs.OnEvent(d.Graph, func(event nfc.Event) error {
		m := wire.Encode(event)
		m.Source, m.Timestamp = d.Source, timestamppb.Now()
		d.metrics.count(event)
		return d.journal.append(lasting, m)
	})
	if err = errors.Join(err, d.Graph.Check()); err != nil {
		return err
	}
	if d.journal, err = openJournal(lasting, journalBytes); err != nil {
		return err
	}
	defer d.journal.close()
	d.metrics = newMetrics(d.Graph)

	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	defer d.listen(ctx, fail)()
	if err := d.Graph.Run(ctx); err != nil {
		return err
	}
	if d.finished.Store(true); ctx.Err() == nil {
		slog.Info("the input has ended; its events are still served")
	}
	<-ctx.Done()
	if err := context.Cause(ctx); errors.Is(err, errListener) {
		return err
	}
	return nil
}

var errListener = errors.New("a listener failed")

// listen starts both servers, and returns what drains and stops them.
func (d *daemon) listen(ctx context.Context, fail func(error)) (stop func()) {
	rpc, checks := grpc.NewServer(), health.NewServer()
	pb.RegisterSnifferServiceServer(rpc, api{daemon: d})
	healthpb.RegisterHealthServer(rpc, checks)
	checks.SetServingStatus(pb.SnifferService_ServiceDesc.ServiceName, healthpb.HealthCheckResponse_SERVING)
	reflection.Register(rpc)
	web := &http.Server{Handler: d.routes(ctx), ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute}

	var serving sync.WaitGroup
	serving.Go(func() { fail(errors.Join(errListener, rpc.Serve(d.GRPC))) })
	serving.Go(func() { fail(errors.Join(errListener, web.Serve(d.HTTP))) })
	return func() {
		checks.Shutdown()
		d.journal.end()
		defer time.AfterFunc(drainTime, rpc.Stop).Stop()
		rpc.GracefulStop()
		_ = web.Close() // scrapes need no draining
		serving.Wait()
	}
}

func (d *daemon) routes(ctx context.Context) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(d.metrics.registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if !d.ready() || ctx.Err() != nil {
			http.Error(w, "no samples are flowing", http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, "nfctap %s\n\nEvents:  nfctap tail --grpc %s\nMetrics: /metrics\nHealth:  /healthz /readyz\n", d.Version, d.GRPC.Addr())
	})
	return mux
}

// ready reports whether every source that can tell has delivered samples.
func (d *daemon) ready() bool {
	for _, block := range d.Graph.Blocks() {
		if source, ok := block.(interface{ Ready() bool }); ok && !source.Ready() {
			return false
		}
	}
	return true
}
