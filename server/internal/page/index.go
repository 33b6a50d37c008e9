package page

import (
	"context"
	"sync"
	"time"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/server/internal/journal"
	"github.com/nfctap/nfctap/server/internal/page/internal/catalog"
)

const (
	catalogBytes = 640 << 20
	// mostBacklog is how far back in a journal the catalog starts. It has room for about as many.
	mostBacklog = 4_000_000
	// idleTime after the last call, a daemon has its memory back.
	idleTime = 10 * time.Minute
	// trimInterval is how often the catalog drops what the journal has.
	trimInterval = 2 * time.Second
)

// An index keeps a catalog of the journal, while anyone looks at the page.
type index struct {
	journal    *journal.Journal
	isStopping func() bool
	stays      bool // also while nobody looks

	mu      sync.Mutex
	current *reading // or nil
	idle    *time.Timer
}

// A reading is one pass through the journal. The index's lock guards it.
type reading struct {
	*catalog.Catalog
	// holes are the gaps that stand for events which the journal lacks, and so cannot give.
	holes map[uint64]*pb.Event
	// oldest is the seq of the journal's first event, when last asked.
	oldest uint64
	// skipped says that it began after that.
	skipped bool
}

// with lends the catalog to a function.
func (x *index) with(use func(*reading)) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.start()
	use(x.current)
}

// start begins a reading, or puts off its end. The caller holds the lock.
func (x *index) start() {
	if x.current != nil && (x.stays || x.idle.Reset(idleTime)) {
		return
	}
	r := &reading{Catalog: &catalog.Catalog{Bytes: catalogBytes}, holes: map[uint64]*pb.Event{}}
	ctx, stop := context.WithCancel(context.Background())
	if x.current = r; !x.stays {
		x.idle = time.AfterFunc(idleTime, func() {
			stop()
			x.mu.Lock()
			defer x.mu.Unlock()
			if x.current == r {
				x.current = nil
			}
		})
	}
	go func() {
		defer stop()
		go x.keepTrimmed(ctx, r)
		// An error is an outage, of which the daemon's status tells.
		for x.follow(ctx, r) != nil && !x.isStopping() && wait(ctx, time.Second) {
		}
	}()
}

// follow returns nil when the journal ends.
func (x *index) follow(ctx context.Context, r *reading) error {
	after := r.Last() // only this goroutine changes it
	if after == 0 {
		extent, err := x.journal.Extent(ctx)
		if err != nil {
			return err
		}
		if extent.First > 0 && extent.Last-extent.First > mostBacklog {
			after = extent.Last - mostBacklog
		}
		x.mu.Lock()
		r.oldest, r.skipped = extent.First, after > 0
		x.mu.Unlock()
	}
	for records, err := range x.journal.Follow(ctx, after) {
		if err != nil {
			return err
		}
		x.mu.Lock()
		for _, record := range records {
			if r.Add(record.Event); record.Event.GetGap().GetLostEvents() > 0 {
				r.holes[record.Event.GetSeq()] = record.Event
			}
		}
		x.mu.Unlock()
	}
	return nil
}

func (x *index) keepTrimmed(ctx context.Context, r *reading) {
	for wait(ctx, trimInterval) {
		extent, err := x.journal.Extent(ctx)
		if err != nil {
			continue
		}
		if extent.First == 0 {
			extent.First = extent.Last + 1
		}
		x.mu.Lock()
		r.oldest = extent.First
		r.Trim(extent.First)
		for seq := range r.holes {
			if seq < extent.First {
				delete(r.holes, seq)
			}
		}
		x.mu.Unlock()
	}
}

// catchUp waits until the catalog has all that the journal has now.
func (x *index) catchUp(ctx context.Context) error {
	goal, err := x.journal.Last()
	for isBehind := err == nil; isBehind; {
		if x.with(func(r *reading) { isBehind = r.Last() < goal.Seq && r.oldest <= goal.Seq }); isBehind && !wait(ctx, 20*time.Millisecond) {
			return ctx.Err()
		}
	}
	return err
}

// events returns those that are still kept, of some that the catalog names.
func (x *index) events(ctx context.Context, seqs ...uint64) (map[uint64]*pb.Event, error) {
	events, err := x.journal.Pick(ctx, seqs...)
	if err != nil {
		return nil, err
	}
	x.with(func(r *reading) {
		for _, seq := range seqs {
			if hole := r.holes[seq]; hole != nil {
				events[seq] = hole
			}
		}
	})
	return events, nil
}

// wait reports whether the time passed before ctx ended.
func wait(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
