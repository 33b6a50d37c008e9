package server

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"slices"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/nfctap/nfctap/framelog"
	"github.com/nfctap/nfctap/nfc"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/proto/wire"
	"github.com/nfctap/nfctap/report"
	"github.com/nfctap/nfctap/server/internal/journal"
)

// chunkBytes is the most of a file that one response holds.
const chunkBytes = 64 << 10

// A chunker is a writer that sends a file in chunks.
type chunker func(chunk []byte) error

func (send chunker) Write(p []byte) (int, error) {
	for chunk := range slices.Chunk(p, chunkBytes) {
		if err := send(bytes.Clone(chunk)); err != nil {
			return 0, err
		}
	}
	return len(p), nil
}

func (a inspection) Export(request *pb.ExportRequest, stream grpc.ServerStreamingServer[pb.ExportResponse]) error {
	isEmpty := true
	send := chunker(func(chunk []byte) error {
		isEmpty = false
		return stream.Send(&pb.ExportResponse{Chunk: chunk, FileName: "nfctap." + request.GetFormat()})
	})
	if err := a.export(stream.Context(), request, send); err != nil || !isEmpty {
		return err
	}
	return send(nil) // an empty file has a name too
}

func (d *Daemon) export(ctx context.Context, request *pb.ExportRequest, dst io.Writer) error {
	file := bufio.NewWriterSize(dst, chunkBytes)
	write, err := logWriter(file, framelog.Format(request.GetFormat()), len(d.config.Sources) != 1)
	if err != nil {
		return status.Errorf(codes.InvalidArgument, "format must be pcapng, pcap, trace, csv or jsonl, and is %q", request.GetFormat())
	}
	err = d.eachSelected(ctx, request, func(m *pb.Event) error {
		event := wire.Decode(m)
		if event == nil {
			return nil
		}
		return write(event, report.Origin{Seq: m.GetSeq(), Source: m.GetSource(), Timestamp: m.GetTimestamp().AsTime()})
	})
	if err != nil {
		return err
	}
	return file.Flush()
}

func logWriter(dst io.Writer, format framelog.Format, sources bool) (report.Printer, error) {
	if format == framelog.JSONLines {
		return report.JSON(dst), nil
	}
	log, err := framelog.Options{Sources: sources}.NewWriter(dst, format)
	return func(event nfc.Event, origin report.Origin) error {
		return log.WriteFrom(origin.Source, event, origin.Timestamp)
	}, err
}

// A selection is the events that an export asks for.
type selection struct {
	after, last uint64
	picked      []byte // a bit for each; empty for all that are kept
}

func (s selection) has(seq uint64) bool {
	bit := seq - s.after - 1
	return seq <= s.last && (len(s.picked) == 0 || s.picked[bit/8]>>(bit%8)&1 == 1)
}

// countBetween counts the picked events after one seq and before another.
func (s selection) countBetween(after, before uint64) (count uint64) {
	for seq := after + 1; len(s.picked) > 0 && seq < min(before, s.last+1); seq++ {
		if s.has(seq) {
			count++
		}
	}
	return count
}

// nextSelected returns some of the selection's events that follow a seq, or none at its end.
func (d *Daemon) nextSelected(ctx context.Context, s selection, after uint64) (events []*pb.Event, err error) {
	if len(s.picked) == 0 {
		events, _, err = d.journal.Search(ctx, journal.Query{After: after, Limit: maxPageSize})
		return events, err
	}
	for len(events) == 0 && after < s.last {
		var seqs []uint64
		for ; after < s.last && len(seqs) < maxPageSize; after++ {
			if s.has(after + 1) {
				seqs = append(seqs, after+1)
			}
		}
		found, err := d.journal.Pick(ctx, seqs...)
		if err != nil {
			return nil, err
		}
		for _, seq := range seqs {
			if found[seq] != nil {
				events = append(events, found[seq])
			}
		}
	}
	if len(events) == 0 && after > s.after { // all that were left are gone: any later event places their gap
		events, _, err = d.journal.Search(ctx, journal.Query{After: after, Limit: 1})
	}
	return events, err
}

// eachSelected gives a gap in place of picked events that the journal has dropped.
func (d *Daemon) eachSelected(ctx context.Context, request *pb.ExportRequest, take func(*pb.Event) error) error {
	newest, err := d.journal.Last()
	if err != nil {
		return journalError(err)
	}
	s := selection{after: min(request.GetAfterSeq(), newest.Seq), last: newest.Seq, picked: request.GetPicked()}
	if len(s.picked) > 0 {
		s.last = min(s.last, s.after+8*uint64(len(s.picked)))
	}
	for at := s.after; at < s.last; {
		events, err := d.nextSelected(ctx, s, at)
		if err != nil {
			return journalError(err)
		}
		if len(events) == 0 {
			break
		}
		for _, m := range events {
			if lost := s.countBetween(at, m.GetSeq()); lost > 0 {
				gap := &pb.Gap{Reason: fmt.Sprint(lost, " events had left the journal"), LostEvents: lost}
				err = take(&pb.Event{Seq: m.GetSeq() - 1, Timestamp: m.GetTimestamp(), Time: m.GetTime(), Kind: &pb.Event_Gap{Gap: gap}})
			}
			if at = m.GetSeq(); err == nil && s.has(at) {
				err = take(m)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}
