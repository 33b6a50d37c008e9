package inspect

import (
	"slices"
	"sort"

	"github.com/nfctap/nfctap/nfc"
)

// A Span is a stretch of an input, in seconds.
type Span struct{ From, To float64 }

func spanOf(s nfc.Span) Span { return Span{s.Time, s.Time + s.Duration} }

// mostSpans take 16 MiB.
const mostSpans = 1 << 20

// spans is a set of moments: stretches in order, of which no two touch.
type spans []Span

// between returns those that reach into a stretch.
func (all spans) between(from, to float64) spans {
	first, end := all.bounds(from, to)
	return all[first:end]
}

func (all spans) bounds(from, to float64) (first, end int) {
	first = sort.Search(len(all), func(k int) bool { return all[k].To >= from })
	return first, first + sort.Search(len(all)-first, func(k int) bool { return all[first+k].From > to })
}

func (all spans) has(time float64) bool { return len(all.between(time, time)) > 0 }

// add keeps every moment. To make room, it joins the older stretches in pairs.
func (all *spans) add(s Span) {
	first, end := all.bounds(s.From, s.To)
	if first < end {
		s = Span{min(s.From, (*all)[first].From), max(s.To, (*all)[end-1].To)}
	}
	if *all = slices.Replace(*all, first, end, s); len(*all) > mostSpans {
		for k := range mostSpans / 4 {
			(*all)[k] = Span{(*all)[2*k].From, (*all)[2*k+1].To}
		}
		*all = slices.Delete(*all, mostSpans/4, mostSpans/2)
	}
}

// drawn returns the stretches in a window, joined where less than a column parts them.
func (all spans) drawn(w Window) (joined []Span) {
	all = all.between(w.From, w.To)
	for len(all) > 0 {
		_, end := all.bounds(all[0].From, all[0].To+w.step())
		if n := len(joined); n > 0 && all[0].From-joined[n-1].To < w.step() {
			joined[n-1].To = all[end-1].To
		} else {
			joined = append(joined, Span{all[0].From, all[end-1].To})
		}
		all = all[end:]
	}
	return joined
}
