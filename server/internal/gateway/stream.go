package gateway

import (
	"cmp"
	"context"
	"io"
	"iter"
	"mime"
	"net/http"

	"github.com/grpc-ecosystem/grpc-gateway/v2/runtime"
	"google.golang.org/grpc"
	"google.golang.org/grpc/metadata"
	"google.golang.org/protobuf/proto"
)

// A filePart is a response that HTTP carries bare, as part of a download.
type filePart interface {
	GetChunk() []byte
	GetFileName() string
}

// serverStream is a call as a streaming method sees it.
type serverStream struct {
	*call
	yield func(proto.Message) bool
	began bool // the headers have gone
}

// stream answers with a line of JSON for each message, or with a file.
func (c *call) stream(method func(grpc.ServerStream) error) {
	s := &serverStream{call: c}
	var ended error
	next, stop := iter.Pull(func(yield func(proto.Message) bool) {
		s.yield = yield
		ended = method(s)
	})
	defer stop()

	message, more := next()
	switch part, isFile := message.(filePart); {
	case !more && ended != nil && !s.began:
		c.fail(ended)
	case isFile:
		c.w.Header().Set("Content-Type", "application/octet-stream")
		c.w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": part.GetFileName()}))
		for ; more; message, more = next() {
			if _, err := c.w.Write(message.(filePart).GetChunk()); err != nil {
				return
			}
		}
		if ended != nil {
			panic(http.ErrAbortHandler) // so that half a file does not pass for a whole one
		}
	default:
		isFirst := true
		runtime.ForwardResponseStream(c.ctx, c.mux, &c.json, c.w, c.r, func() (proto.Message, error) {
			if !isFirst {
				message, more = next()
			}
			if isFirst = false; more {
				return message, nil
			}
			if c.ctx.Err() != nil {
				return nil, io.EOF
			}
			return nil, cmp.Or(ended, io.EOF)
		})
	}
}

func (s *serverStream) SendMsg(message any) error {
	if !s.yield(message.(proto.Message)) {
		return context.Canceled
	}
	return nil
}

func (s *serverStream) SetHeader(header metadata.MD) error {
	for name, values := range header {
		s.w.Header()[http.CanonicalHeaderKey(name)] = values
	}
	return nil
}

func (s *serverStream) SendHeader(header metadata.MD) error {
	s.began = true
	s.w.Header().Set("Content-Type", s.json.ContentType(nil))
	return cmp.Or(s.SetHeader(header), http.NewResponseController(s.w).Flush())
}

func (*serverStream) SetTrailer(metadata.MD) {}
