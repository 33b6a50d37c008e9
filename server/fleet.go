package server

import (
	"cmp"
	"context"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/server/internal/journal"
)

const (
	// A sniffer reports each reportInterval, and within checkInterval of a change.
	reportInterval, checkInterval = 10 * time.Second, time.Second
	rosterInterval                = 2 * time.Second
	// silentAfter is when a hub takes a sniffer to be down.
	silentAfter = 3*reportInterval + 5*time.Second
)

func (d *Daemon) joinFleet() (err error) {
	fleet := d.config.Fleet
	if d.isHub() {
		d.cluster, err = journal.Connect(fleet.URLs, d.config.Limits, fleet.Replicas, fleet.Options...)
		return err
	}
	if err := fleet.Validate(); err != nil {
		return err
	}
	if d.cluster, err = journal.Connect(fleet.URLs, Limits{}, fleet.Replicas, fleet.Options...); err != nil || !fleet.Control {
		return err
	}
	return d.cluster.AcceptTuning(fleet.Name, api{Daemon: d}.Tune)
}

// report keeps the fleet's roster up to date with this sniffer's status.
func (d *Daemon) report(ctx context.Context) {
	var (
		reported time.Time
		problems []string
	)
	every(ctx, checkInterval, func() {
		status := d.status()
		if !d.cluster.Connected() || time.Since(reported) < reportInterval && slices.Equal(problems, status.GetProblems()) {
			return
		}
		if err := d.cluster.Report(ctx, d.config.Fleet.Name, status); err != nil {
			slog.Debug("cannot report to the fleet", "cause", err) // the forwarder tells of an outage
			return
		}
		reported, problems = time.Now(), status.GetProblems()
	})
}

// A roster is what a hub knows of its sniffers.
type roster struct {
	mu      sync.Mutex
	reports []journal.Report
}

// readRoster keeps the last reports through an outage: they show their age.
func (d *Daemon) readRoster(ctx context.Context) {
	every(ctx, rosterInterval, func() {
		if reports, err := d.cluster.Reports(ctx); err == nil {
			d.roster.mu.Lock()
			defer d.roster.mu.Unlock()
			d.roster.reports = reports
		}
	})
}

// sources lists the sources of all sniffers, each by its latest report.
func (r *roster) sources() (all []*pb.SourceStatus) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, report := range slices.Backward(r.reports) {
		var silence string
		if time.Since(report.Time) > silentAfter {
			silence = "its sniffer has been silent since " + report.Time.UTC().Format(time.RFC3339)
		}
		for _, s := range report.Status.GetSources() {
			s = proto.CloneOf(s)
			s.Name, s.Problem = journal.SourceName(report.Sniffer, s.GetName()), cmp.Or(silence, s.GetProblem())
			s.Ready = s.GetProblem() == ""
			all = append(all, s)
		}
	}
	slices.SortStableFunc(all, func(a, b *pb.SourceStatus) int { return strings.Compare(a.GetName(), b.GetName()) })
	return slices.CompactFunc(all, func(a, b *pb.SourceStatus) bool { return a.GetName() == b.GetName() })
}
