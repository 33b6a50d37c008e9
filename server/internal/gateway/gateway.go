// Package gateway serves gRPC services as JSON over HTTP, with grpc-gateway's
// runtime. It goes by their descriptions, so no method can be left out.
package gateway

import (
	"context"
	"net/http"

	"github.com/grpc-ecosystem/grpc-gateway/v2/runtime"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
)

// A Gateway is a [grpc.ServiceRegistrar]. Each method's path is its full name.
type Gateway struct {
	mount func(method string, handler http.Handler)
	mux   *runtime.ServeMux // only for its ways of writing responses
	json  runtime.JSONPb
}

// New returns a gateway that hands the handler of each method to mount. A request
// is in the query, or for a POST also in the body.
func New(mount func(method string, handler http.Handler)) *Gateway {
	plain := func(header string) (string, bool) { return header, true }
	return &Gateway{mount: mount, mux: runtime.NewServeMux(runtime.WithOutgoingHeaderMatcher(plain))}
}

// RegisterService implements [grpc.ServiceRegistrar]. It leaves out methods whose clients stream.
func (g *Gateway) RegisterService(service *grpc.ServiceDesc, implementation any) {
	prefix := "/" + service.ServiceName + "/"
	for _, method := range service.Methods {
		g.mount(prefix+method.MethodName, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			c := g.newCall(w, r)
			response, err := method.Handler(implementation, c.ctx, c.RecvMsg, nil)
			if err != nil {
				c.fail(err)
				return
			}
			runtime.ForwardResponseMessage(c.ctx, g.mux, &g.json, w, r, response.(proto.Message))
		}))
	}
	for _, method := range service.Streams {
		if method.ClientStreams {
			continue
		}
		g.mount(prefix+method.StreamName, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			g.newCall(w, r).stream(func(s grpc.ServerStream) error { return method.Handler(implementation, s) })
		}))
	}
}

// A call is one HTTP request.
type call struct {
	*Gateway
	ctx context.Context
	w   http.ResponseWriter
	r   *http.Request
}

func (g *Gateway) newCall(w http.ResponseWriter, r *http.Request) *call {
	w.Header().Set("Cache-Control", "no-store")
	return &call{g, runtime.NewServerMetadataContext(r.Context(), runtime.ServerMetadata{}), w, r}
}

func (c *call) Context() context.Context { return c.ctx }

func (c *call) RecvMsg(request any) error {
	if err := readRequest(c.r, request.(proto.Message)); err != nil {
		return status.Errorf(codes.InvalidArgument, "cannot read the request: %v", err)
	}
	return nil
}

func (c *call) fail(err error) { runtime.HTTPError(c.ctx, c.mux, &c.json, c.w, c.r, err) }
