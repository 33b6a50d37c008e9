package server

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/timestamppb"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/proto/wire"
	"github.com/nfctap/nfctap/server/internal/journal"
)

const (
	defaultPageSize, maxPageSize = 100, 1000
	maxFilterEntries             = 1000
)

// api is the daemon's gRPC face. The guard has checked the caller's right.
type api struct {
	pb.UnimplementedSnifferServiceServer
	*Daemon
	sendsEncoded bool // its streams take [encoded] messages
}

func (a api) Subscribe(request *pb.SubscribeRequest, stream grpc.ServerStreamingServer[pb.SubscribeResponse]) error {
	defer a.subscribers.Add(-1)
	if limit := a.config.MaxSubscribers; a.subscribers.Add(1) > int64(limit) {
		return status.Errorf(codes.ResourceExhausted, "the daemon has %d subscribers, its limit: raise --max-subscribers", limit)
	}
	filter, err := filterOf(request)
	if err != nil {
		return err
	}
	start, err := a.journal.Last()
	if request.AfterSeq != nil {
		start, err = a.journal.Resolve(stream.Context(), wire.Point{Seq: request.GetAfterSeq(), Timestamp: request.GetAfterTimestamp()})
	}
	if err != nil {
		return journalError(err)
	}
	// The header tells the client that it will miss nothing from here on.
	if err := stream.SendHeader(start.Header()); err != nil {
		return err
	}
	for records, err := range a.journal.Follow(stream.Context(), start.Seq) {
		if err != nil {
			return journalError(err)
		}
		for _, r := range records {
			if err := a.send(stream, r, filter); err != nil {
				return err
			}
		}
	}
	return nil
}

func (a api) send(stream grpc.ServerStream, r *journal.Record, filter wire.Filter) error {
	if r.Expired {
		a.metrics.expired.Add(float64(r.Event.GetGap().GetLostEvents()))
	}
	if !filter.Follows(r.Event, r.Traits) {
		return nil
	}
	if !a.sendsEncoded {
		return stream.SendMsg(&pb.SubscribeResponse{Event: r.Event})
	}
	response, err := r.Response()
	if err != nil {
		return err
	}
	return stream.SendMsg(encoded(response))
}

func (a api) Query(ctx context.Context, request *pb.QueryRequest) (*pb.QueryResponse, error) {
	query, err := queryOf(request)
	if err != nil {
		return nil, err
	}
	events, next, err := a.journal.Search(ctx, query)
	if err != nil {
		return nil, journalError(err)
	}
	response := &pb.QueryResponse{Events: events}
	if next > 0 {
		response.NextPageToken = strconv.FormatUint(next, 10)
	}
	return response, nil
}

// A filterRequest is a request to subscribe, or a query.
type filterRequest interface {
	GetTypes() []pb.EventType
	GetTechs() []pb.Tech
	GetDirections() []pb.Direction
	GetSources() []string
	GetOutcomes() []pb.Outcome
}

func filterOf(r filterRequest) (wire.Filter, error) {
	f := wire.Filter{Types: r.GetTypes(), Techs: r.GetTechs(), Directions: r.GetDirections(), Sources: r.GetSources(), Outcomes: r.GetOutcomes()}
	if len(f.Types)+len(f.Techs)+len(f.Directions)+len(f.Sources)+len(f.Outcomes) > maxFilterEntries {
		return f, status.Errorf(codes.InvalidArgument, "the filters may have %d entries in all", maxFilterEntries)
	}
	return f, nil
}

func queryOf(r *pb.QueryRequest) (q journal.Query, err error) {
	q = journal.Query{UID: r.GetUid(), Limit: int(min(cmp.Or(r.GetPageSize(), defaultPageSize), maxPageSize))}
	if q.After, err = strconv.ParseUint(cmp.Or(r.GetPageToken(), "0"), 10, 63); err != nil {
		return q, status.Error(codes.InvalidArgument, "page_token must be the next_page_token of a response")
	}
	if q.Since, err = bound(r.GetSince()); err != nil {
		return q, err
	}
	if q.Until, err = bound(r.GetUntil()); err != nil {
		return q, err
	}
	q.Filter, err = filterOf(r)
	return q, err
}

// bound is the zero time for a timestamp that is unset.
func bound(t *timestamppb.Timestamp) (time.Time, error) {
	switch {
	case t == nil:
		return time.Time{}, nil
	case !t.IsValid():
		return time.Time{}, status.Error(codes.InvalidArgument, "since and until must be times from the year 1 to 9999")
	}
	return t.AsTime(), nil
}

func journalError(err error) error {
	if errors.Is(err, journal.ErrAhead) {
		return status.Error(codes.OutOfRange, err.Error())
	}
	return status.Error(codes.Unavailable, err.Error())
}
