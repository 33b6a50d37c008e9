package journal

import (
	"context"
	"errors"
	"strconv"

	"github.com/nats-io/nats.go"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

// A hub passes Tune on as a NATS request. The reply is the response, or if it
// has codeHeader, the text of an error with that gRPC code.
const (
	tunePrefix = "nfctap.v1.tune."
	codeHeader = "Nfctap-Code"
)

// AcceptTuning lets the fleet's hubs tune a sniffer, until the cluster is closed.
func (c *Cluster) AcceptTuning(sniffer string, tune func(context.Context, *pb.TuneRequest) (*pb.TuneResponse, error)) error {
	answer := func(data []byte) ([]byte, error) {
		ctx, cancel := context.WithTimeout(context.Background(), requestTime)
		defer cancel()
		request := new(pb.TuneRequest)
		if err := proto.Unmarshal(data, request); err != nil {
			return nil, err
		}
		response, err := tune(ctx, request)
		if err != nil {
			return nil, err
		}
		return proto.Marshal(response)
	}
	_, err := c.conn.Subscribe(tunePrefix+sniffer, func(m *nats.Msg) {
		reply, err := nats.NewMsg(m.Reply), error(nil)
		if reply.Data, err = answer(m.Data); err != nil {
			reply.Header.Set(codeHeader, strconv.Itoa(int(status.Code(err))))
			reply.Data = []byte(status.Convert(err).Message())
		}
		_ = m.RespondMsg(reply) // else the hub times out
	})
	return err
}

// Tune asks a sniffer to tune. Its errors carry gRPC codes.
func (c *Cluster) Tune(ctx context.Context, sniffer string, request *pb.TuneRequest) (*pb.TuneResponse, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTime)
	defer cancel()
	data, err := proto.Marshal(request)
	if err != nil {
		return nil, err
	}
	reply, err := c.conn.RequestWithContext(ctx, tunePrefix+sniffer, data)
	switch {
	case errors.Is(err, nats.ErrNoResponders):
		return nil, status.Errorf(codes.FailedPrecondition, "the sniffer %q is offline, or was started without --fleet-control", sniffer)
	case err != nil:
		return nil, status.Errorf(codes.Unavailable, "the sniffer %q does not answer: %v", sniffer, err)
	}
	if code, err := strconv.ParseUint(reply.Header.Get(codeHeader), 10, 32); err == nil {
		return nil, status.Error(codes.Code(code), string(reply.Data))
	}
	response := new(pb.TuneResponse)
	return response, proto.Unmarshal(reply.Data, response)
}
