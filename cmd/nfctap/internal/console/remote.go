package console

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/nfc/ndef"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/proto/wire"
	"github.com/nfctap/nfctap/report"
	"github.com/nfctap/nfctap/station"
	"github.com/nfctap/nfctap/station/sweep"
)

// A remote is a daemon's, for the length of one command.
type remote struct {
	pb.ReaderServiceClient
	bench    pb.BenchServiceClient
	*Session // for its decoder and printer
	ctx      context.Context
	source   string
	explain  func(error) error
}

// OnDaemon has a daemon do the work with one of its sources. Explain words the errors of its calls.
func (s *Session) OnDaemon(ctx context.Context, daemon pb.ReaderServiceClient, bench pb.BenchServiceClient, source string, explain func(error) error, work func(Console) error) error {
	return work(&remote{daemon, bench, s, ctx, source, explain})
}

func (r *remote) List(techs []nfc.Tech) (faults error) {
	request := &pb.PollRequest{Source: r.source}
	for _, tech := range techs {
		request.Techs = append(request.Techs, wire.Tech(string(tech)))
	}
	found, err := r.Poll(r.ctx, request)
	if err != nil {
		return r.explain(err)
	}
	if len(found.GetCards()) == 0 {
		fmt.Fprintln(r.Log, noCards)
	}
	now := found.GetDone()
	for _, card := range found.GetCards() {
		tech := techOf(card.GetTech())
		if err := r.Print(&nfc.CardChange{Span: spanOf(now), Tech: tech, UID: card.GetUid(), State: nfc.Identified, Product: card.GetProduct()}, report.Origin{}); err != nil {
			return err
		}
		if card.GetActive() {
			continue
		}
		read, err := r.ReadNdef(r.ctx, &pb.ReadNdefRequest{Source: r.source, Uid: card.GetUid()})
		if now = cmp.Or(read.GetDone(), now); len(read.GetMessage()) == 0 {
			faults = errors.Join(faults, r.explain(err))
			continue
		}
		message := &nfc.Message{Span: spanOf(now), Tech: tech, Direction: nfc.Card, Name: "NDEF", Data: read.GetMessage(), Meaning: ndef.Describe(read.GetMessage())}
		message.Redacted = read.GetRedacted()
		if err := r.Print(message, report.Origin{}); err != nil {
			return err
		}
	}
	return faults
}

func (r *remote) Exchange(uid []byte, commands [][]byte) error {
	answer, err := r.Transceive(r.ctx, &pb.TransceiveRequest{Source: r.source, Uid: uid, Commands: commands})
	if err != nil {
		return r.explain(err)
	}
	var events []nfc.Event
	for k, f := range station.IBlocks(commands, answer.GetResponses()) {
		f.Span = spanOf(answer.GetDone())
		f.Redacted = f.Direction == nfc.Card && slices.Contains(answer.GetRedacted(), uint32(k/2))
		events = append(events, r.Follower.Follow(f)...)
	}
	r.wanted = "APDU"
	return cmp.Or(r.show(events), r.flush())
}

func (r *remote) ExchangeData(uid []byte, onlyActive bool, data [][]byte) error {
	answer, err := r.bench.ExchangeData(r.ctx, &pb.ExchangeDataRequest{Source: r.source, Uid: uid, Active: onlyActive, Data: data})
	if err != nil {
		return r.explain(err)
	}
	return r.printData(spanOf(answer.GetDone()), techOf(answer.GetTech()), data, answer.GetResponses(), answer.GetRedacted())
}

func (r *remote) Send(frames []air.Transmission, timeout time.Duration) error {
	request := &pb.SendFramesRequest{Source: r.source, Timeout: timeout.Seconds()}
	for _, t := range frames {
		request.Frames = append(request.Frames, &pb.RawFrame{Tech: wire.Tech(string(t.Tech)), Bitrate: uint32(t.Bitrate()), Data: t.Data, Bits: uint32(t.Bits)})
	}
	answer, err := r.bench.SendFrames(r.ctx, request)
	if err != nil {
		return r.explain(err)
	}
	var heard []*nfc.Frame
	for _, event := range answer.GetFrames() {
		if f, ok := wire.Decode(event).(*nfc.Frame); ok {
			f.Span, heard = spanOf(answer.GetDone()), append(heard, f)
		}
	}
	if r.Plain != nil {
		return printFrames(r.Plain, heard)
	}
	for _, f := range heard {
		err = cmp.Or(err, r.Print(f, report.Origin{}))
	}
	return err
}

func (r *remote) Sweep(uid []byte, parameters []string) (results []*sweep.Result, err error) {
	answer, err := r.bench.Sweep(r.ctx, &pb.SweepRequest{Source: r.source, Uid: uid, Parameters: parameters})
	if err != nil {
		return nil, r.explain(err)
	}
	for _, m := range answer.GetRanges() {
		results = append(results, &sweep.Result{
			Tech: techOf(answer.GetCard().GetTech()), UID: answer.GetCard().GetUid(), Bitrate: int(m.GetBitrate()), Parameter: m.GetParameter(), Unit: m.GetUnit(), Clause: m.GetClause(),
			Min: m.GetMin(), Max: m.GetMax(), From: m.GetAnswersFrom(), To: m.GetAnswersTo(), Least: m.GetTriedFrom(), Most: m.GetTriedTo(),
		})
	}
	return results, nil
}

func techOf(t pb.Tech) nfc.Tech { return nfc.Tech(strings.TrimPrefix(t.String(), "TECH_")) }

func spanOf(m *pb.Moment) nfc.Span {
	return nfc.Span{Start: m.GetSample(), End: m.GetSample(), Time: m.GetTime()}
}
