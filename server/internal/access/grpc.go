package access

import (
	"context"
	"errors"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
)

// GRPC returns the options that guard a server. needs gives the right that a
// method needs, by its full name.
func (g *Guard) GRPC(needs func(method string) Right) []grpc.ServerOption {
	options := []grpc.ServerOption{
		grpc.ChainUnaryInterceptor(func(ctx context.Context, request any, call *grpc.UnaryServerInfo, next grpc.UnaryHandler) (any, error) {
			if err := g.admitCall(ctx, needs(call.FullMethod)); err != nil {
				return nil, err
			}
			return next(ctx, request)
		}),
		grpc.ChainStreamInterceptor(func(service any, stream grpc.ServerStream, call *grpc.StreamServerInfo, next grpc.StreamHandler) error {
			if err := g.admitCall(stream.Context(), needs(call.FullMethod)); err != nil {
				return err
			}
			return next(service, stream)
		}),
	}
	if config := g.TLS("h2"); config != nil {
		options = append(options, grpc.Creds(credentials.NewTLS(config)))
	}
	return options
}

func (g *Guard) admitCall(ctx context.Context, needed Right) error {
	// Only browsers send an origin, and no page has business on this port.
	if len(metadata.ValueFromIncomingContext(ctx, "origin")) > 0 {
		return status.Error(codes.PermissionDenied, errCrossSite.Error())
	}
	switch err := g.admit(needed, callerOf(ctx)); {
	case errors.Is(err, errUnknown):
		return status.Error(codes.Unauthenticated, err.Error())
	case err != nil:
		return status.Error(codes.PermissionDenied, err.Error())
	}
	return nil
}

func callerOf(ctx context.Context) caller {
	c := caller{authorization: metadata.ValueFromIncomingContext(ctx, "authorization")}
	if from, ok := peer.FromContext(ctx); ok {
		c.address = from.Addr.String()
		if info, ok := from.AuthInfo.(credentials.TLSInfo); ok {
			c.conn = &info.State
		}
	}
	return c
}
