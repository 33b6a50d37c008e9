package catalog

import (
	"encoding/hex"
	"maps"
	"math"
	"slices"
	"sort"
	"unique"

	"github.com/nfctap/nfctap/blocks/diagnosis"
	"github.com/nfctap/nfctap/nfc"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/proto/wire"
)

// stepBack is the most seconds by which the events of one run are out of order.
const stepBack = 1e-3

var noCard = unique.Make("")

// A Track is one source's stretch of time. Its axis counts the seconds of the
// input. A flowgraph that starts again counts from 0, so its run is laid after the
// one before, as far on as the clock says.
type Track struct {
	Source    string
	From, To  float64
	HasFrames bool
	// Epoch is the Unix time of the axis's 0, going by the latest event.
	Epoch float64
	// Latest is the last report on the signal, or nil. Total sums up all.
	Latest *nfc.Signal
	Total  nfc.Signal
}

type track struct {
	Track
	lanes    [laneCount]lane
	hasBegun bool
	offset   float64 // where on the axis the latest run began
	now      float64 // the input's time at the latest event
	frameEnd float64 // on the axis; NaN before a run's first frame
	card     unique.Handle[string]
	cardTech uint8
}

func (c *Catalog) track(source string) *track {
	if c.tracks == nil {
		c.tracks = map[string]*track{}
	}
	if c.tracks[source] == nil {
		c.tracks[source] = &track{Track: Track{Source: source}, frameEnd: math.NaN(), card: noCard}
	}
	return c.tracks[source]
}

// Tracks lists the sources that have sent anything, by name.
func (c *Catalog) Tracks() (all []Track) {
	for _, source := range slices.Sorted(maps.Keys(c.tracks)) {
		t := c.tracks[source]
		if all = append(all, t.Track); c.dropped > 0 {
			all[len(all)-1].From = c.earliest(t)
		}
	}
	return all
}

func (c *Catalog) earliest(t *track) float64 {
	at := t.To
	for _, l := range t.lanes {
		if len(l) > 0 {
			at = min(at, c.entry(int(l[0])).at)
		}
	}
	return at
}

// advance moves the track's time on to an event.
func (t *track) advance(event *pb.Event) {
	time, stamp := event.GetTime(), event.GetTimestamp()
	clock := float64(stamp.GetSeconds()) + float64(stamp.GetNanos())/1e9
	isRestart := event.GetGap() != nil && time == 0
	// The other kinds are made from frames, and have the times of earlier ones.
	if event.GetFrame() != nil || event.GetField() != nil || event.GetSignal() != nil || isRestart {
		if time < t.now-stepBack {
			t.offset, t.frameEnd, t.card = max(t.To, clock-t.Epoch-time), math.NaN(), noCard
		}
		t.now, t.Epoch = time, clock-t.offset-time
	}
	from := time
	if event.GetSignal() != nil {
		signal := wire.Decode(event).(*nfc.Signal)
		t.Latest, from = signal, max(time-signal.Interval, 0)
		diagnosis.Add(&t.Total, signal)
	}
	if !t.hasBegun {
		t.hasBegun, t.From = true, from
	}
	if t.To = max(t.To, t.offset+time); !isRestart {
		t.To = max(t.To, t.offset+time+event.GetDuration())
	}
}

// place gives an entry what depends on the events before it.
func (c *Catalog) place(t *track, e *entry, event *pb.Event) {
	e.track, e.card, e.at = t, noCard, t.offset+event.GetTime()
	if e.end = e.at + event.GetDuration(); e.tech == t.cardTech {
		e.card = t.card
	}
	switch e.kind {
	case readerFrame, cardFrame:
		if e.at >= t.frameEnd {
			e.pause = float32(e.at - t.frameEnd)
		}
		t.frameEnd, t.HasFrames = e.end, true
	case message:
		if frames := event.GetMessage().GetFrames(); len(frames) > 0 {
			if first := c.frameBefore(t, c.count, frames[0]); first != nil {
				e.at = min(e.at, first.at)
			}
		}
	case fieldChange: // it holds until the next
		if l := t.lanes[fieldLane]; len(l) > 0 {
			c.entry(int(l[len(l)-1])).end = e.at
		}
		e.end = math.Inf(1)
	case cardChange:
		e.card = unique.Make(hex.EncodeToString(event.GetCard().GetUid()))
		if event.GetCard().GetState() != pb.CardState_CARD_STATE_LEFT {
			t.card, t.cardTech = e.card, e.tech
		} else if t.card == e.card {
			t.card = noCard
		}
	case gap:
		if event.GetTime() == 0 { // between two runs
			e.at, e.end = max(e.at-event.GetDuration(), t.From), e.at
		}
	case tap:
		visit := event.GetTap()
		e.card, e.at = unique.Make(hex.EncodeToString(visit.GetUid())), t.offset+visit.GetBegan()
		e.end = e.at + visit.GetDuration()
	}
}

// frameBefore finds a frame by its index, in the run of a track that leads up to
// a place. It returns nil if that frame is not kept.
func (c *Catalog) frameBefore(t *track, place int, index uint64) *entry {
	frames := t.lanes[frameLane]
	last := sort.Search(len(frames), func(k int) bool { return int(frames[k]) >= place }) - 1
	if last < 0 {
		return nil
	}
	if back := c.entry(int(frames[last])).index - index; back <= uint64(last) {
		if e := c.entry(int(frames[last-int(back)])); e.index == index {
			return e
		}
	}
	return nil
}

// FrameSeq returns the seq of the frame that an event names by its index, or 0.
func (c *Catalog) FrameSeq(event uint64, index uint64) uint64 {
	if place := c.placeOf(event); place < c.count {
		if frame := c.frameBefore(c.entry(place).track, place, index); frame != nil {
			return frame.seq
		}
	}
	return 0
}

// Offset is where on a source's axis its latest run began.
func (c *Catalog) Offset(source string) float64 {
	if t := c.tracks[source]; t != nil {
		return t.offset
	}
	return 0
}

// Visit returns the seqs of a tap's events, given the indexes of its first and last
// frames. They end with the tap's own. There are none if those frames are not kept.
func (c *Catalog) Visit(seq, firstFrame, lastFrame uint64) (seqs []uint64) {
	first, last, end := c.FrameSeq(seq, firstFrame), c.FrameSeq(seq, lastFrame), c.placeOf(seq)
	if first == 0 || last == 0 {
		return nil
	}
	visit := c.entry(end)
	lastEnd := c.entry(c.placeOf(last)).end
	for place := c.placeOf(first); place < end; place++ {
		e := c.entry(place)
		// A message comes after its frames, and that of an unanswered command well after.
		isWithin := e.seq <= last || (e.kind == message || e.kind == cardChange) && e.at <= lastEnd
		if isWithin && e.kind != tap && e.track == visit.track && (e.tech == visit.tech || e.card == visit.card && e.card != noCard) {
			seqs = append(seqs, e.seq)
		}
	}
	return append(seqs, seq)
}
