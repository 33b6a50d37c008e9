package catalog

import (
	"slices"
	"sort"
)

// A lane holds the places of entries, in the order of their starts.
type lane []int32

const (
	fieldLane = iota
	readerLane
	cardLane
	messageLane
	tapLane
	// The next two repeat entries, so that none is lost in a crowd of good ones.
	failedTapLane
	faultLane
	frameLane // of both sides, in the journal's order
	laneCount
)

var laneNames = [frameLane]string{"field", "reader", "card", "messages", "taps", "failures", "faults"}

var lanesOf = map[kind]int{fieldChange: fieldLane, readerFrame: readerLane, cardFrame: cardLane, message: messageLane, tap: tapLane}

// without drops the first n places of the catalog, and renumbers the rest.
func (l lane) without(n int) lane {
	kept := l[:0]
	for _, place := range l {
		if int(place) >= n {
			kept = append(kept, place-int32(n))
		}
	}
	return kept
}

func (c *Catalog) enterLanes(place int) {
	e := c.entry(place)
	lanes := &e.track.lanes
	enter := func(k int) {
		at := len(lanes[k])
		if at > 0 && c.entry(int(lanes[k][at-1])).at > e.at {
			at = c.firstFrom(lanes[k], e.at)
		}
		lanes[k] = slices.Insert(lanes[k], at, int32(place))
	}
	if k, has := lanesOf[e.kind]; has {
		enter(k)
	}
	if e.kind == readerFrame || e.kind == cardFrame {
		lanes[frameLane] = append(lanes[frameLane], int32(place))
	}
	if e.kind == tap && e.state == Failed {
		enter(failedTapLane)
	} else if e.state >= Warning {
		enter(faultLane)
	}
}

// firstFrom returns where in a lane the entries begin that start at a time or later.
func (c *Catalog) firstFrom(l lane, time float64) int {
	return sort.Search(len(l), func(k int) bool { return c.entry(int(l[k])).at >= time })
}

// A Mark is an event on the timeline, or a crowd of them that are too close to tell apart.
type Mark struct {
	At    float64 `json:"at"`
	End   float64 `json:"end"`
	Count int     `json:"count"`
	// The rest is of its first event.
	Seq   uint64 `json:"seq"`
	Label string `json:"label"`
	State State  `json:"state,omitzero"`
}

const (
	// leastPixels is the width from which an event has a mark of its own, even in a crowd.
	leastPixels = 3
	// mostOverlaps is how many events back a lane is searched for one that lasts into sight.
	mostOverlaps = 8
)

// Lanes returns the marks of a source from one time to another, by the names of
// their lanes. Its work grows with the pixels, and not with the events.
func (c *Catalog) Lanes(source string, from, to float64, pixels int) map[string][]Mark {
	all := map[string][]Mark{}
	if t := c.tracks[source]; t != nil {
		for k, name := range laneNames {
			all[name] = c.marks(t, t.lanes[k], from, to, (to-from)/float64(pixels))
		}
	}
	return all
}

func (c *Catalog) marks(t *track, l lane, from, to, pixel float64) []Mark {
	marks, isOpen := []Mark{}, false // whether the last mark can take in more
	endOf := func(k int) float64 { return min(c.entry(int(l[k])).end, t.To) }
	isWide := func(k int) bool { return endOf(k)-c.entry(int(l[k])).at >= leastPixels*pixel }
	l = l[:c.firstFrom(l, to)]
	inSight := c.firstFrom(l, from)
	for k := max(inSight-mostOverlaps, 0); k < len(l); {
		e, next := c.entry(int(l[k])), k+1
		if k < inSight && endOf(k) < from {
			k++
			continue
		}
		if k >= inSight {
			// All that start within a pixel go together, but for the last if that is wide.
			if next += c.firstFrom(l[next:], e.at+pixel); next-1 > k && isWide(next-1) {
				next--
			}
		}
		end := max(endOf(k), endOf(next-1))
		if last := len(marks) - 1; isOpen && !isWide(k) && e.at-marks[last].End < pixel {
			marks[last].End, marks[last].Count = max(marks[last].End, end), marks[last].Count+next-k
		} else {
			marks = append(marks, Mark{At: e.at, End: end, Count: next - k, Seq: e.seq, Label: e.label.Value(), State: e.state})
		}
		k, isOpen = next, !isWide(k)
	}
	return marks
}
