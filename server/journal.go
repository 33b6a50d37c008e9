package server

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	natsd "github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"google.golang.org/protobuf/proto"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

const (
	subject = "nfctap.v1.events"
	// journalBytes holds about 100,000 frames. Older ones make room.
	journalBytes = 16 << 20
)

// A journal numbers events and keeps the latest, in an embedded JetStream that
// opens no port. Each reader goes at its own pace, so none holds up the writer.
type journal struct {
	dir    string // JetStream wants one even for a stream in memory
	nats   *natsd.Server
	conn   *nats.Conn
	js     jetstream.JetStream
	stream jetstream.Stream

	mu      sync.Mutex
	last    uint64
	ended   bool
	changed chan struct{} // closed and replaced at each change
}

func openJournal(ctx context.Context, size int64) (*journal, error) {
	j := &journal{changed: make(chan struct{})}
	if err := j.start(ctx, size); err != nil {
		j.close()
		return nil, fmt.Errorf("cannot start the journal: %w", err)
	}
	return j, nil
}

func (j *journal) start(ctx context.Context, size int64) (err error) {
	if j.dir, err = os.MkdirTemp("", "nfctap-"); err != nil {
		return fmt.Errorf("%w: set TMPDIR to a folder that can be written", err)
	}
	options := &natsd.Options{DontListen: true, NoSigs: true, NoLog: true, JetStream: true, StoreDir: j.dir, JetStreamMaxMemory: 2 * size}
	if j.nats, err = natsd.NewServer(options); err != nil {
		return err
	}
	if j.nats.Start(); !j.nats.ReadyForConnections(30 * time.Second) {
		return errors.New("NATS did not come up")
	}
	if j.conn, err = nats.Connect("", nats.InProcessServer(j.nats)); err != nil {
		return err
	}
	if j.js, err = jetstream.New(j.conn); err != nil {
		return err
	}
	j.stream, err = j.js.CreateStream(ctx, jetstream.StreamConfig{
		Name: "EVENTS", Subjects: []string{subject}, Storage: jetstream.MemoryStorage, MaxBytes: size, AllowDirect: true,
	})
	return err
}

func (j *journal) close() {
	if j.conn != nil {
		j.conn.Close()
	}
	if j.nats != nil {
		j.nats.Shutdown()
		j.nats.WaitForShutdown()
	}
	_ = os.RemoveAll(j.dir) // it holds no events
}

func (j *journal) append(ctx context.Context, event *pb.Event) error {
	data, err := proto.Marshal(event)
	if err != nil {
		return err
	}
	ack, err := j.js.Publish(ctx, subject, data)
	if err != nil {
		return fmt.Errorf("journal: %w", err)
	}
	j.update(func() { j.last = ack.Sequence })
	return nil
}

// end tells readers that nothing more will come.
func (j *journal) end() { j.update(func() { j.ended = true }) }

func (j *journal) update(change func()) {
	j.mu.Lock()
	defer j.mu.Unlock()
	change()
	close(j.changed)
	j.changed = make(chan struct{})
}

func (j *journal) state() (last uint64, ended bool, changed <-chan struct{}) {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.last, j.ended, j.changed
}

// next waits for the event after seq. In place of events that have made room it
// returns a gap, and nil once the journal has ended.
func (j *journal) next(ctx context.Context, seq uint64) (*pb.Event, error) {
	for {
		last, ended, changed := j.state()
		if seq < last {
			return j.read(ctx, seq)
		}
		if ended {
			return nil, nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (j *journal) read(ctx context.Context, after uint64) (*pb.Event, error) {
	// With a subject, this gives the first message from that number on.
	m, err := j.stream.GetMsg(ctx, after+1, jetstream.WithGetMsgSubject(subject))
	if err != nil {
		return nil, err
	}
	event := new(pb.Event)
	if err := proto.Unmarshal(m.Data, event); err != nil {
		return nil, err
	}
	event.Seq = m.Sequence
	if lost := m.Sequence - after - 1; lost > 0 && after > 0 {
		event.Seq, event.End, event.Duration = m.Sequence-1, event.GetStart(), 0
		event.Kind = &pb.Event_Gap{Gap: &pb.Gap{LostEvents: lost, Reason: fmt.Sprintf("%d events left the journal before they were read", lost)}}
	}
	return event, nil
}
