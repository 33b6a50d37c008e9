package wire

import (
	"strconv"
	"time"

	"google.golang.org/grpc/metadata"
	"google.golang.org/protobuf/types/known/timestamppb"
)

// The headers of a subscription.
const (
	seqKey       = "nfctap-after-seq"
	timestampKey = "nfctap-after-timestamp"
)

// A Point is the place just after an event. The zero Point is before the oldest kept.
type Point struct {
	Seq uint64
	// Timestamp is that of the event, or nil. It tells the event from another
	// that got the same number after a journal was lost.
	Timestamp *timestamppb.Timestamp
}

// Header tells a subscriber that it starts at p.
func (p Point) Header() metadata.MD {
	header := metadata.Pairs(seqKey, strconv.FormatUint(p.Seq, 10))
	if p.Timestamp != nil {
		header.Set(timestampKey, p.Timestamp.AsTime().Format(time.RFC3339Nano))
	}
	return header
}

// PointOf undoes [Point.Header].
func PointOf(header metadata.MD) (p Point) {
	for _, text := range header.Get(seqKey) {
		p.Seq, _ = strconv.ParseUint(text, 10, 64)
	}
	for _, text := range header.Get(timestampKey) {
		if t, err := time.Parse(time.RFC3339Nano, text); err == nil {
			p.Timestamp = timestamppb.New(t)
		}
	}
	return p
}
