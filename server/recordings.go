package server

import (
	"bufio"
	"context"
	"errors"
	"path/filepath"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/timestamppb"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/server/internal/recorder"
)

const (
	// recordingsFolder lies in the journal's.
	recordingsFolder = "recordings"
	// journalRoom of the disk is left for the journal, whatever the recordings' limit.
	journalRoom = 64 << 20
	// mostRecordings in one list keep it within the size of a message.
	mostRecordings = 10_000
)

type recordingAPI struct {
	pb.UnimplementedRecordingServiceServer
	*Daemon
}

// openRecordings serves the recordings of earlier runs even if no more are to be made.
func (d *Daemon) openRecordings() (err error) {
	if d.config.DataDir == "" {
		return nil
	}
	hasRoom := func(bytes int64) error { return d.local.CheckRoom(bytes + journalRoom) }
	if d.recordings, err = recorder.Open(filepath.Join(d.config.DataDir, recordingsFolder), d.config.RecordingBytes, hasRoom); err != nil || !d.config.FlightRecorder {
		return err
	}
	for _, s := range d.sources {
		s.publisher.recorder = &recorder.Recorder{Store: d.recordings, Source: s.name, Describe: func(seconds float64) (time.Time, float64) {
			return s.publisher.wallTime(seconds), s.measuring().CentreHz
		}}
	}
	return nil
}

func (a recordingAPI) ListRecordings(context.Context, *pb.ListRecordingsRequest) (*pb.ListRecordingsResponse, error) {
	response := new(pb.ListRecordingsResponse)
	if a.recordings == nil {
		return response, nil
	}
	all := a.recordings.List()
	for _, r := range slices.Backward(all[max(len(all)-mostRecordings, 0):]) {
		response.Recordings = append(response.Recordings, &pb.Recording{Name: r.Name, Timestamp: timestamppb.New(r.Time), Cause: r.Cause, Size: uint64(r.Bytes)})
	}
	return response, nil
}

func (a recordingAPI) DownloadRecording(request *pb.DownloadRecordingRequest, stream grpc.ServerStreamingServer[pb.DownloadRecordingResponse]) error {
	if a.isHub() {
		return status.Error(codes.NotFound, "a hub has no recordings: ask the sniffer that heard the tap")
	}
	if a.recordings == nil {
		return status.Error(codes.NotFound, "this daemon keeps no recordings: start it with --data-dir and --flight-recorder")
	}
	file := bufio.NewWriterSize(chunker(func(chunk []byte) error {
		return stream.Send(&pb.DownloadRecordingResponse{Chunk: chunk, FileName: request.GetName() + ".sigmf"})
	}), chunkBytes)
	switch err := a.recordings.Archive(request.GetName(), file); {
	case errors.Is(err, recorder.ErrPending):
		return status.Error(codes.Unavailable, err.Error())
	case errors.Is(err, recorder.ErrNotKept):
		return status.Error(codes.NotFound, err.Error())
	case err != nil:
		return err
	}
	return file.Flush()
}

func (c statusCollector) collectRecordings(out chan<- prometheus.Metric) {
	if c.recordings == nil {
		return
	}
	scrape{out: out}.gauge("nfctap_recordings_bytes", "The size of the flight recorder's recordings.", float64(c.recordings.Bytes()))
	counts := c.recordings.Counts()
	for result, count := range map[string]uint64{"saved": counts.Saved, "withheld": counts.Withheld, "skipped": counts.Skipped, "failed": counts.Failed} {
		scrape{out, prometheus.Labels{"result": result}}.counter("nfctap_recordings_total", "Recordings that were due, by what became of them.", count)
	}
}
