package journal

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

// A mender checks the store before JetStream opens it, which would cut a block off at
// its first fault and give the numbers out again. It writes a damaged block anew from
// the entries whose sums are right, with a gap in place of each run of missing numbers.
//
// A mending that is cut short can be done again: the ledger is saved before the first change.
type mender struct {
	*folder
	known   ledger // the most that the ledger and the index tell
	changed bool

	next       uint64 // the number that should come now; 0 before the first event
	taken      uint64 // the highest number that any entry has
	stored     uint64 // the same, of the blocks as they are left
	unreadable int    // bytes since the last event
	previous   entry  // that event

	lost      uint64 // events
	keptBytes int64
	oldest    int64 // the time of the first event kept
}

// mend returns how many events were found to be lost.
func (f *folder) mend() (lost uint64, err error) {
	m := &mender{folder: f}
	if err := m.restoreRescued(); err != nil {
		return 0, err
	}
	blocks, err := m.blockNumbers()
	if err != nil {
		return 0, err
	}
	if err := m.learn(blocks); err != nil {
		return 0, err
	}
	for k, number := range blocks {
		if err := m.mendBlock(number, k == len(blocks)-1); err != nil {
			return 0, err
		}
	}
	if err := m.mendEnd(1 + slices.Max(append(blocks, 0))); err != nil {
		return 0, err
	}
	if len(blocks) == 0 && !m.changed {
		return 0, nil // a new journal
	}
	if err := m.mendConfig(); err != nil {
		return 0, err
	}
	m.known.Stopped = false // JetStream is about to drop what has aged
	return m.lost, m.saveLedger(m.known)
}

func blockFile(number int) string { return fmt.Sprintf("%s/%d.blk", blockFolder, number) }

func (m *mender) blockNumbers() (numbers []int, err error) {
	files, err := os.ReadDir(m.join(blockFolder))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, file := range files {
		digits, isBlock := strings.CutSuffix(file.Name(), ".blk")
		if number, err := strconv.Atoi(digits); isBlock && err == nil {
			numbers = append(numbers, number)
		}
	}
	slices.Sort(numbers)
	return numbers, nil
}

// learn finds out which numbers the blocks should hold.
func (m *mender) learn(blocks []int) error {
	own, hasOwn, err := m.readLedger(ledgerFile, parseLedger)
	if err != nil {
		return err
	}
	index, hasIndex, err := m.readLedger(indexFile, parseIndex)
	if err != nil {
		return err
	}
	m.known = own
	m.known.First, m.known.Last, m.known.LastTime = max(own.First, index.First), max(own.Last, index.Last), max(own.LastTime, index.LastTime)
	m.known.Stopped = own.Stopped || !hasOwn && hasIndex
	if len(blocks) == 0 || !m.known.Stopped {
		return nil
	}
	// A daemon that keeps no ledger may have gone on since, and crashed.
	last := blocks[len(blocks)-1]
	block, err := m.read(blockFile(last))
	m.known.Stopped = !slices.ContainsFunc(salvageBlock(last, block).entries, func(e entry) bool { return e.isEvent() && e.seq > m.known.Last })
	return err
}

func (m *mender) readLedger(name string, parse func([]byte) (ledger, bool)) (l ledger, ok bool, err error) {
	content, err := m.read(name)
	if content == nil || err != nil {
		return l, false, err
	}
	if l, ok = parse(content); !ok {
		err = m.replace(name, nil, "its sum is wrong")
	}
	return l, ok, err
}

// change comes before any change of the blocks. JetStream builds its index anew.
func (m *mender) change() error {
	if m.changed {
		return nil
	}
	m.changed = true
	if err := m.saveLedger(m.known); err != nil {
		return err
	}
	return os.RemoveAll(m.join(indexFile))
}

func (m *mender) mendBlock(number int, isLast bool) error {
	block, err := m.read(blockFile(number))
	if err != nil {
		return err
	}
	found, fault := salvageBlock(number, block), ""
	switch {
	case found.unreadable > 0:
		fault = fmt.Sprintf("%d of its %d bytes cannot be read", found.unreadable, len(block))
	case len(block) == 0 && !isLast:
		fault, found.after = "it is empty", blockBytes
	}

	events, taken, inOrder := m.eventsOf(found.entries)
	m.taken, m.unreadable = max(m.taken, taken), m.unreadable+found.before
	lostBefore, resumesAt, kept := m.lost, m.next, make([]entry, 0, len(events))
	for _, e := range events {
		if m.next == 0 {
			m.next = m.firstNumber(e.firstNumber())
			m.oldest = e.time
		}
		if e.seq < m.next { // a copy that has strayed
			continue
		}
		if e.seq > m.next && e.firstNumber() > m.next {
			kept = append(kept, m.standIn(e.firstNumber()-1, e, m.previous.seq > 0 || m.known.Stopped))
		}
		kept, m.next, m.previous, m.unreadable = append(kept, e), e.seq+1, e, 0
		m.keptBytes += int64(entryHead + len(e.subject) + 4 + len(e.headers) + len(e.data) + sumSize)
	}
	m.unreadable += found.after

	if fault == "" && len(events) > 0 && (!inOrder || events[0].seq < resumesAt) {
		fault = "its events are out of order"
	}
	if fault != "" || m.lost > lostBefore {
		return m.rewrite(number, kept, fault)
	}
	m.stored = max(m.stored, taken)
	return nil
}

// eventsOf returns the events that have not expired, in order, and the highest number of any entry.
func (m *mender) eventsOf(entries []entry) (events []entry, taken uint64, inOrder bool) {
	for _, e := range entries {
		taken = max(taken, e.seq&^(tombstone|erased))
	}
	events = slices.DeleteFunc(entries, func(e entry) bool { return !e.isEvent() })
	bySeq := func(a, b entry) int { return cmp.Compare(a.seq, b.seq) }
	if inOrder = slices.IsSortedFunc(events, bySeq); !inOrder {
		slices.SortFunc(events, bySeq)
	}
	return slices.DeleteFunc(events, func(e entry) bool { return e.seq < m.known.First }), taken, inOrder
}

// firstNumber is that of the oldest event which the journal held, given the oldest
// found. After a crash, those before it have expired unless there is damage in their place.
func (m *mender) firstNumber(found uint64) uint64 {
	if m.known.Stopped {
		return max(m.known.First, 1)
	}
	return max(m.known.First, found-min(found-1, m.couldHold()))
}

// couldHold is the most events that the unreadable bytes have held.
func (m *mender) couldHold() uint64 { return uint64((m.unreadable + leastEntry - 1) / leastEntry) }

// mendEnd accounts for the numbers that were given after the last event found. Where
// nothing tells how many the damaged end of the store held, it skips the most that fit there.
func (m *mender) mendEnd(newBlock int) error {
	if m.next == 0 {
		if m.next = max(m.known.First, 1); !m.known.Stopped {
			m.next = max(m.next, m.taken+1)
		}
	}
	last, isExact := max(m.known.Last, m.taken), m.known.Stopped
	if !isExact {
		last = max(last, m.next-1+m.couldHold())
	}
	at := entry{time: cmp.Or(max(m.known.LastTime, m.previous.time), time.Now().UnixNano())}
	switch {
	case last >= m.next:
		return m.rewrite(newBlock, []entry{m.standIn(last, at, isExact || m.unreadable == 0)}, "")
	case last > m.stored:
		return m.rewrite(newBlock, []entry{{seq: last | tombstone, time: at.time}}, "")
	}
	return nil
}

// rewrite sets the old block aside if it has a fault.
func (m *mender) rewrite(number int, entries []entry, fault string) error {
	if err := m.change(); err != nil {
		return err
	}
	var block []byte
	summer := blockSummer(number)
	for _, e := range entries {
		block, m.stored = summer.append(block, e), max(m.stored, e.seq&^tombstone)
	}
	if fault == "" {
		return m.write(blockFile(number), block)
	}
	return m.replace(blockFile(number), block, fault)
}

// standIn returns the gap for the events from the next up to last. It takes the
// place of the entry that follows them, which at the store's end has only a time.
func (m *mender) standIn(last uint64, at entry, isExact bool) entry {
	count, place := last-m.next+1, new(pb.Event)
	reason := fmt.Sprintf("%d events, seq %d to %d, were lost to damage on the disk", count, m.next, last)
	if !isExact {
		reason = "at most " + reason
	}
	slog.Error("the journal has lost events", "folder", m.path, "loss", reason)
	m.lost += count

	neighbour := at.data
	if neighbour == nil {
		neighbour = m.previous.data
	}
	if proto.Unmarshal(neighbour, place) != nil || at.data == nil {
		place.Timestamp = timestamppb.New(time.Unix(0, at.time))
	}
	data, _ := proto.Marshal(placed(lostEvents(count, reason), place)) // its strings are UTF-8, as Unmarshal has checked
	headers := fmt.Appendf(nil, "NATS/1.0\r\n%s: %d\r\n\r\n", firstLostHeader, m.next)
	return entry{seq: last, time: at.time, subject: []byte(subject(ownSniffer, absent, absent)), headers: headers, data: data}
}

// firstNumber is the entry's own, unless it is a gap that stands in for earlier ones.
func (e entry) firstNumber() uint64 {
	_, value, _ := bytes.Cut(e.headers, []byte(firstLostHeader+": "))
	first, _ := strconv.ParseUint(string(bytes.TrimSpace(value)), 10, 64)
	return cmp.Or(first, e.seq)
}

// mendConfig writes the stream's settings anew if they are damaged, as JetStream
// would else pass the stream over. It takes the limits from the ledger, or makes
// sure of limits that drop no event.
func (m *mender) mendConfig() error {
	config, err := m.read(configFile)
	if err != nil {
		return err
	}
	sum, err := m.read(configSum)
	if err != nil || bytes.Equal(sum, sumOfConfig(config)) {
		return err
	}
	limits := Limits{m.known.Bytes, m.known.Age}
	if limits.Bytes == 0 {
		var c storedConfig
		if json.Unmarshal(config, &c) != nil || c.MaxBytes <= 0 || c.MaxAge < time.Second {
			c.MaxBytes, c.MaxAge = diskBytes, defaultAge
		}
		limits = Limits{max(c.MaxBytes, m.keptBytes), c.MaxAge}
		if age := time.Since(time.Unix(0, m.oldest)); m.oldest > 0 && age > limits.Age {
			limits.Age += age
		}
		slog.Warn("the journal's limits may have changed: set --journal-size and --journal-age again", "bytes", limits.Bytes, "age", limits.Age)
	}
	if config, sum, err = configFiles(limits); err != nil {
		return err
	}
	const fault = "the stream's settings and their sum disagree"
	return errors.Join(m.replace(configFile, config, fault), m.replace(configSum, sum, fault))
}
