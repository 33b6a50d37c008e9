package server

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/nfctap/nfctap/blocks/measure"
	"github.com/nfctap/nfctap/blocks/meter"
	"github.com/nfctap/nfctap/blocks/sink"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/graph"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/sdrio"
	"github.com/nfctap/nfctap/server/internal/inspect"
)

const (
	mostUndecoded    = 100
	spectrumInterval = 50 * time.Millisecond
	// mostWatchers bounds the streams of spectra, each of which is worked out on its own.
	mostWatchers = 16
)

// inspection serves samples, and what is made of them.
type inspection struct {
	pb.UnimplementedInspectionServiceServer
	*Daemon
}

func (a inspection) ListUndecoded(_ context.Context, request *pb.ListUndecodedRequest) (*pb.ListUndecodedResponse, error) {
	s, err := a.namedSource(request.GetSource())
	if err != nil {
		return nil, err
	}
	return &pb.ListUndecodedResponse{Bursts: s.publisher.ring.Undecoded(mostUndecoded)}, nil
}

func (a inspection) GetWaveform(ctx context.Context, request *pb.GetWaveformRequest) (*pb.GetWaveformResponse, error) {
	if a.isHub() {
		return &pb.GetWaveformResponse{Absence: pb.Absence_ABSENCE_NOT_KEPT}, nil
	}
	s, err := a.namedSource(request.GetSource())
	if err != nil {
		return nil, err
	}
	subject, settings, absence := s.find(ctx, request.GetStart())
	if subject == nil {
		return &pb.GetWaveformResponse{Absence: absence}, nil
	}
	return subject.Waveform(settings), nil
}

// find returns the frame or undecoded burst that starts at an index, and what to
// measure it with. A viewer reads a frame that is no longer kept from its file.
func (s *source) find(ctx context.Context, start uint64) (*inspect.Subject, measure.Settings, pb.Absence) {
	ring, view, settings := s.publisher.ring, s.daemon.viewing, s.measuring()
	subject, absence := ring.Find(start)
	if absence == pb.Absence_ABSENCE_NOT_KEPT && view != nil && view.file.Recording != nil {
		view.replaying.Lock()
		defer view.replaying.Unlock()
		subject, absence = ring.Replay(ctx, view.file.Recording, start, func(g *graph.Graph) { settings = view.capture.prepare(g) })
	}
	return subject, settings, absence
}

// measuring gives the settings of the flowgraph's measure block, enabled or not.
func (s *source) measuring() measure.Settings {
	g, _, _ := s.snapshot()
	settings := measure.Defaults
	if m, found := flowgraphs.Find[*meter.Meter](g); found {
		settings = m.Settings()
	}
	if radio := radioOf(g); radio != nil && settings.CentreHz == 0 {
		settings.CentreHz = radio.Settled().FrequencyHz
	}
	return settings
}

func (a inspection) DownloadSamples(request *pb.DownloadSamplesRequest, stream grpc.ServerStreamingServer[pb.DownloadSamplesResponse]) error {
	s, err := a.namedSource(request.GetSource())
	if err != nil {
		return err
	}
	subject, _, absence := s.find(stream.Context(), request.GetStart())
	if subject == nil {
		return absenceError(absence)
	}
	e, format := subject.Excerpt, sdrio.Format("cf32")
	if len(e.Q) == 0 {
		format = "f32"
	}
	name := fmt.Sprintf("burst-%d_sr%.0f.%s", e.Start, e.Rate(), format)
	file := bufio.NewWriterSize(chunker(func(chunk []byte) error {
		return stream.Send(&pb.DownloadSamplesResponse{Chunk: chunk, FileName: name})
	}), chunkBytes)
	samples, err := sdrio.NewWriter(file, format, e.Rate(), len(e.Q) > 0)
	if err != nil {
		return err
	}
	return cmp.Or(samples.Write(e.I, e.Q), samples.Finish(), file.Flush())
}

func absenceError(absence pb.Absence) error {
	switch absence {
	case pb.Absence_ABSENCE_REDACTED:
		return status.Error(codes.PermissionDenied, "these samples may hold a card number, which cannot be masked in them")
	case pb.Absence_ABSENCE_PENDING:
		return status.Error(codes.Unavailable, "these samples are still being checked for card numbers: ask again")
	}
	return status.Error(codes.NotFound, "no frame or undecoded burst that is still kept starts there")
}

func (a inspection) WatchSpectrum(request *pb.WatchSpectrumRequest, stream grpc.ServerStreamingServer[pb.WatchSpectrumResponse]) error {
	s, err := a.namedSource(request.GetSource())
	if err != nil {
		return err
	}
	defer a.watchers.Add(-1)
	if a.watchers.Add(1) > mostWatchers {
		return status.Errorf(codes.ResourceExhausted, "%d clients watch spectra already, which is the limit", mostWatchers)
	}
	ticker := time.NewTicker(spectrumInterval)
	defer ticker.Stop()
	for !a.stopping.Load() && stream.Context().Err() == nil {
		spectrum, err := s.spectrum(stream.Context())
		if spectrum != nil {
			err = stream.Send(spectrum)
		}
		if err != nil {
			return err
		}
		<-ticker.C
	}
	return nil
}

// spectrum is nil if no samples come soon, since another graph may have taken over.
func (s *source) spectrum(ctx context.Context) (*pb.WatchSpectrumResponse, error) {
	g, _, _ := s.snapshot()
	scope, found := flowgraphs.Find[*sink.Scope](g)
	if !found {
		return nil, status.Error(codes.FailedPrecondition, "the flowgraph has no block of type scope, as receiver.yaml has")
	}
	ctx, cancel := context.WithTimeout(ctx, 10*spectrumInterval)
	defer cancel()
	chunk := scope.Next(ctx)
	if chunk == nil {
		return nil, nil
	}
	defer chunk.Release()
	return inspect.Spectrum(chunk), nil
}
