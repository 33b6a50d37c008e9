package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"google.golang.org/grpc"

	"github.com/nfctap/nfctap/internal/report"
	"github.com/nfctap/nfctap/internal/station"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/ndef"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

// A remoteReader is a daemon's, for the length of one command.
type remoteReader struct {
	pb.ReaderServiceClient
	*readerSession // for its decoder and printer
	ctx            context.Context
	source         string
	explain        func(error) error
}

func (f *readerFlags) onDaemon(ctx context.Context, s *readerSession, work func(*remoteReader) error) error {
	daemon, err := f.daemon.dial()
	if err != nil {
		return err
	}
	defer daemon.Close()
	conn, _ := daemon.Closer.(grpc.ClientConnInterface)
	return work(&remoteReader{pb.NewReaderServiceClient(conn), s, ctx, f.source, daemon.explain})
}

// list prints the cards, each with its NDEF message. One card's fault does not hide the others.
func (r *remoteReader) list(techs []nfc.Tech, log io.Writer) (faults error) {
	request := &pb.PollRequest{Source: r.source}
	for _, tech := range techs {
		request.Techs = append(request.Techs, pb.Tech(pb.Tech_value["TECH_"+string(tech)]))
	}
	found, err := r.Poll(r.ctx, request)
	if err != nil {
		return r.explain(err)
	}
	if len(found.GetCards()) == 0 {
		fmt.Fprintln(log, "nfctap: no cards found")
	}
	now := found.GetDone()
	for _, card := range found.GetCards() {
		tech := nfc.Tech(strings.TrimPrefix(card.GetTech().String(), "TECH_"))
		if err := r.print(&nfc.CardChange{Span: spanOf(now), Tech: tech, UID: card.GetUid(), State: nfc.Identified, Product: card.GetProduct()}, report.Origin{}); err != nil {
			return err
		}
		read, err := r.ReadNdef(r.ctx, &pb.ReadNdefRequest{Source: r.source, Uid: card.GetUid()})
		if now = cmp.Or(read.GetDone(), now); len(read.GetMessage()) == 0 {
			faults = errors.Join(faults, r.explain(err))
			continue
		}
		message := &nfc.Message{Span: spanOf(now), Tech: tech, Direction: nfc.Card, Name: "NDEF", Data: read.GetMessage(), Meaning: ndef.Describe(read.GetMessage())}
		message.Redacted = read.GetRedacted()
		if err := r.print(message, report.Origin{}); err != nil {
			return err
		}
	}
	return faults
}

func (r *remoteReader) exchange(uid []byte, commands [][]byte, show func(*nfc.Message) error) error {
	answer, err := r.Transceive(r.ctx, &pb.TransceiveRequest{Source: r.source, Uid: uid, Commands: commands})
	if err != nil {
		return r.explain(err)
	}
	var events []nfc.Event
	for k, f := range station.IBlocks(commands, answer.GetResponses()) {
		f.Span = spanOf(answer.GetDone())
		f.Redacted = f.Direction == nfc.Card && slices.Contains(answer.GetRedacted(), uint32(k/2))
		events = append(events, r.follower.Follow(f)...)
	}
	r.message = show
	return cmp.Or(r.show(events), r.flush())
}

func spanOf(m *pb.Moment) nfc.Span {
	return nfc.Span{Start: m.GetSample(), End: m.GetSample(), Time: m.GetTime()}
}
