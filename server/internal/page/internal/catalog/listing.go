package catalog

import (
	"iter"
	"slices"
	"sort"
	"unique"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/proto/wire"
)

// mostListings are kept up to date, so that a few pages can follow a live source cheaply.
const mostListings = 6

// A Filter picks events, and says how they become rows. Its zero value lists all.
type Filter struct {
	Source string `json:"source"`
	Tech   string `json:"tech"`
	Kind   string `json:"kind"` // reader, card, messages, taps or faults
	Search string `json:"search"`
	Until  uint64 `json:"until"` // the last seq, unless 0
	// Fold makes one row of polling that nothing answered.
	Fold bool `json:"fold"`
	// Order is "card" for a group for each card, or "failures" for those first.
	Order string `json:"order"`
}

// A listing is the rows for one filter.
type listing struct {
	Filter
	search  search
	tech    uint8
	track   *track // of its source, once that has sent anything
	next    int    // the place of the first entry that it has not seen
	matched int
	groups  []*group
	byCard  map[unique.Handle[string]]*group
	folds   []fold
}

type group struct {
	card unique.Handle[string]
	rows []row // in order of place
	// idle is how each source's rows end, if that is in polling or changes of the field.
	idle []idleEnd
}

type row struct {
	place int32
	fold  int32 // counts from 1
}

// An idleEnd holds the places of a source's last two rows, or −1 for those that are not idle.
type idleEnd struct {
	track        *track
	before, last int32
}

type fold struct {
	last  int32
	polls int
	names []unique.Handle[string]
}

func (l *listing) passes(e *entry) bool {
	if l.Source != "" && e.track != l.track || l.Tech != "" && e.tech != l.tech || l.Until > 0 && e.seq > l.Until {
		return false
	}
	switch l.Kind {
	case "reader":
		return e.kind == readerFrame
	case "card":
		return e.kind == cardFrame
	case "messages":
		return e.kind == message
	case "taps":
		return e.kind == tap
	case "faults":
		return e.state >= Warning
	}
	return true
}

func newListing(f Filter) *listing {
	l := &listing{Filter: f, search: searchFor(f.Search), tech: uint8(wire.Tech(f.Tech))}
	switch f.Order {
	case "card":
		l.byCard = map[unique.Handle[string]]*group{}
	case "failures":
		l.groups = []*group{{}, {}}
	default:
		l.groups = []*group{{}}
	}
	return l
}

// matches yields the entries that a listing has not seen yet and that pass it, with their places.
func (c *Catalog) matches(l *listing) iter.Seq2[int, *entry] {
	return func(yield func(int, *entry) bool) {
		var hits [blockEntries]bool
		for l.track = c.tracks[l.Source]; l.next < c.count; {
			b, first := c.blocks[(l.next+c.skip)/blockEntries], (l.next+c.skip)%blockEntries
			l.search.mark(b, first, hits[:])
			for k := first; k < len(b.entries); k, l.next = k+1, l.next+1 {
				if hits[k] && l.passes(&b.entries[k]) && !yield(l.next, &b.entries[k]) {
					return
				}
			}
		}
	}
}

// listing returns the rows for a filter, up to date.
func (c *Catalog) listing(f Filter) *listing {
	var l *listing
	if k := slices.IndexFunc(c.listings, func(l *listing) bool { return l.Filter == f }); k >= 0 {
		l = c.listings[k]
		c.listings = slices.Delete(c.listings, k, k+1)
	} else {
		l = newListing(f)
	}
	if n := len(c.listings); n == mostListings {
		// Each key of a search makes a listing, and the one to come back to has no search.
		if c.listings[n-1].Search == "" && c.listings[n-2].Search != "" {
			c.listings[n-2] = c.listings[n-1]
		}
		c.listings = c.listings[:n-1]
	}
	c.listings = slices.Insert(c.listings, 0, l)
	for place, e := range c.matches(l) {
		g := l.groupOf(e)
		if l.matched++; l.Fold {
			c.fold(l, g, int32(place), e)
		}
		g.rows = append(g.rows, row{place: int32(place)})
	}
	return l
}

func (l *listing) groupOf(e *entry) *group {
	switch {
	case l.byCard != nil:
		if l.byCard[e.card] == nil {
			l.byCard[e.card] = &group{card: e.card}
			l.groups = append(l.groups, l.byCard[e.card])
		}
		return l.byCard[e.card]
	case e.state == Failed:
		return l.groups[0]
	}
	return l.groups[len(l.groups)-1]
}

// fold makes way for a new row. If that and its source's last two are idle, those
// two become one. The latest poll stays a row of its own, since a reply may follow.
func (c *Catalog) fold(l *listing, g *group, place int32, e *entry) {
	k := slices.IndexFunc(g.idle, func(end idleEnd) bool { return end.track == e.track })
	if k < 0 {
		k, g.idle = len(g.idle), append(g.idle, idleEnd{e.track, -1, -1})
	}
	end := &g.idle[k]
	switch {
	case !e.isPoll && e.kind != fieldChange:
		end.before, end.last = -1, -1
	case end.before < 0 || !c.entry(int(end.before)).isPoll:
		end.before, end.last = end.last, place
	default:
		into := &g.rows[g.find(end.before)]
		if into.fold == 0 {
			l.folds = append(l.folds, fold{})
			into.fold = int32(len(l.folds))
			l.folds[into.fold-1].add(end.before, c.entry(int(end.before)))
		}
		l.folds[into.fold-1].add(end.last, c.entry(int(end.last)))
		gone := g.find(end.last)
		g.rows, end.last = slices.Delete(g.rows, gone, gone+1), place
	}
}

func (f *fold) add(place int32, e *entry) {
	if f.last = place; e.isPoll {
		f.polls++
	}
	if !slices.Contains(f.names, e.label) {
		f.names = append(f.names, e.label)
	}
}

// find returns the first row from a place on. That is most often one of the last two.
func (g *group) find(place int32) int {
	from := 0
	if n := len(g.rows) - 2; n > 0 && g.rows[n].place <= place {
		from = n
	}
	return from + sort.Search(len(g.rows)-from, func(k int) bool { return g.rows[from+k].place >= place })
}

// Pick returns the events that pass a filter, folded ones too, as a request to export them.
func (c *Catalog) Pick(f Filter) (request *pb.ExportRequest, count int) {
	request = new(pb.ExportRequest)
	for _, e := range c.matches(newListing(f)) {
		if count++; count == 1 {
			request.AfterSeq = e.seq - 1
		}
		bit := int(e.seq - request.AfterSeq - 1)
		request.Picked = append(request.Picked, make([]byte, bit/8+1-len(request.Picked))...)
		request.Picked[bit/8] |= 1 << (bit % 8)
	}
	return request, count
}
