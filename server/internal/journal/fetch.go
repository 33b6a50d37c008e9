package journal

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
)

const (
	// A batch ends at so many records or bytes, and so bounds a reader's memory.
	batchRecords = 256
	batchBytes   = 256 << 10

	directGet   = "$JS.API.DIRECT.GET."
	requestTime = 5 * time.Second
	// fetchAttempts outlast the loss of the server that was answering.
	fetchAttempts = 3
)

// A fetch is JetStream's "direct get". It needs no consumer, so a reader leaves
// no state on the server, and any replica can answer.
type fetch struct {
	Seq      uint64    `json:"seq,omitzero"`
	Since    time.Time `json:"start_time,omitzero"`
	Subject  string    `json:"next_by_subj,omitzero"`
	LastOf   string    `json:"last_by_subj,omitzero"`
	Batch    int       `json:"batch,omitzero"`
	MaxBytes int       `json:"max_bytes,omitzero"`
}

// batchAfter asks for the first records kept after a seq.
func batchAfter(seq uint64) fetch {
	return fetch{Seq: seq + 1, Batch: batchRecords, MaxBytes: batchBytes}
}

// fetchOne returns nil if there is no such record.
func (j *Journal) fetchOne(ctx context.Context, f fetch) (*Record, error) {
	records, err := j.fetch(ctx, f)
	if len(records) == 0 {
		return nil, err
	}
	return records[0], err
}

func (j *Journal) fetch(ctx context.Context, f fetch) ([]*Record, error) {
	if j.isOnDisk && f.Batch > 0 && f.Subject == "" {
		return j.fetchChecked(ctx, f)
	}
	records, err := j.fetchStored(ctx, f)
	if j.Damaged() != nil {
		return nil, ErrDamaged
	}
	return records, err
}

func (j *Journal) fetchStored(ctx context.Context, f fetch) (records []*Record, err error) {
	if err := j.fetches.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer j.fetches.Release(1)
	messages, err := j.request(ctx, streamName, f)
	for attempt := 1; err != nil && attempt < fetchAttempts; attempt++ {
		messages, err = j.request(ctx, streamName, f)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read the journal: %w", j.explain(err))
	}
	for _, m := range messages {
		r := parseRecord(m)
		if records = append(records, r); r.isGarbled && j.isOnDisk { // JetStream's sum does not cover the sizes
			j.isDamaged.Store(true)
		}
	}
	return records, nil
}

// explain says what lies behind the errors that NATS has for an outage.
func (j *Journal) explain(err error) error {
	switch {
	case !j.conn.IsConnected() && j.conn.LastError() != nil:
		return fmt.Errorf("no connection: %w", j.conn.LastError())
	case !j.conn.IsConnected():
		return errors.New("no connection")
	case errors.Is(err, context.DeadlineExceeded):
		return errors.New("JetStream does not answer: are most of its servers up?")
	}
	return err
}

// A message is one of a stream's.
type message struct {
	*nats.Msg
	seq     uint64
	subject string
	stored  time.Time
}

func (j *Journal) request(ctx context.Context, stream string, f fetch) (messages []message, err error) {
	ctx, cancel := context.WithTimeout(ctx, requestTime)
	defer cancel()
	body, err := json.Marshal(f)
	if err != nil {
		return nil, err
	}
	answers := make(chan *nats.Msg, f.Batch+1) // with the mark at the end
	inbox, err := j.conn.ChanSubscribe(j.conn.NewInbox(), answers)
	if err != nil {
		return nil, err
	}
	defer inbox.Unsubscribe() //nolint:errcheck // it fails only once the connection is closed
	if err := j.conn.PublishRequest(directGet+stream, inbox.Subject, body); err != nil {
		return nil, err
	}
	for len(messages) < max(f.Batch, 1) {
		m, err := awaitMessage(ctx, answers)
		if err != nil {
			return nil, err
		}
		if m == nil {
			break
		}
		messages = append(messages, *m)
	}
	return messages, nil
}

// awaitMessage returns nil for the end of a batch, and for a message that the stream lacks.
func awaitMessage(ctx context.Context, answers <-chan *nats.Msg) (*message, error) {
	var m *nats.Msg
	select {
	case m = <-answers:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	switch status := m.Header.Get("Status"); status {
	case "":
	case "204", "404":
		return nil, nil
	default:
		return nil, fmt.Errorf("JetStream answers %s %s", status, m.Header.Get("Description"))
	}
	seq, noSeq := strconv.ParseUint(m.Header.Get(nats.JSSequence), 10, 64)
	stored, noTime := time.Parse(time.RFC3339Nano, m.Header.Get(nats.JSTimeStamp))
	if err := errors.Join(noSeq, noTime); err != nil {
		return nil, fmt.Errorf("JetStream sent a strange message: %w", err)
	}
	return &message{m, seq, m.Header.Get(nats.JSSubject), stored}, nil
}
