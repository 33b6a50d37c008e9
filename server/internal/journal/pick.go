package journal

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/nats-io/nats.go"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

// Pick returns the events of some seqs, without those that are no longer kept.
//
// It asks for each on its own, many at a time. For a batch, a stream in memory would
// count all the events that follow, which in a long capture takes a tenth of a second.
func (j *Journal) Pick(ctx context.Context, seqs ...uint64) (map[uint64]*pb.Event, error) {
	events := map[uint64]*pb.Event{}
	for some := range slices.Chunk(seqs, batchRecords) {
		if err := j.pickInto(ctx, events, some); err != nil {
			return nil, fmt.Errorf("cannot read the journal: %w", j.explain(err))
		}
	}
	if j.Damaged() != nil {
		return nil, ErrDamaged
	}
	return events, nil
}

func (j *Journal) pickInto(ctx context.Context, events map[uint64]*pb.Event, seqs []uint64) error {
	if err := j.fetches.Acquire(ctx, 1); err != nil {
		return err
	}
	defer j.fetches.Release(1)
	ctx, cancel := context.WithTimeout(ctx, requestTime)
	defer cancel()
	answers := make(chan *nats.Msg, len(seqs))
	inbox, err := j.conn.ChanSubscribe(j.conn.NewInbox(), answers)
	if err != nil {
		return err
	}
	defer inbox.Unsubscribe() //nolint:errcheck // it fails only once the connection is closed
	for _, seq := range seqs {
		body, err := json.Marshal(fetch{Seq: cmp.Or(seq, math.MaxInt64)}) // no event has 0, and it cannot be asked for
		if err == nil {
			err = j.conn.PublishRequest(directGet+streamName, inbox.Subject, body)
		}
		if err != nil {
			return err
		}
	}
	for range seqs {
		m, err := awaitMessage(ctx, answers)
		if err != nil {
			return err
		}
		if m != nil {
			events[m.seq] = parseRecord(*m).Event
		}
	}
	return nil
}
