package catalog

// A Row is a line of a list: an event, a fold that starts with one, or a group's heading.
type Row struct {
	Seq    uint64  `json:"seq"` // 0 for a heading
	Source string  `json:"source"`
	Name   string  `json:"name"` // of its mark; in a heading, the card's UID
	At     float64 `json:"at"`   // on its source's axis
	End    float64 `json:"end"`
	State  State   `json:"state,omitzero"`
	// Pause is the seconds since the end of the frame before.
	Pause *float32 `json:"pause,omitzero"`
	Fold  *Fold    `json:"fold,omitzero"`
}

// A Fold stands for polling that nothing answered.
type Fold struct {
	Polls int      `json:"polls"`
	Names []string `json:"names"`
}

// Totals count what a filter leaves.
type Totals struct {
	Rows    int `json:"rows"`
	Matched int `json:"matched"` // events
	Events  int `json:"events"`  // with no filter
}

// headings is the number of rows that each group has besides its own.
func (l *listing) headings() int {
	if l.byCard != nil {
		return 1
	}
	return 0
}

// Totals returns the counts for a filter.
func (c *Catalog) Totals(f Filter) Totals {
	l := c.listing(f)
	t := Totals{Matched: l.matched, Events: c.count}
	if f.Until > 0 {
		t.Events = c.placeOf(f.Until + 1)
	}
	for _, g := range l.groups {
		t.Rows += l.headings() + len(g.rows)
	}
	return t
}

// Rows returns up to count rows, from the first given.
func (c *Catalog) Rows(f Filter, first, count int) (rows []Row) {
	l := c.listing(f)
	for _, g := range l.groups {
		for k := first - l.headings(); k < len(g.rows) && len(rows) < count; k++ {
			if k < 0 {
				rows = append(rows, Row{Name: g.card.Value()})
			} else {
				rows = append(rows, c.row(l, g.rows[k]))
			}
		}
		first = max(first-l.headings()-len(g.rows), 0)
	}
	return rows
}

func (c *Catalog) row(l *listing, r row) Row {
	e := c.entry(int(r.place))
	shown := Row{Seq: e.seq, Source: e.track.Source, Name: e.label.Value(), At: e.at, End: e.end, State: e.state}
	if e.pause >= 0 {
		shown.Pause = new(e.pause)
	}
	if r.fold > 0 {
		f := l.folds[r.fold-1]
		e, shown.Fold = c.entry(int(f.last)), &Fold{Polls: f.polls}
		for _, name := range f.names {
			shown.Fold.Names = append(shown.Fold.Names, name.Value())
		}
	}
	if shown.End = e.end; e.kind == fieldChange {
		shown.End = e.at
	}
	return shown
}

// Event returns an event's own row, whatever a filter would make of it.
func (c *Catalog) Event(seq uint64) (r Row, found bool) {
	place := c.placeOf(seq)
	if place == c.count || c.entry(place).seq != seq {
		return r, false
	}
	return c.row(nil, row{place: int32(place)}), true
}

// Locate returns the number of the row that holds an event. If the filter leaves
// that out, it is the next that passes, or else the last row.
func (c *Catalog) Locate(f Filter, seq uint64) int {
	l, place := c.listing(f), int32(c.placeOf(seq))
	first, best, nearest := 0, -1, int32(c.count)
	for _, g := range l.groups {
		first += l.headings()
		k := g.find(place)
		if k < len(g.rows) && g.rows[k].place == place {
			return first + k
		}
		if before := c.rowBefore(g, k, place); before >= 0 && g.rows[before].fold > 0 && l.folds[g.rows[before].fold-1].last >= place {
			best, nearest = first+before, place
		} else if k < len(g.rows) && g.rows[k].place < nearest {
			best, nearest = first+k, g.rows[k].place
		}
		first += len(g.rows)
	}
	if best < 0 {
		return max(first-1, 0)
	}
	return best
}

// rowBefore returns the last row before another that has the source of an entry, or −1.
func (c *Catalog) rowBefore(g *group, k int, place int32) int {
	if int(place) == c.count {
		return -1
	}
	for k--; k >= 0 && c.entry(int(g.rows[k].place)).track != c.entry(int(place)).track; {
		k--
	}
	return k
}
