package server

import (
	"context"
	"slices"
	"time"

	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/timestamppb"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/server/internal/journal"
)

// extentTime bounds the wait for the journal's figures: a status is most needed
// when something is wrong.
const extentTime = time.Second

func (a api) GetStatus(ctx context.Context, _ *pb.GetStatusRequest) (*pb.GetStatusResponse, error) {
	r := a.status()
	r.FirstSeq, r.Blocks = a.extent(ctx).First, a.blockStatuses()
	return r, nil
}

// status leaves out the blocks, and all that takes a call of the journal.
func (d *Daemon) status() *pb.GetStatusResponse {
	last, _ := d.journal.Last()
	r := &pb.GetStatusResponse{
		Version: d.config.Version, Started: timestamppb.New(d.started), LastSeq: last.Seq,
		Sources: d.sourceStatuses(), Problems: d.problems(),
	}
	r.Ready = len(r.Problems) == 0
	r.Finished = !d.isHub() && !slices.ContainsFunc(r.Sources, func(s *pb.SourceStatus) bool { return !s.GetFinished() })
	if len(d.sources) == 1 {
		r.Source = d.sources[0].name
	}
	for _, s := range r.Sources {
		r.Samples += s.GetSamples()
		r.DroppedSamples += s.GetDroppedSamples()
	}
	return r
}

// extent is zero if the journal does not answer.
func (d *Daemon) extent(ctx context.Context) journal.Extent {
	ctx, cancel := context.WithTimeout(ctx, extentTime)
	defer cancel()
	extent, _ := d.journal.Extent(ctx)
	return extent
}

func (d *Daemon) sourceStatuses() (all []*pb.SourceStatus) {
	if d.isHub() {
		return d.roster.sources()
	}
	for _, s := range d.sources {
		all = append(all, s.status())
	}
	return all
}

func (s *source) status() *pb.SourceStatus {
	problem := s.problem()
	s.mu.Lock()
	defer s.mu.Unlock()
	status := &pb.SourceStatus{
		Name: s.name, Ready: problem == "", Problem: problem, Finished: s.state == finished,
		Samples: total(s.graph, "samples"), DroppedSamples: total(s.graph, "dropped"), Restarts: s.restarts + total(s.graph, "reopened"),
	}
	if radio := radioOf(s.graph); radio != nil {
		status.Tuning = tuningOf(radio.Settled())
	}
	return status
}

func (d *Daemon) blockStatuses() (all []*pb.BlockStatus) {
	for _, s := range d.sources {
		g, _, _ := s.snapshot()
		for _, b := range g.Stats() {
			all = append(all, &pb.BlockStatus{
				Source: s.name, Name: b.Name, Received: b.Received, Sent: b.Sent,
				Busy: durationpb.New(b.Busy), QueueFill: b.QueueFill, Counters: b.Counters, Inputs: g.Feeders(b.Name),
			})
		}
	}
	return all
}
