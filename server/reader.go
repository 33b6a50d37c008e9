package server

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/nfctap/nfctap/blocks/protocol"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/reader"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/proto/wire"
	"github.com/nfctap/nfctap/station"
)

// maxHold bounds a call that has no earlier deadline, and so the time that the field is on.
const maxHold = time.Minute

// readerAPI drives the sources that can transmit. The guard has checked the right to control.
type readerAPI struct {
	pb.UnimplementedReaderServiceServer
	pb.UnimplementedBenchServiceServer
	*Daemon
}

func (a readerAPI) Poll(ctx context.Context, request *pb.PollRequest) (*pb.PollResponse, error) {
	var techs []nfc.Tech
	for _, asked := range request.GetTechs() {
		tech := nfc.Tech(strings.TrimPrefix(asked.String(), "TECH_"))
		if !slices.Contains([]nfc.Tech{nfc.A, nfc.B, nfc.F, nfc.V}, tech) || slices.Contains(techs, tech) {
			return nil, status.Error(codes.InvalidArgument, "techs takes A, B, F and V, each once")
		}
		techs = append(techs, tech)
	}
	response := new(pb.PollResponse)
	return response, a.hold(ctx, request.GetSource(), &response.Done, func(r *reader.Reader, _ masker) error {
		cards, err := r.Poll(techs...)
		if err == nil {
			var targets []*reader.Card
			targets, err = r.PollActive(techs...)
			cards = append(cards, targets...)
		}
		for _, c := range cards {
			response.Cards = append(response.Cards, polledCard(c))
		}
		return err
	})
}

func polledCard(c *reader.Card) *pb.PolledCard {
	return &pb.PolledCard{Tech: wire.Tech(string(c.Tech)), Uid: c.UID, Product: c.Product, Active: c.Active}
}

func (a readerAPI) Transceive(ctx context.Context, request *pb.TransceiveRequest) (*pb.TransceiveResponse, error) {
	response, uid := new(pb.TransceiveResponse), request.GetUid()
	return response, a.hold(ctx, request.GetSource(), &response.Done, func(r *reader.Reader, mask masker) error {
		card, err := findCard(r, func(c *reader.Card) bool { return c.ISODEP && (len(uid) == 0 || bytes.Equal(c.UID, uid)) }, nfc.A, nfc.B)
		if err != nil {
			return err
		}
		link, err := r.Connect(card)
		if err != nil {
			return err
		}
		for _, command := range request.GetCommands() {
			answer, err := link.Exchange(command)
			if err != nil {
				return err
			}
			response.Responses = append(response.Responses, answer)
		}
		response.Redacted = mask.responses(request.GetCommands(), response.GetResponses())
		return link.Close()
	})
}

func (a readerAPI) ReadNdef(ctx context.Context, request *pb.ReadNdefRequest) (*pb.ReadNdefResponse, error) {
	response := new(pb.ReadNdefResponse)
	return response, a.hold(ctx, request.GetSource(), &response.Done, func(r *reader.Reader, mask masker) error {
		card, err := findCard(r, func(c *reader.Card) bool { return bytes.Equal(c.UID, request.GetUid()) }, nfc.A, nfc.B, nfc.F, nfc.V)
		if err == nil {
			response.Message, err = r.ReadNDEF(card)
		}
		readBinary := []byte{0x00, 0xb0, 0, 0, 0}
		response.Redacted = mask.responses([][]byte{readBinary}, [][]byte{response.GetMessage()}) != nil
		return err
	})
}

// A masker says whether card numbers are masked.
type masker bool

func (masks masker) responses(commands, responses [][]byte) (masked []uint32) {
	if !masks {
		return nil
	}
	return station.MaskResponses(commands, responses)
}

var errNoCard = errors.New("no such card is in the field: poll to list them")

// findCard polls no further than it must.
func findCard(r *reader.Reader, wanted func(*reader.Card) bool, techs ...nfc.Tech) (*reader.Card, error) {
	for _, tech := range techs {
		cards, err := r.Poll(tech)
		if err != nil {
			return nil, err
		}
		if k := slices.IndexFunc(cards, wanted); k >= 0 {
			return cards[k], nil
		}
	}
	return nil, errNoCard
}

// hold lends work the reader of a source, notes when it was done, and turns its error into a status.
func (a readerAPI) hold(ctx context.Context, name string, done **pb.Moment, work func(*reader.Reader, masker) error) error {
	s, err := a.namedSource(name)
	if err != nil {
		return err
	}
	g, _, _ := s.snapshot()
	block, found := flowgraphs.Find[*station.Source](g)
	if !found {
		return status.Errorf(codes.FailedPrecondition, "the source %q only listens: serve --field FILE, or --device with --transmit", s.name)
	}
	decoder, found := flowgraphs.Find[*protocol.Decoder](g)
	mask := masker(!found || !decoder.NoRedact)
	ctx, cancel := context.WithTimeout(ctx, maxHold)
	defer cancel()
	switch err := block.Station.Hold(ctx, nil, func(t reader.Transceiver) error { return work(&reader.Reader{Transceiver: t}, mask) }); {
	case err == nil:
		now := block.Station.Now()
		*done = &pb.Moment{Sample: now.Start, Time: now.Time}
		return nil
	case ctx.Err() != nil:
		return status.FromContextError(ctx.Err()).Err()
	case errors.Is(err, errNoCard), errors.Is(err, reader.ErrNoTarget):
		return status.Error(codes.NotFound, err.Error())
	default:
		return status.Error(codes.Aborted, err.Error())
	}
}
