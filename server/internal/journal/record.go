package journal

import (
	"encoding/hex"
	"hash/crc32"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"google.golang.org/protobuf/proto"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/proto/wire"
)

// The stored format, version 1. A message is an nfctap.v1.Event on the subject
//
//	nfctap.v1.events.SNIFFER.TECH.BUCKET
//
// so that JetStream's index of subjects serves queries. BUCKET is a hash of the
// card's UID: UIDs themselves would swell the index, as phones make up a new
// one for each tap. On a cluster, the event's seq is the one its sniffer gave it.
const (
	streamName    = "NFCTAP_V1"
	subjectPrefix = "nfctap.v1.events."
	uidHeader     = "Nfctap-Uid"
	// firstLostHeader marks a gap that stands in for the numbers from this one up to its own.
	firstLostHeader = "Nfctap-First-Lost"
	uidBuckets      = 64
	ownSniffer      = "local" // in a sniffer's own journal
	absent          = "-"     // for no technology, or no card
	wildcard        = "*"
)

// A Record is an event with what it is found by. It is read-only.
type Record struct {
	Event *pb.Event
	// Expired is set on a gap that stands for events which the journal has dropped.
	Expired bool
	// Response returns the encoded SubscribeResponse, which all subscribers share.
	Response func() ([]byte, error)

	Traits wire.Traits

	uid       []byte    // of the card whose visit the event belongs to
	stored    time.Time // when it reached the stream; known only if it was fetched
	ownSeq    uint64    // on a cluster, the seq that its sniffer gave it
	firstLost uint64    // if it stands in for events that were lost to damage
	isGarbled bool      // it stands in for a message that is no event
}

func newRecord(event *pb.Event, uid []byte) *Record {
	r := &Record{Event: event, Traits: wire.TraitsOf(event), uid: uid}
	r.Response = sync.OnceValues(func() ([]byte, error) { return proto.Marshal(&pb.SubscribeResponse{Event: event}) })

	return r
}

func (r *Record) point() wire.Point {
	return wire.Point{Seq: r.Event.GetSeq(), Timestamp: r.Event.GetTimestamp()}
}

func (r *Record) time() time.Time { return r.Event.GetTimestamp().AsTime() }

func subject(sniffer, tech, bucket string) string {
	return subjectPrefix + sniffer + "." + tech + "." + bucket
}

func techToken(tech pb.Tech) string {
	if tech == pb.Tech_TECH_UNSPECIFIED {
		return absent
	}
	return strings.TrimPrefix(tech.String(), "TECH_")
}

func bucketToken(uid []byte) string {
	if len(uid) == 0 {
		return absent
	}
	return strconv.Itoa(int(crc32.ChecksumIEEE(uid) % uidBuckets))
}

func (r *Record) message(sniffer string) (m *nats.Msg, err error) {
	m = nats.NewMsg(subject(sniffer, techToken(r.Traits.Tech), bucketToken(r.uid)))
	if len(r.uid) > 0 {
		m.Header.Set(uidHeader, hex.EncodeToString(r.uid))
	}
	m.Data, err = proto.Marshal(r.Event)
	return m, err
}

// parseRecord reads a stored message. What is no event becomes a gap, so
// that one stray message on a cluster stops no reader.
func parseRecord(m message) *Record {
	event := new(pb.Event)
	isGarbled := proto.Unmarshal(m.Data, event) != nil
	if isGarbled {
		event = lostEvents(1, "an event in the journal cannot be read")
	}
	uid, _ := hex.DecodeString(m.Header.Get(uidHeader))
	r := newRecord(event, uid)
	r.stored, r.ownSeq, event.Seq, r.isGarbled = m.stored, event.GetSeq(), m.seq, isGarbled
	r.firstLost, _ = strconv.ParseUint(m.Header.Get(firstLostHeader), 10, 64)

	sniffer, _, _ := strings.Cut(strings.TrimPrefix(m.subject, subjectPrefix), ".")
	if sniffer != ownSniffer {
		event.Source = SourceName(sniffer, event.GetSource())
	}
	return r
}

// SourceName is what a fleet calls one source of a sniffer.
func SourceName(sniffer, source string) string {
	return strings.ToValidUTF8(sniffer, "?") + "/" + source
}

// placed gives a gap the source of an event, and the moment at which that starts.
func placed(gap, at *pb.Event) *pb.Event {
	gap.Source, gap.Timestamp, gap.Time, gap.Start, gap.End = at.GetSource(), at.GetTimestamp(), at.GetTime(), at.GetStart(), at.GetStart()
	return gap
}

func lostEvents(count uint64, reason string) *pb.Event {
	return &pb.Event{Kind: &pb.Event_Gap{Gap: &pb.Gap{LostEvents: count, Reason: reason}}}
}
