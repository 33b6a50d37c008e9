package journal

import (
	"bytes"
	"context"
	"time"

	"google.golang.org/protobuf/proto"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/proto/wire"
)

// A Query asks for the events that meet all its conditions.
type Query struct {
	wire.Filter
	Since, Until time.Time // no bound if zero
	UID          []byte
	After        uint64 // the seq to go on from
	Limit        int
}

// Bounds of one page.
const (
	pageBytes   = 1 << 20
	pageScanned = 50_000
	// timeSlack covers how far an event's timestamp can lie from when it was stored.
	timeSlack = time.Minute
)

func (q Query) matches(r *Record) bool {
	return q.Matches(r.Event, r.Traits) && (len(q.UID) == 0 || bytes.Equal(q.UID, r.uid)) &&
		!r.time().Before(q.Since) && (q.Until.IsZero() || r.time().Before(q.Until))
}

// subject narrows the search as far as the stream's index can.
func (q Query) subject() string {
	tech, bucket := wildcard, wildcard
	if len(q.Techs) == 1 {
		tech = techToken(q.Techs[0])
	}
	if len(q.UID) > 0 {
		bucket = bucketToken(q.UID)
	}
	if tech == wildcard && bucket == wildcard {
		return ""
	}
	return subject(wildcard, tech, bucket)
}

// Search returns a page of events, and the After of the next page, or 0 if this is the last.
func (j *Journal) Search(ctx context.Context, q Query) (events []*pb.Event, next uint64, err error) {
	f := batchAfter(q.After)
	if q.After == 0 && q.Since.After(time.Unix(0, 0).Add(timeSlack)) {
		f.Seq, f.Since = 0, q.Since.Add(-timeSlack)
	}
	for scanned, size := 0, 0; ; f = batchAfter(next) {
		f.Subject = q.subject()
		records, err := j.fetch(ctx, f)
		if len(records) == 0 {
			return events, 0, err
		}
		for _, r := range records {
			if !j.isShared && !q.Until.IsZero() && r.stored.After(q.Until.Add(timeSlack)) {
				return events, 0, nil
			}
			matches := q.matches(r)
			if scanned++; scanned > pageScanned || matches && (len(events) == q.Limit || size > pageBytes) {
				return events, next, nil
			}
			if next = r.Event.GetSeq(); matches {
				events, size = append(events, r.Event), size+proto.Size(r.Event)
			}
		}
	}
}
