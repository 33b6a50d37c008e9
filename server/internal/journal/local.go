package journal

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"os"
	"sync"
	"sync/atomic"
	"time"

	natsd "github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"google.golang.org/protobuf/proto"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

const (
	// syncInterval is the most that a power cut can lose.
	syncInterval = 5 * time.Second
	// diskPatience is how long a slow disk may take to start, or to store an event.
	diskPatience = 2 * time.Minute
	// maxEventBytes keeps an event within the default limit of any NATS server.
	maxEventBytes = 900 << 10
)

// Local is a sniffer's own journal, in an embedded JetStream that opens no port.
type Local struct {
	*Journal
	folder *folder
	server *natsd.Server
	writer *writer

	isDamaged  atomic.Bool // shared with the Journal, which does not exist yet when JetStream first speaks
	largest    int         // bytes of an event
	lost       uint64      // events, to damage that was found at the start
	stopLedger func()      // nil if none is kept

	writing  sync.Mutex
	unstored uint64 // events since the disk filled up
}

// Open opens the journal in the folder dir, or a new one in memory if dir is "".
func Open(ctx context.Context, dir string, limits Limits) (*Local, error) {
	folder, err := openFolder(dir)
	if err != nil {
		return nil, err
	}
	l := &Local{folder: folder}
	if !folder.isTemporary {
		if l.lost, err = folder.mend(); err != nil {
			l.Close()
			return nil, fmt.Errorf("cannot check the journal in %s: %w", dir, err)
		}
	}
	if err := l.start(ctx, limits); err != nil {
		l.Close()
		return nil, fmt.Errorf("cannot start the journal: %w", err)
	}
	return l, nil
}

func (l *Local) start(ctx context.Context, limits Limits) (err error) {
	ctx, cancel := context.WithTimeout(ctx, diskPatience)
	defer cancel()
	l.server, err = natsd.NewServer(&natsd.Options{
		DontListen: true, NoSigs: true, JetStream: true, StoreDir: l.folder.path, SyncInterval: syncInterval,
		JetStreamMaxMemory: math.MaxInt64 / 4, JetStreamMaxStore: math.MaxInt64 / 4, // the stream has its own limit
	})
	if err != nil {
		return err
	}
	l.server.SetLogger(natsLog{l.heed}, false, false)
	if l.server.Start(); !l.server.JetStreamEnabled() || !l.server.ReadyForConnections(diskPatience) {
		return errors.New("JetStream did not come up")
	}
	reading, err := nats.Connect("", nats.InProcessServer(l.server))
	if err != nil {
		return err
	}
	if l.Journal, err = newJournal(reading); err != nil {
		return err
	}
	l.isOnDisk, l.Journal.isDamaged = !l.folder.isTemporary, &l.isDamaged
	writing, err := nats.Connect("", nats.InProcessServer(l.server))
	if err != nil {
		return err
	}
	if l.writer, err = startWriter(l.Journal, writing); err != nil {
		return err
	}
	config := streamConfig(jetstream.FileStorage, diskBytes)
	if l.folder.isTemporary {
		config = streamConfig(jetstream.MemoryStorage, memoryBytes)
	}
	if config, err = l.provide(ctx, config, limits); err != nil {
		return err
	}
	l.largest = int(min(config.MaxBytes/2, maxEventBytes))
	extent, err := l.Extent(ctx)
	if err != nil {
		return err
	}
	if growth := config.MaxBytes - int64(extent.Bytes); l.folder.checkRoom(growth) != nil {
		slog.Warn("the journal can outgrow its disk: lower --journal-size", "limit_mib", config.MaxBytes>>20)
	}
	if !l.folder.isTemporary {
		l.stopLedger = l.keepLedger()
	}
	return l.open(ctx)
}

// Damage returns how many events were found lost at the start, and how many
// damaged files, from this start or an earlier one, are set aside.
func (l *Local) Damage() (lostEvents uint64, files int) { return l.lost, l.folder.damagedFiles() }

// Close writes all to the disk, and frees the folder for another daemon.
func (l *Local) Close() {
	if l.writer != nil {
		l.writer.close()
		l.writer = nil
	}
	if l.stopLedger != nil {
		l.stopLedger()
		l.stopLedger = nil
	}
	if l.Journal != nil {
		l.conn.Close()
	}
	if l.server != nil {
		l.server.Shutdown()
		l.server.WaitForShutdown()
	}
	if l.isDamaged.Swap(false) {
		_ = os.Remove(l.folder.join(indexFile)) // it tells only of what JetStream has left
	}
	l.folder.close()
}

// Append stores an event as part of the visit of the card uid, if that is set.
// It takes the event over, and does not wait for the stream. An event is not stored
// if it is too large, or while the disk is full, and a gap tells of it. An error is
// the journal's end.
func (l *Local) Append(event *pb.Event, uid []byte) (stored bool, err error) {
	l.writing.Lock()
	defer l.writing.Unlock()
	if l.CheckDisk() != nil {
		l.unstored++
		return false, nil
	}
	if l.unstored > 0 {
		if err := l.storeGap(event, l.unstored, fmt.Sprintf("%d events were not stored: the disk was full", l.unstored)); err != nil {
			return false, err
		}
		l.unstored = 0
	}
	if size := proto.Size(event); size > l.largest {
		return false, l.storeGap(event, 1, fmt.Sprintf("an event of %d bytes is too large for the journal", size))
	}
	err = l.store(newRecord(event, uid))
	return err == nil, err
}

// CheckRoom fails unless the journal's disk can spare so many bytes.
func (l *Local) CheckRoom(bytes int64) error { return l.folder.checkRoom(bytes) }

// CheckDisk brings [Journal.Problem] up to date, and returns it.
func (l *Local) CheckDisk() error {
	full := l.folder.checkRoom(0)
	switch changed := l.setProblem(full); {
	case changed && full != nil:
		slog.Error("new events are lost", "cause", full)
	case changed:
		slog.Info("the disk has room again")
	}
	return full
}

// storeGap tells of lost events, at the place of another.
func (l *Local) storeGap(at *pb.Event, count uint64, reason string) error {
	return l.store(newRecord(placed(lostEvents(count, reason), at), nil))
}

func (l *Local) store(r *Record) error { return l.blame(l.writer.add(r)) }

// Flush returns once readers can see all that was appended.
func (l *Local) Flush() error {
	l.writing.Lock()
	defer l.writing.Unlock()
	return l.blame(l.writer.flush())
}

func (l *Local) blame(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot write to the journal in %s: %w", l.folder.path, err)
}

// natsLog passes on what the embedded server has to complain of.
type natsLog struct{ heed func(warning string) }

func (natsLog) Tracef(string, ...any)  {}
func (natsLog) Debugf(string, ...any)  {}
func (natsLog) Noticef(string, ...any) {}

func (l natsLog) Warnf(format string, v ...any) {
	warning := fmt.Sprintf(format, v...)
	l.heed(warning)
	slog.Debug("JetStream", "says", warning) // such as that it rebuilt its index after a crash
}

func (natsLog) Errorf(format string, v ...any) {
	slog.Error("JetStream", "says", fmt.Sprintf(format, v...))
}

func (l natsLog) Fatalf(format string, v ...any) { l.Errorf(format, v...) }
