package journal

import (
	"cmp"
	"sync"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	// queuedRecords may wait for the stream, before Append does.
	queuedRecords = 64
	// gatherRounds bounds how many batches readers are kept waiting for.
	gatherRounds = 3
)

// A writer stores records in batches: whatever has come during the last one. It
// wakes the readers when it runs dry, so that each gets a dialogue in one write to
// its socket. Those writes are most of what subscribers cost.
type writer struct {
	journal *Journal
	js      jetstream.JetStream // on a connection of its own, so that no fetch is in its way
	queue   chan *Record
	pending sync.WaitGroup // records not yet announced

	mu    sync.Mutex
	fault error // nothing is stored after it
}

func startWriter(journal *Journal, conn *nats.Conn) (*writer, error) {
	js, err := jetstream.New(conn, jetstream.WithPublishAsyncTimeout(diskPatience))
	if err != nil {
		return nil, err
	}
	w := &writer{journal: journal, js: js, queue: make(chan *Record, queuedRecords)}
	go w.run()
	return w, nil
}

// add returns the fault of any earlier record.
func (w *writer) add(r *Record) error {
	w.pending.Add(1)
	w.queue <- r
	return w.err()
}

// flush waits for all that was added.
func (w *writer) flush() error {
	w.pending.Wait()
	return w.err()
}

func (w *writer) err() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.fault
}

func (w *writer) close() {
	w.pending.Wait()
	close(w.queue)
	w.js.Conn().Close()
}

func (w *writer) run() {
	for first := range w.queue {
		taken, fault := []*Record{first}, cmp.Or(w.err(), w.journal.Damaged())
		stored := 0
		for range gatherRounds {
			for range len(w.queue) {
				taken = append(taken, <-w.queue)
			}
			if fault != nil || stored == len(taken) {
				break
			}
			var count int
			count, fault = w.store(taken[stored:])
			stored += count
		}
		w.journal.announce(taken[:stored]...)
		w.mu.Lock()
		w.fault = fault
		w.mu.Unlock()
		w.pending.Add(-len(taken))
	}
}

// store numbers the records that the stream takes, and returns how many.
func (w *writer) store(batch []*Record) (int, error) {
	acks := make([]jetstream.PubAckFuture, len(batch))
	for k, r := range batch {
		m, err := r.message(ownSniffer)
		if err == nil {
			acks[k], err = w.js.PublishMsgAsync(m)
		}
		if err != nil {
			return 0, err
		}
	}
	for k, future := range acks {
		select {
		case ack := <-future.Ok():
			if last, _ := w.journal.Last(); ack.Sequence <= last.Seq { // JetStream has cut its last block
				w.journal.isDamaged.Store(true)
				return k, ErrDamaged
			}
			batch[k].Event.Seq = ack.Sequence
		case err := <-future.Err():
			return k, err
		}
	}
	return len(batch), nil
}
