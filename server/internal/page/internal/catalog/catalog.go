// Package catalog is an index of a journal, in memory. It answers what a page asks
// of all events at once: which pass a search, and which lie in a stretch of time.
// The events themselves stay in the journal, and are named by their seq.
//
// A Catalog is for one goroutine at a time.
package catalog

import (
	"encoding/hex"
	"slices"
	"sort"
	"unique"

	"github.com/nfctap/nfctap/nfc"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/proto/wire"
)

const (
	// blockEntries are allocated together, and make room together.
	blockEntries = 1 << 12
	// entryBytes is the memory of an entry, with its places in lanes and listings.
	entryBytes = 128
)

// A Catalog holds an entry for each event that a list shows.
type Catalog struct {
	// Bytes bounds its memory. The oldest entries make room.
	Bytes int

	blocks   []*block
	skip     int // entries at the front of the first block that have been dropped
	count    int
	size     int
	last     uint64 // the seq of the newest event, listed or not
	dropped  int
	isFull   bool
	tracks   map[string]*track
	listings []*listing // the latest first
}

// A block holds entries, and what a search looks at in them.
type block struct {
	entries     []entry
	words, data haystack
}

func (b *block) size() int { return entryBytes*len(b.entries) + len(b.words.bytes) + len(b.data.bytes) }

type kind uint8

const (
	readerFrame kind = iota
	cardFrame
	message
	fieldChange
	cardChange
	gainStep
	gap
	tap
)

type entry struct {
	seq     uint64
	index   uint64  // of a frame
	at, end float64 // on its track's axis
	track   *track
	label   unique.Handle[string]
	card    unique.Handle[string] // the UID of the visit that it belongs to, in hex
	pause   float32               // seconds since the end of the frame before, or −1
	kind    kind
	tech    uint8
	state   State
	isPoll  bool
}

// A State is how an event went, as far as the colour of its mark goes.
type State uint8

// The states. Those from Warning on are faults.
const (
	Plain State = iota
	Off         // the field
	Unknown
	Warning
	Failed
)

// MarshalText gives the state's name.
func (s State) MarshalText() ([]byte, error) {
	return []byte([...]string{"", "off", "unknown", "warning", "error"}[s]), nil
}

// polls are the commands with which a reader looks for cards.
var polls = []string{"REQA", "WUPA", "REQB", "WUPB", "Slot-MARKER", "Polling Request", "Inventory", "EOF"}

func (c *Catalog) entry(place int) *entry {
	place += c.skip
	return &c.blocks[place/blockEntries].entries[place%blockEntries]
}

// placeOf returns the place of the first entry whose seq is at least the one given.
func (c *Catalog) placeOf(seq uint64) int {
	return sort.Search(c.count, func(place int) bool { return c.entry(place).seq >= seq })
}

// Last is the seq of the newest event that was added.
func (c *Catalog) Last() uint64 { return c.last }

// First is the seq of the oldest entry, or 0.
func (c *Catalog) First() uint64 {
	if c.count == 0 {
		return 0
	}
	return c.entry(0).seq
}

// Dropped counts the entries that have made room, or have left the journal.
func (c *Catalog) Dropped() int { return c.dropped }

// IsFull reports whether any had to make room.
func (c *Catalog) IsFull() bool { return c.isFull }

// Add takes the journal's next event.
func (c *Catalog) Add(event *pb.Event) {
	c.last = event.GetSeq()
	t := c.track(event.GetSource())
	t.advance(event)
	e, isListed := entryOf(event)
	if !isListed {
		return
	}
	c.place(t, &e, event)
	if len(c.blocks) == 0 || len(c.blocks[len(c.blocks)-1].entries) == blockEntries {
		c.blocks = append(c.blocks, &block{entries: make([]entry, 0, blockEntries)})
	}
	b := c.blocks[len(c.blocks)-1]
	c.size -= b.size()
	b.entries = append(b.entries, e)
	b.describe(event)
	c.size += b.size()
	c.count++
	c.enterLanes(c.count - 1)
	if c.size > c.Bytes && len(c.blocks) > 1 {
		c.isFull = true
		// A sixteenth goes at once, since each lane has to be gone through.
		c.drop(max(len(c.blocks)/16, 1)*blockEntries - c.skip)
	}
}

func entryOf(event *pb.Event) (e entry, isListed bool) {
	e = entry{seq: event.GetSeq(), pause: -1}
	label, tech := nameOf(event), pb.Tech_TECH_UNSPECIFIED
	switch k := event.GetKind().(type) {
	case *pb.Event_Frame:
		f := k.Frame
		e.index, e.state, tech = f.GetIndex(), stateOf(f.GetMeaning()), f.GetTech()
		if f.GetDirection() == pb.Direction_DIRECTION_CARD {
			e.kind = cardFrame
		}
		if len(f.GetErrors()) > 0 {
			e.state = Failed
		}
		e.isPoll = e.kind == readerFrame && e.state == Plain && slices.Contains(polls, label)
	case *pb.Event_Message:
		e.kind, e.state, tech = message, stateOf(k.Message.GetMeaning()), k.Message.GetTech()
		label = labelOf(k.Message.GetMeaning().GetSummary(), label)
	case *pb.Event_Field:
		if e.kind = fieldChange; !k.Field.GetOn() {
			e.state = Off
		}
	case *pb.Event_Card:
		e.kind, tech = cardChange, k.Card.GetTech()
	case *pb.Event_Gain:
		e.kind = gainStep
	case *pb.Event_Gap:
		e.kind, e.state = gap, Failed
	case *pb.Event_Tap:
		e.kind, tech = tap, k.Tap.GetTech()
		label = labelOf(k.Tap.GetApplication(), k.Tap.GetProduct(), hex.EncodeToString(k.Tap.GetUid()), label)
		if outcome := wire.Decode(event).(*nfc.Tap).Outcome; outcome.Failed() {
			e.state = Failed
		} else if outcome != nfc.OutcomeOK {
			e.state = Unknown
		}
	default:
		return e, false
	}
	e.label, e.tech = unique.Make(label), uint8(tech)
	return e, true
}

func stateOf(m *pb.Meaning) State {
	if len(m.GetWarnings()) > 0 || m.GetRefused() {
		return Warning
	}
	return Plain
}

// Trim drops the entries before a seq, which the journal no longer has.
func (c *Catalog) Trim(first uint64) {
	if n := c.placeOf(first); n > 0 {
		c.drop(n)
	}
}

// drop takes entries off the front, and so moves the places of all others.
func (c *Catalog) drop(n int) {
	c.skip, c.count, c.dropped, c.listings = c.skip+n, c.count-n, c.dropped+n, nil
	for ; c.skip >= blockEntries; c.skip -= blockEntries {
		c.size -= c.blocks[0].size()
		c.blocks = slices.Delete(c.blocks, 0, 1)
	}
	for _, t := range c.tracks {
		for k := range t.lanes {
			t.lanes[k] = t.lanes[k].without(n)
		}
	}
}
