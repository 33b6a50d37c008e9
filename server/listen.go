package server

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"time"

	"golang.org/x/net/netutil"
	"google.golang.org/grpc"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/reflection"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/server/internal/access"
)

// Limits of both listeners.
const (
	maxRequestBytes = 256 << 10
	maxHeaderBytes  = 16 << 10
	// spareCalls are allowed besides the subscribers: as connections, and on each.
	spareCalls    = 1000
	handshakeTime = 10 * time.Second
	idleTime      = 2 * time.Minute
)

// rightFor is the right that a gRPC method needs. One of ours that is not listed
// needs control, so that no new call is left open by mistake.
func rightFor(method string) access.Right {
	switch method {
	case pb.SnifferService_Subscribe_FullMethodName, pb.SnifferService_Query_FullMethodName, pb.SnifferService_GetStatus_FullMethodName,
		pb.InspectionService_ListUndecoded_FullMethodName, pb.InspectionService_GetWaveform_FullMethodName,
		pb.InspectionService_DownloadSamples_FullMethodName, pb.InspectionService_WatchSpectrum_FullMethodName,
		pb.RecordingService_ListRecordings_FullMethodName, pb.RecordingService_DownloadRecording_FullMethodName,
		pb.InspectionService_Export_FullMethodName:
		return access.Watch
	}
	if strings.HasPrefix(method, "/grpc.") { // health and reflection
		return access.Watch
	}
	return access.Control
}

// register gives the API to gRPC, or to its mapping to HTTP.
func (d *Daemon) register(server grpc.ServiceRegistrar) {
	_, isGRPC := server.(*grpc.Server)
	pb.RegisterSnifferServiceServer(server, api{Daemon: d, sendsEncoded: isGRPC})
	pb.RegisterInspectionServiceServer(server, inspection{Daemon: d})
	pb.RegisterRecordingServiceServer(server, recordingAPI{Daemon: d})
	pb.RegisterReaderServiceServer(server, readerAPI{Daemon: d})
	pb.RegisterBenchServiceServer(server, readerAPI{Daemon: d})
}

func (d *Daemon) maxCalls() int { return d.config.MaxSubscribers + spareCalls }

func (d *Daemon) limited(l net.Listener) net.Listener { return netutil.LimitListener(l, d.maxCalls()) }

// serveGRPC takes no new calls after stop, and cuts off the rest when ctx ends.
func (d *Daemon) serveGRPC(ctx context.Context, stop <-chan struct{}) {
	server := grpc.NewServer(append(d.guard.GRPC(rightFor),
		withCodec(),
		grpc.MaxRecvMsgSize(maxRequestBytes),
		grpc.MaxHeaderListSize(maxHeaderBytes),
		grpc.MaxConcurrentStreams(uint32(d.maxCalls())),
		grpc.ConnectionTimeout(handshakeTime),
		grpc.KeepaliveParams(keepalive.ServerParameters{MaxConnectionIdle: idleTime, Time: time.Minute, Timeout: idleTime}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: 5 * time.Second, PermitWithoutStream: true}),
	)...)
	d.register(server)
	healthpb.RegisterHealthServer(server, healthService{d.health, d})
	reflection.Register(server)
	go func() { d.fail(server.Serve(d.limited(d.config.GRPC))) }()

	<-stop
	defer context.AfterFunc(ctx, server.Stop)()
	server.GracefulStop()
}

// serveHTTP stops at once when ctx ends: scrapes need no draining, and the page resumes.
func (d *Daemon) serveHTTP(ctx context.Context) {
	server := &http.Server{
		Handler:           d.routes(),
		MaxHeaderBytes:    maxHeaderBytes,
		ReadHeaderTimeout: handshakeTime,
		IdleTimeout:       idleTime,
		ErrorLog:          slog.NewLogLogger(slog.Default().Handler(), slog.LevelDebug), // strangers' failed handshakes
	}
	listener := d.limited(d.config.HTTP)
	if config := d.guard.TLS("h2", "http/1.1"); config != nil {
		listener = tls.NewListener(listener, config)
	}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		d.fail(err)
	}
}
