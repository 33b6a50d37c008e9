package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"

	"github.com/nfctap/nfctap/internal/report"
	"github.com/nfctap/nfctap/internal/wire"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

func tailCommand() *cobra.Command {
	var (
		address                  string
		asJSON, verbose          bool
		after, count             uint64
		types, techs, directions []string
	)
	c := &cobra.Command{Use: "tail", Short: "Print the events of a running daemon", Args: cobra.NoArgs}
	c.Flags().StringVar(&address, "grpc", defaultGRPC, "the daemon's address")
	c.Flags().BoolVar(&asJSON, "json", false, "print an event a line, as JSON")
	c.Flags().BoolVarP(&verbose, "verbose", "v", false, verboseHelp)
	c.Flags().Uint64Var(&after, "after", 0, "start after this seq; 0 for the oldest event kept (default: new events only)")
	c.Flags().Uint64Var(&count, "count", 0, "stop after this many frames")
	c.Flags().StringSliceVar(&types, "type", nil, "only these events: frame, message, card, field, gap")
	c.Flags().StringSliceVar(&techs, "tech", nil, "only frames of these technologies: A, B, F, V")
	c.Flags().StringSliceVar(&directions, "direction", nil, "only frames from the reader, or from the card")
	c.RunE = func(c *cobra.Command, _ []string) error {
		var request pb.SubscribeRequest
		if c.Flags().Changed("after") {
			request.AfterSeq = &after
		}
		if err := cmp.Or(
			choose(&request.Types, types, wire.Type, "--type takes frame, message, card, field or gap"),
			choose(&request.Techs, techs, wire.Tech, "--tech takes A, B, F or V"),
			choose(&request.Directions, directions, wire.Direction, "--direction takes reader or card"),
		); err != nil {
			return err
		}
		return tail(c.Context(), address, &request, count, printer(asJSON, verbose))
	}
	return c
}

func choose[T ~int32](values *[]T, names []string, lookup func(string) T, help string) error {
	for _, name := range names {
		if lookup(name) == 0 {
			return usageError{fmt.Errorf("%s, not %q", help, name)}
		}
		*values = append(*values, lookup(name))
	}
	return nil
}

// tail shows events until the daemon stops, or until count frames if that is not 0.
func tail(ctx context.Context, address string, request *pb.SubscribeRequest, count uint64, show report.Printer) error {
	conn, err := grpc.NewClient(address, grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		return usageError{err}
	}
	defer conn.Close()
	stream, err := pb.NewSnifferServiceClient(conn).Subscribe(ctx, request)
	for frames := uint64(0); err == nil && (count == 0 || frames < count); {
		var response *pb.SubscribeResponse
		response, err = stream.Recv()
		m := response.GetEvent()
		if m.GetFrame() != nil {
			frames++
		}
		if event := wire.Decode(m); event != nil {
			err = show(event, report.Origin{
				Seq: m.GetSeq(), Source: m.GetSource(), Timestamp: m.GetTimestamp().AsTime(), LostEvents: m.GetGap().GetLostEvents(),
			})
		}
	}
	switch {
	case err == nil || errors.Is(err, io.EOF) || ctx.Err() != nil:
		return nil
	case status.Code(err) == codes.Unavailable:
		return fmt.Errorf("no daemon answers at %s: start one with `nfctap serve`, or give its address with --grpc", address)
	}
	return errors.New(status.Convert(err).Message())
}
