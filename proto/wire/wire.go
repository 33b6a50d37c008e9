// Package wire converts events to the messages of the gRPC API, and back. It also
// holds what a daemon and its clients must agree on: which events a filter picks,
// and how a subscription names its place in the journal.
package wire

import (
	"strings"

	"github.com/nfctap/nfctap/nfc"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

// Tech is the API's value for a technology's letter, in either case; 0 if there is none.
func Tech(name string) pb.Tech { return pb.Tech(pb.Tech_value["TECH_"+strings.ToUpper(name)]) }

// Direction is the same for "reader" and "card".
func Direction(name string) pb.Direction {
	return pb.Direction(pb.Direction_value["DIRECTION_"+strings.ToUpper(name)])
}

// Type is the same for a type of event.
func Type(name string) pb.EventType {
	return pb.EventType(pb.EventType_value["EVENT_TYPE_"+strings.ToUpper(name)])
}

// Encode returns the message for an event, without the journal's part.
func Encode(event nfc.Event) *pb.Event {
	s := event.When()
	m := &pb.Event{Start: s.Start, End: s.End, Time: s.Time, Duration: s.Duration}
	switch e := event.(type) {
	case *nfc.FieldChange:
		m.Kind = &pb.Event_Field{Field: &pb.FieldChange{On: e.On}}
	case *nfc.Gap:
		m.Kind = &pb.Event_Gap{Gap: &pb.Gap{Reason: e.Reason}}
	case *nfc.GainStep:
		m.Kind = &pb.Event_Gain{Gain: &pb.GainStep{FromDb: e.FromDB, ToDb: e.ToDB, Reason: e.Reason}}
	case *nfc.Signal:
		m.Kind = &pb.Event_Signal{Signal: encodeSignal(e)}
	case *nfc.Measurement:
		m.Kind = &pb.Event_Measurement{Measurement: encodeMeasurement(e)}
	case *nfc.Tap:
		m.Kind = &pb.Event_Tap{Tap: encodeTap(e)}
	case *nfc.Message:
		m.Kind = &pb.Event_Message{Message: &pb.Message{
			Tech: Tech(string(e.Tech)), Direction: Direction(string(e.Direction)), Name: e.Name,
			Data: e.Data, Response: e.Response, Frames: e.Frames, Meaning: encodeMeaning(e.Meaning),
		}}
	case *nfc.CardChange:
		m.Kind = &pb.Event_Card{Card: &pb.CardChange{
			Tech: Tech(string(e.Tech)), Uid: e.UID, Product: e.Product,
			State:         pb.CardState(pb.CardState_value["CARD_STATE_"+strings.ToUpper(string(e.State))]),
			ReaderBitrate: uint32(e.ReaderBitrate), CardBitrate: uint32(e.CardBitrate),
		}}
	case *nfc.Frame:
		f := &pb.Frame{
			Tech: Tech(string(e.Tech)), Direction: Direction(string(e.Direction)), Bitrate: uint32(e.Bitrate),
			Data: e.Data, Bits: uint32(e.Bits), Name: e.Name, Index: e.Index, Meaning: encodeMeaning(e.Meaning),
			Encrypted: e.Encrypted, Enhanced: e.Enhanced, Corrected: uint32(e.Corrected),
		}
		for _, name := range e.Errors.Names() {
			f.Errors = append(f.Errors, pb.FrameError(pb.FrameError_value["FRAME_ERROR_"+strings.ToUpper(name)]))
		}
		if e.Errors == nfc.Collision {
			f.CollisionAt = new(uint32(e.CollisionAt))
		}
		m.Kind = &pb.Event_Frame{Frame: f}
	}
	return m
}

// Decode undoes [Encode]. It returns nil for a kind from a later version.
func Decode(m *pb.Event) nfc.Event {
	s := nfc.Span{Start: m.GetStart(), End: m.GetEnd(), Time: m.GetTime(), Duration: m.GetDuration()}
	switch kind := m.GetKind().(type) {
	case *pb.Event_Field:
		return &nfc.FieldChange{Span: s, On: kind.Field.GetOn()}
	case *pb.Event_Gap:
		return &nfc.Gap{Span: s, Reason: kind.Gap.GetReason()}
	case *pb.Event_Gain:
		return &nfc.GainStep{Span: s, FromDB: kind.Gain.GetFromDb(), ToDB: kind.Gain.GetToDb(), Reason: kind.Gain.GetReason()}
	case *pb.Event_Signal:
		return decodeSignal(s, kind.Signal)
	case *pb.Event_Measurement:
		return decodeMeasurement(s, kind.Measurement)
	case *pb.Event_Tap:
		return decodeTap(s, kind.Tap)
	case *pb.Event_Message:
		e := kind.Message
		return &nfc.Message{
			Span: s, Tech: decodeTech(e.GetTech()), Direction: decodeDirection(e.GetDirection()), Name: e.GetName(),
			Data: e.GetData(), Response: e.GetResponse(), Frames: e.GetFrames(), Meaning: decodeMeaning(e.GetMeaning()),
		}
	case *pb.Event_Card:
		e := kind.Card
		return &nfc.CardChange{
			Span: s, Tech: decodeTech(e.GetTech()), UID: e.GetUid(), Product: e.GetProduct(),
			State:         nfc.CardState(strings.ToLower(strings.TrimPrefix(e.GetState().String(), "CARD_STATE_"))),
			ReaderBitrate: int(e.GetReaderBitrate()), CardBitrate: int(e.GetCardBitrate()),
		}
	case *pb.Event_Frame:
		f := kind.Frame
		e := &nfc.Frame{
			Span:      s,
			Tech:      decodeTech(f.GetTech()),
			Direction: decodeDirection(f.GetDirection()),
			Bitrate:   int(f.GetBitrate()), Data: f.GetData(), Bits: int(f.GetBits()), Name: f.GetName(),
			Encrypted: f.GetEncrypted(), Enhanced: f.GetEnhanced(), Corrected: int(f.GetCorrected()),
			CollisionAt: int(f.GetCollisionAt()), Index: f.GetIndex(), Meaning: decodeMeaning(f.GetMeaning()),
		}
		for _, code := range f.GetErrors() { // numbered in the order of the flags, from 1
			e.Errors |= nfc.Errors(1 << uint32(code) >> 1)
		}
		return e
	}
	return nil
}

func decodeTech(t pb.Tech) nfc.Tech {
	if t == pb.Tech_TECH_UNSPECIFIED {
		return ""
	}
	return nfc.Tech(strings.TrimPrefix(t.String(), "TECH_"))
}

func decodeDirection(d pb.Direction) nfc.Direction {
	return nfc.Direction(strings.ToLower(strings.TrimPrefix(d.String(), "DIRECTION_")))
}
