package server

import (
	"context"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/nfc/reader"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/proto/wire"
	"github.com/nfctap/nfctap/station"
	"github.com/nfctap/nfctap/station/sweep"
)

func (a readerAPI) ExchangeData(ctx context.Context, request *pb.ExchangeDataRequest) (*pb.ExchangeDataResponse, error) {
	response := new(pb.ExchangeDataResponse)
	return response, a.hold(ctx, request.GetSource(), &response.Done, func(r *reader.Reader, mask masker) (err error) {
		tech, responses, err := station.ExchangeData(r, request.GetUid(), request.GetActive(), request.GetData())
		response.Tech, response.Responses, response.Redacted = wire.Tech(string(tech)), responses, mask.responses(request.GetData(), responses)
		return err
	})
}

func (a readerAPI) SendFrames(ctx context.Context, request *pb.SendFramesRequest) (*pb.SendFramesResponse, error) {
	timeout := station.RawTimeout
	if seconds := request.GetTimeout(); seconds > 0 && seconds <= station.MaxRawTimeout.Seconds() {
		timeout = time.Duration(seconds * float64(time.Second))
	} else if seconds != 0 {
		return nil, status.Errorf(codes.InvalidArgument, "timeout must be in seconds, up to %g", station.MaxRawTimeout.Seconds())
	}
	var frames []air.Transmission
	for n, f := range request.GetFrames() {
		t := air.Transmission{Tech: nfc.Tech(strings.TrimPrefix(f.GetTech().String(), "TECH_")), Direction: nfc.Reader, Data: f.GetData(), Bits: int(f.GetBits())}
		modes := air.Modes(t.Tech, nfc.Reader)
		k := slices.IndexFunc(modes, func(m air.Mode) bool { return f.GetBitrate() == 0 || m.Bitrate() == int(f.GetBitrate()) })
		if k < 0 {
			return nil, status.Errorf(codes.InvalidArgument, "frame %d: give a tech, and a bitrate as its readers' frames have it, or none", n+1)
		}
		if t.Mode = modes[k]; t.Validate() != nil {
			return nil, status.Errorf(codes.InvalidArgument, "frame %d: %v", n+1, t.Validate())
		}
		frames = append(frames, t)
	}
	response := new(pb.SendFramesResponse)
	return response, a.hold(ctx, request.GetSource(), &response.Done, func(r *reader.Reader, mask masker) error {
		dialogue, err := station.SendFrames(r, frames, timeout, !bool(mask))
		for _, f := range dialogue {
			response.Frames = append(response.Frames, wire.Encode(f))
		}
		return err
	})
}

func (a readerAPI) Sweep(ctx context.Context, request *pb.SweepRequest) (*pb.SweepResponse, error) {
	response := new(pb.SweepResponse)
	return response, a.hold(ctx, request.GetSource(), &response.Done, func(r *reader.Reader, _ masker) error {
		card, err := sweep.Choose(r, request.GetUid())
		if err != nil {
			return err
		}
		response.Card = polledCard(card)
		return sweep.Run(r, card, request.GetParameters(), func(r *sweep.Result) error {
			response.Ranges = append(response.Ranges, &pb.SweptRange{
				Bitrate: uint32(r.Bitrate), Parameter: r.Parameter, Unit: r.Unit, Clause: r.Clause, Passes: r.Verdict() == nfc.Pass,
				Min: r.Min, Max: r.Max, AnswersFrom: r.From, AnswersTo: r.To, TriedFrom: r.Least, TriedTo: r.Most,
			})
			return nil
		})
	})
}
