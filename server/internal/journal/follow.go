package journal

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/proto/wire"
)

// ErrAhead is the error for a seq that the journal has not reached.
var ErrAhead = errors.New("no event has that seq yet")

// pollPause is the wait before asking a replica again for what it lacked.
const pollPause = 20 * time.Millisecond

// Last returns the point after which only new events come.
func (j *Journal) Last() (wire.Point, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if !j.opened {
		return wire.Point{}, j.problem
	}
	return j.last, nil
}

// Resolve checks a point that a reader has kept. If its seq is that of a journal
// since lost, in a restart with no disk or in a power cut, it goes by the time.
func (j *Journal) Resolve(ctx context.Context, p wire.Point) (wire.Point, error) {
	if _, err := j.Last(); err != nil || p.Seq == 0 {
		return wire.Point{}, err
	}
	state, err := j.state(ctx)
	switch {
	case err != nil:
		return p, err
	case p.Seq > state.LastSeq && p.Timestamp == nil:
		return p, fmt.Errorf("%w: the last is %d, and numbers start again with a daemon that has no --data-dir", ErrAhead, state.LastSeq)
	case p.Timestamp == nil:
		return p, nil
	case p.Seq <= state.LastSeq:
		record, err := j.fetchOne(ctx, fetch{Seq: p.Seq})
		if record == nil || record.firstLost > 0 || proto.Equal(record.Event.GetTimestamp(), p.Timestamp) {
			return p, err
		}
	}
	return j.pointAt(ctx, p.Timestamp.AsTime())
}

// pointAt returns the point before the first event that is later than t.
func (j *Journal) pointAt(ctx context.Context, t time.Time) (wire.Point, error) {
	last, err := j.Last() // first, so that what comes meanwhile lies after it
	if err != nil {
		return last, err
	}
	for f := (fetch{Since: t, Batch: batchRecords, MaxBytes: batchBytes}); ; {
		records, err := j.fetch(ctx, f)
		if len(records) == 0 {
			return last, err
		}
		for _, r := range records {
			if r.time().After(t) {
				return wire.Point{Seq: r.Event.GetSeq() - 1}, nil
			}
			f = batchAfter(r.Event.GetSeq())
		}
	}
}

// Follow yields the records after a seq in batches, until the journal ends or it
// yields an error. Those that the journal has dropped become one gap, except that
// 0 stands for the oldest kept.
func (j *Journal) Follow(ctx context.Context, after uint64) iter.Seq2[[]*Record, error] {
	return func(yield func([]*Record, error) bool) {
		// The recent records know nothing of the limits, so history comes from the stream.
		start, _ := j.Last()
		for first := true; ; first = false {
			last, err := j.await(ctx, after)
			if err == nil && last <= after {
				return
			}
			var records []*Record
			if err == nil && (!first || after >= start.Seq) {
				records = j.recall(after)
			}
			if err == nil && len(records) == 0 {
				records, err = j.history(ctx, after)
			}
			if err != nil {
				yield(nil, err)
				return
			}
			fromOldest := first && after == 0
			if after = records[len(records)-1].Event.GetSeq(); fromOldest && records[0].Expired {
				records = records[1:]
			}
			if len(records) > 0 && !yield(records, nil) {
				return
			}
		}
	}
}

// history returns at least one record that follows after, which must be below the last seq.
func (j *Journal) history(ctx context.Context, after uint64) ([]*Record, error) {
	for {
		records, err := j.fetch(ctx, batchAfter(after))
		if err != nil {
			return nil, err
		}
		if len(records) > 0 {
			return markHoles(after, records), nil
		}
		state, err := j.state(ctx)
		if err != nil {
			return nil, err
		}
		if state.Msgs == 0 && state.LastSeq > after {
			return []*Record{expired(after, state.LastSeq, &pb.Event{Timestamp: timestamppb.Now()})}, nil
		}
		time.Sleep(pollPause)
	}
}

func markHoles(after uint64, records []*Record) (marked []*Record) {
	for _, r := range records {
		if before := cmp.Or(r.firstLost, r.Event.GetSeq()) - 1; before > after {
			marked = append(marked, expired(after, before, r.Event))
		}
		marked, after = append(marked, r), r.Event.GetSeq()
	}
	return marked
}

// expired stands for the events after one seq and up to another.
func expired(after, upTo uint64, at *pb.Event) *Record {
	gap := lostEvents(upTo-after, fmt.Sprintf("%d events left the journal before they were read", upTo-after))
	r := newRecord(placed(gap, at), nil)
	r.Event.Seq, r.Expired = upTo, true
	return r
}
