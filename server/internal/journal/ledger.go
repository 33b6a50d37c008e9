package journal

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"log/slog"
	"time"
)

const (
	// ledgerFile is a line of JSON, and a line with its CRC-32.
	ledgerFile    = "nfctap-ledger"
	ledgerVersion = 1
)

// A ledger says what the stream should hold. It is kept apart from JetStream's files,
// so that it outlives them. A journal without one is whole all the same.
type ledger struct {
	Version  int           `json:"version"`
	First    uint64        `json:"first_seq"`
	Last     uint64        `json:"last_seq"`
	LastTime int64         `json:"last_time"` // in Unix nanoseconds
	Bytes    int64         `json:"max_bytes"`
	Age      time.Duration `json:"max_age"`
	// Stopped says that the daemon stopped cleanly. If not, First and Last may have moved on.
	Stopped bool `json:"stopped"`
}

func ledgerSum(line []byte) []byte { return fmt.Appendf(nil, "%08x\n", crc32.ChecksumIEEE(line)) }

func parseLedger(text []byte) (l ledger, ok bool) {
	line, sum, _ := bytes.Cut(text, []byte("\n"))
	if !bytes.Equal(sum, ledgerSum(line)) || json.Unmarshal(line, &l) != nil || l.Version != ledgerVersion {
		return ledger{}, false
	}
	return l, true
}

func (f *folder) saveLedger(l ledger) error {
	l.Version = ledgerVersion
	line, err := json.Marshal(l)
	if err != nil {
		return err
	}
	return f.write(ledgerFile, fmt.Appendf(nil, "%s\n%s", line, ledgerSum(line)))
}

// keepLedger follows the stream as closely as the disk does, until stop is called.
func (l *Local) keepLedger() (stop func()) {
	var saved ledger
	update := func(stopped bool) {
		ctx, cancel := context.WithTimeout(context.Background(), diskPatience)
		defer cancel()
		given, _ := l.Last()
		stream, err := l.js.Stream(ctx, streamName)
		if err == nil {
			config, state := stream.CachedInfo().Config, stream.CachedInfo().State
			now := ledger{First: state.FirstSeq, Last: state.LastSeq, Bytes: config.MaxBytes, Age: config.MaxAge, Stopped: stopped}
			if !state.LastTime.IsZero() {
				now.LastTime = state.LastTime.UnixNano()
			}
			if now.Last < given.Seq {
				l.isDamaged.Store(true)
			}
			if l.Damaged() != nil { // the stream no longer knows what it should hold
				now.First, now.Last, now.LastTime = saved.First, max(now.Last, given.Seq), max(now.LastTime, saved.LastTime)
			}
			if now != saved {
				saved, err = now, l.folder.saveLedger(now)
			}
		}
		if err != nil {
			slog.Warn("cannot note how far the journal has got", "cause", err)
		}
	}
	update(false)
	stopping, done := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(done)
		for ticks := time.Tick(syncInterval); ; {
			select {
			case <-ticks:
				update(false)
			case <-stopping:
				update(true)
				return
			}
		}
	}()
	return func() {
		close(stopping)
		<-done
	}
}
