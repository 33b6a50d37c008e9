// Package journal numbers events and keeps them in a NATS JetStream stream: a
// sniffer's own, embedded, or one that a fleet shares on a cluster.
//
// An event is shown to readers only once the stream has taken it. Each reader
// goes at its own pace, so none holds up the writer or another reader.
package journal

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/semaphore"

	"github.com/nfctap/nfctap/proto/wire"
)

const (
	// recentRecords are kept decoded, for the readers that keep up.
	recentRecords = 1024
	// maxFetches at a time leave room for the writer, however many read history.
	maxFetches = 4
)

// A Journal is the reading side of a [Local] journal or of a [Cluster].
type Journal struct {
	conn      *nats.Conn
	js        jetstream.JetStream
	fetches   *semaphore.Weighted
	isShared  bool // by many sniffers, so its events come in no order of time
	isOnDisk  bool // of this daemon
	isDamaged *atomic.Bool

	mu      sync.Mutex
	recent  [recentRecords]*Record // by seq, modulo its length
	last    wire.Point
	opened  bool // last is known
	ended   bool
	problem error
	changed chan struct{} // closed and replaced at each change
}

func newJournal(conn *nats.Conn) (*Journal, error) {
	js, err := jetstream.New(conn, jetstream.WithDefaultTimeout(requestTime))
	return &Journal{conn: conn, js: js, fetches: semaphore.NewWeighted(maxFetches), isDamaged: new(atomic.Bool), changed: make(chan struct{})}, err
}

// open finds where the stream ends.
func (j *Journal) open(ctx context.Context) error {
	state, err := j.state(ctx)
	if err != nil {
		return err
	}
	last := wire.Point{Seq: state.LastSeq}
	if state.Msgs > 0 {
		record, err := j.fetchOne(ctx, fetch{Seq: last.Seq})
		if err != nil {
			return err
		}
		if record != nil {
			last = record.point()
		}
	}
	j.update(func() { j.last, j.opened = last, true })
	return nil
}

func (j *Journal) state(ctx context.Context) (jetstream.StreamState, error) {
	stream, err := j.js.Stream(ctx, streamName)
	if err != nil {
		return jetstream.StreamState{}, err
	}
	return stream.CachedInfo().State, nil
}

// An Extent is what a journal holds.
type Extent struct {
	First, Last uint64 // First is 0 if it is empty
	Bytes       uint64
}

// Extent asks the stream what it holds.
func (j *Journal) Extent(ctx context.Context) (Extent, error) {
	state, err := j.state(ctx)
	if state.Msgs == 0 {
		state.FirstSeq = 0
	}
	return Extent{state.FirstSeq, state.LastSeq, state.Bytes}, err
}

// Problem says why no events can be added for now, or returns nil.
func (j *Journal) Problem() error {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.problem
}

// setProblem reports whether a problem began or ended.
func (j *Journal) setProblem(problem error) (changed bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	changed, j.problem = (problem == nil) != (j.problem == nil), problem
	return changed
}

// End tells readers that nothing more will come.
func (j *Journal) End() { j.update(func() { j.ended = true }) }

// announce shows stored records to the readers.
func (j *Journal) announce(records ...*Record) {
	j.update(func() {
		for _, r := range records {
			j.recent[r.Event.GetSeq()%recentRecords], j.last = r, r.point()
		}
	})
}

// update makes a change, and wakes the waiting readers.
func (j *Journal) update(change func()) {
	j.mu.Lock()
	defer j.mu.Unlock()
	change()
	close(j.changed)
	j.changed = make(chan struct{})
}

// await returns the last seq once it is above after, or the journal has ended.
func (j *Journal) await(ctx context.Context, after uint64) (last uint64, err error) {
	for {
		j.mu.Lock()
		last, ended, changed := j.last.Seq, j.ended, j.changed
		j.mu.Unlock()
		if last > after || ended {
			return last, nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return 0, ctx.Err()
		}
	}
}

// recall returns a batch of the records that follow after, if they are recent.
func (j *Journal) recall(after uint64) (records []*Record) {
	j.mu.Lock()
	defer j.mu.Unlock()
	for seq := after + 1; len(records) < batchRecords; seq++ {
		r := j.recent[seq%recentRecords]
		if r == nil || r.Event.GetSeq() != seq {
			break
		}
		records = append(records, r)
	}
	return records
}
