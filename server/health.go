package server

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc/health"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

// healthInterval is how soon those who watch the health service hear of a change.
const healthInterval = 250 * time.Millisecond

// problems says why the daemon is not ready. A fleet's faults count only for its
// hub, since a sniffer catches up; and a sniffer's only for itself.
func (d *Daemon) problems() (all []string) {
	if d.stopping.Load() {
		all = append(all, "the daemon is stopping")
	}
	if err := d.journal.Problem(); err != nil {
		all = append(all, err.Error())
	}
	for _, s := range d.sources {
		if problem := s.problem(); problem != "" {
			all = append(all, s.name+": "+problem)
		}
	}
	return all
}

// problem says why a source is not ready, or is empty.
func (s *source) problem() string {
	g, state, fault := s.snapshot()
	switch {
	case fault != nil:
		summary, _, _ := strings.Cut(fault.Error(), "\n") // a panic's stack is in the log
		return strings.ToValidUTF8(summary, "?")
	case state == finished:
		return ""
	}
	for _, block := range g.Blocks() {
		if b, ok := block.(interface{ Problem() error }); ok {
			if err := b.Problem(); err != nil {
				return strings.ToValidUTF8(err.Error(), "?")
			}
		} else if b, ok := block.(interface{ Ready() bool }); ok && !b.Ready() {
			return "no samples are flowing"
		}
	}
	return ""
}

// readyz answers for the whole daemon, or with ?source= for one source.
func (d *Daemon) readyz(w http.ResponseWriter, r *http.Request) {
	problems := d.problems()
	if name := r.FormValue("source"); name != "" {
		sources := d.sourceStatuses()
		i := slices.IndexFunc(sources, func(s *pb.SourceStatus) bool { return s.GetName() == name })
		if i < 0 {
			http.Error(w, "no source has that name", http.StatusNotFound)
			return
		}
		if problems = nil; !sources[i].GetReady() {
			problems = []string{sources[i].GetProblem()}
		}
	}
	if len(problems) > 0 {
		http.Error(w, strings.Join(problems, "\n"), http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ok")
	if d.local == nil {
		return
	}
	// It takes events again, so the loss must not have the daemon restarted or passed over.
	if lost, _ := d.local.Damage(); lost > 0 {
		fmt.Fprintf(w, "the journal was found damaged at the start, and %d events were lost\n", lost)
	}
}

// healthService is gRPC's own, but never gives a stale answer to a check.
type healthService struct {
	*health.Server
	daemon *Daemon
}

func (h healthService) Check(ctx context.Context, request *healthpb.HealthCheckRequest) (*healthpb.HealthCheckResponse, error) {
	h.daemon.updateHealth()
	return h.Server.Check(ctx, request)
}

func (d *Daemon) updateHealth() {
	set := func(service string, ready bool) {
		status := healthpb.HealthCheckResponse_NOT_SERVING
		if ready {
			status = healthpb.HealthCheckResponse_SERVING
		}
		d.health.SetServingStatus(service, status)
	}
	ready := len(d.problems()) == 0
	set("", ready)
	set(pb.SnifferService_ServiceDesc.ServiceName, ready)
	for _, s := range d.sources {
		set(s.name, s.problem() == "")
	}
}

// watchHealth notices what no event announces.
func (d *Daemon) watchHealth(ctx context.Context) {
	every(ctx, healthInterval, func() {
		if d.local != nil {
			_ = d.local.CheckDisk() // it becomes the journal's problem
			d.fail(d.local.Damaged())
		}
		for _, s := range d.sources {
			s.publisher.markRestart()
		}
		d.updateHealth()
	})
}

// every does work now and after each interval, until ctx ends.
func every(ctx context.Context, interval time.Duration, work func()) {
	for ticks := time.Tick(interval); ctx.Err() == nil; {
		work()
		select {
		case <-ticks:
		case <-ctx.Done():
		}
	}
}
