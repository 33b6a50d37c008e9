package client

import (
	"cmp"
	"context"
	"errors"
	"io"
	"iter"
	"log/slog"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/proto/wire"
)

// Events yields a subscription's events until ctx ends or it yields an error.
// Once the daemon has answered, it outlasts any outage, and goes on where it was.
func (c *Client) Events(ctx context.Context, request *pb.SubscribeRequest) iter.Seq2[*pb.Event, error] {
	return func(yield func(*pb.Event, error) bool) {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		request := proto.CloneOf(request)
		stream, err := c.subscribe(ctx, request)
		for err == nil {
			response, broken := stream.Recv()
			if broken != nil {
				stream, err = c.resubscribe(ctx, request, broken)
				continue
			}
			event := response.GetEvent()
			request.AfterSeq, request.AfterTimestamp = new(event.GetSeq()), event.GetTimestamp()
			if !yield(event, nil) {
				return
			}
		}
		if ctx.Err() == nil {
			yield(nil, err)
		}
	}
}

type eventStream = grpc.ServerStreamingClient[pb.SubscribeResponse]

// subscribe opens a stream, and notes in request where the daemon starts it.
func (c *Client) subscribe(ctx context.Context, request *pb.SubscribeRequest) (eventStream, error) {
	stream, err := c.Subscribe(ctx, request)
	if err != nil {
		return nil, err
	}
	header, err := stream.Header()
	if header == nil { // refused: the reason comes in place of the first event
		_, refusal := stream.Recv()
		return nil, cmp.Or(refusal, err)
	}
	start := wire.PointOf(header)
	if request.AfterTimestamp != nil && start.Seq != request.GetAfterSeq() {
		slog.Warn("the daemon's numbers have started again", "was", request.GetAfterSeq(), "now", start.Seq)
	}
	request.AfterSeq, request.AfterTimestamp = &start.Seq, start.Timestamp
	return stream, nil
}

// resubscribe tries for as long as the fault is one that can pass.
func (c *Client) resubscribe(ctx context.Context, request *pb.SubscribeRequest, fault error) (stream eventStream, err error) {
	if ctx.Err() != nil || !isPassing(fault) {
		return nil, fault
	}
	slog.Warn("lost the daemon; waiting for it", "address", c.conn.Target())
	for err = fault; isPassing(err); stream, err = c.subscribe(ctx, request) {
		time.Sleep(retryPause)
	}
	if err == nil {
		slog.Info("the daemon is back", "address", c.conn.Target())
	}
	return stream, err
}

func isPassing(err error) bool {
	return errors.Is(err, io.EOF) || status.Code(err) == codes.Unavailable
}

// Search yields the events of all a query's pages, until ctx ends or it yields an error.
func (c *Client) Search(ctx context.Context, request *pb.QueryRequest) iter.Seq2[*pb.Event, error] {
	return func(yield func(*pb.Event, error) bool) {
		request := proto.CloneOf(request)
		request.PageSize = 1000
		for more := true; more; more = request.PageToken != "" {
			page, err := c.Query(ctx, request)
			if err != nil && ctx.Err() == nil {
				yield(nil, err)
			}
			for _, event := range page.GetEvents() {
				if !yield(event, nil) {
					return
				}
			}
			request.PageToken = page.GetNextPageToken()
		}
	}
}
