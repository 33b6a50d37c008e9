package server

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	blocks "github.com/nfctap/nfctap/blocks/source"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/sdrio/soapy"
	"github.com/nfctap/nfctap/server/internal/journal"
)

func (a api) Tune(ctx context.Context, request *pb.TuneRequest) (*pb.TuneResponse, error) {
	if a.isHub() {
		sniffer, source, _ := strings.Cut(request.GetSource(), "/")
		if journal.CheckName(sniffer) != nil {
			return nil, status.Error(codes.InvalidArgument, "source must name a sniffer of the fleet: GetStatus lists them")
		}
		return a.cluster.Tune(ctx, sniffer, &pb.TuneRequest{Source: source, Tuning: request.GetTuning()})
	}
	radio, err := a.radio(request.GetSource())
	if err != nil {
		return nil, err
	}
	switch err := radio.Tune(ctx, func(c *soapy.Config) { applyTuning(c, request.GetTuning()) }); {
	case errors.Is(err, blocks.ErrRadioDown):
		return nil, status.Error(codes.Unavailable, err.Error())
	case err != nil:
		return nil, status.Errorf(codes.InvalidArgument, "the radio is as it was: %v", err)
	}
	settled := radio.Settled()
	slog.Info("tuned", "device", settled.Device, "to", tuningOf(settled))
	return &pb.TuneResponse{Tuning: tuningOf(settled)}, nil
}

// namedSource finds a source, whose name may be empty if there is just one.
func (d *Daemon) namedSource(name string) (*source, error) {
	s := d.source(name)
	if name == "" && len(d.sources) == 1 {
		s = d.sources[0]
	}
	if s == nil {
		return nil, status.Errorf(codes.NotFound, "no source is named %q: GetStatus lists them", name)
	}
	return s, nil
}

func (d *Daemon) radio(name string) (*blocks.Radio, error) {
	s, err := d.namedSource(name)
	if err != nil {
		return nil, err
	}
	g, _, _ := s.snapshot()
	if radio := radioOf(g); radio != nil {
		return radio, nil
	}
	return nil, status.Errorf(codes.FailedPrecondition, "the source %q is not a radio", s.name)
}

func applyTuning(c *soapy.Config, t *pb.Tuning) {
	if t == nil {
		return
	}
	if t.FrequencyHz != nil {
		c.FrequencyHz = t.GetFrequencyHz()
	}
	if t.Agc != nil {
		c.AGC = t.GetAgc()
	}
	if t.GainDb != nil {
		c.GainDB = t.GainDb
		clear(c.Gains)
	}
	maps.Copy(c.Gains, t.GetGains())
}

func tuningOf(c soapy.Config) *pb.Tuning {
	return &pb.Tuning{FrequencyHz: &c.FrequencyHz, GainDb: c.GainDB, Gains: c.Gains, Agc: &c.AGC}
}
