package recorder

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/sdrio"
)

// DefaultBytes is the limit of a store, unless one is set.
const DefaultBytes = 1 << 30

const (
	// mostWaiting recordings, of waitingBytes in all, may be on their way to the disk.
	mostWaiting, waitingBytes = 32, 2 * historyBytes
	// Doubtful recordings, of undecoded stretches and of taps whose outcome is unknown, can come
	// without end, from interference or from a card with a cipher. They must neither wear the disk
	// out nor push the failures off it. So they get one in doubtfulShare of the room, and
	// after the first few, one recording in each interval.
	doubtfulShare, firstDoubtful, doubtfulInterval = 4, 10, time.Minute

	// A recording is named by its time and its cause.
	timeLayout = "20060102T150405.000000Z"
	draftExt   = ".draft"
)

var recordingFile = regexp.MustCompile(`^((\d{8}T\d{6}\.\d{6}Z)-([a-z]+))\.sigmf-(meta|data)(\.draft)?$`)

// A Recording is one that is on the disk.
type Recording struct {
	Name  string
	Time  time.Time
	Cause string // a tap's outcome, or "undecoded"
	Bytes int64
}

func isDoubtful(cause string) bool { return !nfc.Outcome(cause).Failed() }

// Counts say what became of the recordings that were due.
type Counts struct{ Saved, Withheld, Skipped, Failed uint64 }

// A Store is a folder of recordings.
type Store struct {
	dir     string
	limit   int64
	hasRoom func(bytes int64) error
	queue   chan *take // never full, as admit bounds the takes
	done    chan struct{}

	mu       sync.Mutex
	kept     []Recording      // oldest first
	waiting  map[string]int64 // bytes by name
	latest   time.Time        // in a name
	doubtful *rate.Limiter
	counts   Counts
	logSkip  rate.Sometimes
}

// Open finds the recordings in a folder, which is made when the first is saved. A limit of
// 0 is [DefaultBytes], or what is there if that is more: so a forgotten flag erases
// nothing. hasRoom fails if the disk is too full for more.
func Open(dir string, limit int64, hasRoom func(bytes int64) error) (*Store, error) {
	s := &Store{
		dir: dir, limit: limit, hasRoom: hasRoom, queue: make(chan *take, mostWaiting), done: make(chan struct{}), waiting: map[string]int64{},
		doubtful: rate.NewLimiter(rate.Every(doubtfulInterval), firstDoubtful), logSkip: rate.Sometimes{Interval: time.Minute},
	}
	if err := s.scan(); err != nil {
		return nil, fmt.Errorf("cannot keep recordings in %s: %w", dir, err)
	}
	go func() {
		defer close(s.done)
		for t := range s.queue {
			s.save(t)
		}
	}()
	return s, nil
}

// Close returns when all that the recorders have handed over is on the disk.
func (s *Store) Close() {
	close(s.queue)
	<-s.done
}

// scan lists the folder, and removes what a crash has left half written. It touches no other file.
func (s *Store) scan() error {
	files, err := os.ReadDir(s.dir)
	if errors.Is(err, os.ErrNotExist) {
		err = nil
	}
	for _, file := range files {
		m := recordingFile.FindStringSubmatch(file.Name())
		if m == nil {
			continue
		}
		size, missing := s.sizeOf(m[1])
		if m[5] != "" || errors.Is(missing, os.ErrNotExist) {
			err = errors.Join(err, os.Remove(filepath.Join(s.dir, file.Name())))
		} else if at, notTime := time.Parse(timeLayout, m[2]); m[4] == "meta" && notTime == nil {
			s.kept = append(s.kept, Recording{Name: m[1], Time: at, Cause: m[3], Bytes: size})
		}
	}
	if s.limit == 0 {
		s.limit = max(DefaultBytes, s.Bytes())
	}
	return errors.Join(err, s.makeRoom(Recording{Cause: string(nfc.OutcomeRefused)})) // for a limit that was lowered
}

func (s *Store) paths(name string) (meta, data string) {
	return sdrio.SigMFPaths(filepath.Join(s.dir, name))
}

func (s *Store) sizeOf(name string) (size int64, err error) {
	meta, data := s.paths(name)
	for _, path := range []string{meta, data} {
		info, err := os.Stat(path)
		if err != nil {
			return 0, err
		}
		size += info.Size()
	}
	return size, nil
}

// largest is the most bytes of samples that one recording takes. It leaves room for the one before.
func (s *Store) largest(t *take) int64 { return min(s.roomFor(t.cause())/2, historyBytes) }

func (s *Store) roomFor(cause string) int64 {
	if isDoubtful(cause) {
		return s.limit / doubtfulShare
	}
	return s.limit
}

// admit names a take, unless it is not to be recorded.
func (s *Store) admit(t *take) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	bytes := t.size
	for _, size := range s.waiting {
		bytes += size
	}
	share := 1
	if isDoubtful(t.cause()) {
		share = doubtfulShare
	}
	switch {
	case len(t.bursts) == 0:
		s.skip(t, "none of its samples are at hand, or they are too many for --flight-recorder-size")
	case !t.isShown():
		s.counts.Withheld++
	case len(s.waiting) >= mostWaiting/share || len(s.waiting) > 0 && bytes > waitingBytes/int64(share):
		s.skip(t, "too many are waiting to be written")
	case share > 1 && !s.doubtful.Allow():
		s.skip(t, "such recordings come too often")
	default:
		at := t.origin.Add(seconds(t.from)).Truncate(time.Microsecond)
		if !at.After(s.latest) && s.latest.Sub(at) < time.Minute { // unless the clock was set back
			at = s.latest.Add(time.Microsecond)
		}
		s.latest, t.name = at, at.UTC().Format(timeLayout)+"-"+t.cause()
		s.waiting[t.name] = t.size
		return true
	}
	return false
}

func (s *Store) skip(t *take, why string) {
	s.counts.Skipped++
	count := s.counts.Skipped
	s.logSkip.Do(func() {
		slog.Warn("a recording is left out", "of", t.cause(), "because", why, "left_out_so_far", count)
	})
}

func (s *Store) save(t *take) {
	var saved Recording
	var err error
	if t.isShown() {
		saved, err = s.write(t)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	switch delete(s.waiting, t.name); {
	case err != nil:
		s.counts.Failed++
		slog.Error("cannot save a recording", "name", t.name, "cause", err)
	case !t.isShown():
		s.counts.Withheld++
	default:
		s.kept, s.counts.Saved = append(s.kept, saved), s.counts.Saved+1
	}
}

// write leaves the description, by which a recording is found, for the last.
func (s *Store) write(t *take) (r Recording, err error) {
	when, cause, _ := strings.Cut(t.name, "-")
	r = Recording{Name: t.name, Cause: cause, Bytes: t.size}
	if r.Time, err = time.Parse(timeLayout, when); err != nil {
		return r, err
	}
	if err := errors.Join(os.MkdirAll(s.dir, 0o700), s.makeRoom(r)); err != nil {
		return r, err
	}
	if err := s.hasRoom(t.size); err != nil {
		return r, err
	}
	meta, data := s.paths(t.name)
	err = createPrivate(data, func(samples *os.File) error {
		return createPrivate(meta+draftExt, func(description *os.File) error { return t.write(samples, description) })
	})
	if err == nil {
		err = os.Rename(meta+draftExt, meta)
	}
	if err != nil {
		return r, errors.Join(err, os.RemoveAll(meta+draftExt), os.RemoveAll(data))
	}
	if r.Bytes, err = s.sizeOf(t.name); err != nil {
		return r, err
	}
	return r, s.makeRoom(r) // its true size may be more
}

func createPrivate(path string, fill func(*os.File) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	return errors.Join(fill(file), file.Sync(), file.Close())
}

// makeRoom removes the oldest recordings until another fits. It holds no lock while it uses the disk.
func (s *Store) makeRoom(next Recording) (err error) {
	for _, old := range s.displace(next) {
		meta, data := s.paths(old.Name)
		err = errors.Join(err, os.RemoveAll(meta), os.RemoveAll(data))
	}
	return err
}

func (s *Store) displace(next Recording) (gone []Recording) {
	s.mu.Lock()
	defer s.mu.Unlock()
	trim := func(room int64, counts func(Recording) bool) {
		for _, r := range s.kept {
			if counts(r) {
				room -= r.Bytes
			}
		}
		s.kept = slices.DeleteFunc(s.kept, func(r Recording) bool {
			if room >= 0 || !counts(r) {
				return false
			}
			room, gone = room+r.Bytes, append(gone, r)
			return true
		})
	}
	if isDoubtful(next.Cause) {
		trim(s.roomFor(next.Cause)-next.Bytes, func(r Recording) bool { return isDoubtful(r.Cause) })
	}
	trim(s.limit-next.Bytes, func(Recording) bool { return true })
	return gone
}

// List returns the recordings, oldest first.
func (s *Store) List() []Recording {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.kept)
}

// Bytes is the size of all recordings.
func (s *Store) Bytes() (sum int64) {
	for _, r := range s.List() {
		sum += r.Bytes
	}
	return sum
}

// Counts returns those since the start.
func (s *Store) Counts() Counts {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.counts
}
