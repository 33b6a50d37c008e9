package dialogue

import (
	"slices"

	"github.com/nfctap/nfctap/nfc/internal/emv"
)

const (
	// maxSightings bounds how far back the parts of a number can lie, and
	// maxSighted the bytes that are kept for it.
	maxSightings, maxSighted = 256, 1 << 17
	// leastDoubt is the size from which the start of a number is masked though
	// its end never came. Less, six digits, names only the issuer.
	leastDoubt = 4
	// leastTail is the digits from which the end of a number is masked though
	// its start was lost. Receipts show the last four.
	leastTail = 5
)

// A span is the offsets in a flow from start up to end.
type span struct{ start, end int }

func (s span) size() int { return s.end - s.start }

func (s span) within(other span) span { return span{max(s.start, other.start), min(s.end, other.end)} }

// A sighting is one frame's bytes in a flow.
type sighting struct {
	span
	flow    int
	frame   *held
	at      int  // in the frame
	doubt   span // a value that is right so far, and runs on past what is known
	inDoubt bool // also if none of the value has come yet
	suspect bool // that is masked if its end never comes
	chained bool // the end of its chain is still to come
	before  head // what is known of the bytes before its passage
}

func (s *sighting) data() []byte { return s.frame.heard[s.at:][:s.size()] }

func (s *sighting) waits() bool { return s.chained || s.within(s.doubt).size() > 0 }

// sightings is the latest of all flows, oldest first.
type sightings struct {
	all   []*sighting
	bytes int
	// These are the room for a window, which lasts until the next is made.
	data   []byte
	known  []bool
	inside []*sighting
}

func (l *sightings) add(s *sighting) {
	l.all, l.bytes = append(l.all, s), l.bytes+len(s.frame.heard)
	for len(l.all) > maxSightings || l.bytes > maxSighted && len(l.all) > 4 {
		l.bytes -= len(l.all[0].frame.heard)
		l.all[0], l.all = nil, l.all[1:]
	}
}

// endInDoubt reports whether the last frame with a payload may have begun an object.
func (l *sightings) endInDoubt() bool {
	for _, s := range slices.Backward(l.all) {
		if s.inDoubt || s.frame != l.all[len(l.all)-1].frame {
			return s.inDoubt
		}
	}
	return false
}

// A window is the bytes of a flow around a new sighting: up to a hole, or as far
// as an object can reach.
type window struct {
	span
	data      []byte
	sightings []*sighting
	open      bool // nothing is known of what comes after it
}

func (l *sightings) around(s *sighting) (w window) {
	reach := span{s.start - emv.MaxObject, s.end + emv.MaxObject}
	l.data, l.known = slices.Grow(l.data[:0], reach.size()), slices.Grow(l.known[:0], reach.size())
	data, known := l.data[:reach.size()], l.known[:reach.size()]
	clear(known)
	w.sightings = l.inside[:0]
	for _, other := range l.all {
		if other.flow != s.flow || other.within(reach).size() <= 0 {
			continue
		}
		common := other.within(reach)
		for i, b := range other.data()[common.start-other.start:][:common.size()] {
			at := common.start - reach.start + i
			data[at], known[at] = b, true
		}
		w.sightings = append(w.sightings, other)
	}
	w.span, l.inside = s.span, w.sightings
	for w.start > reach.start && known[w.start-1-reach.start] {
		w.start--
	}
	for w.end < reach.end && known[w.end-reach.start] {
		w.end++
	}
	w.data, w.open = data[w.start-reach.start:][:w.size()], w.end < reach.end
	return w
}

// place turns offsets in the window into those of the flow.
func (w window) place(find emv.Find) span { return span{w.start + find.Start, w.start + find.End} }

// watch takes each payload that the scout finds.
func (r *redactor) watch(p passage) {
	offset := p.offset
	for _, c := range p.pieces {
		frame := r.frames[c.frame]
		if frame == nil { // it has left, but still counts for what comes after it
			frame, c.at = &held{heard: slices.Clone(p.data[offset-p.offset:][:c.size])}, 0
		}
		if p.kind == secret {
			r.mask(frame, c.at, c.at+c.size)
		} else if c.size > 0 {
			s := &sighting{span: span{offset, offset + c.size}, flow: p.flow, frame: frame, at: c.at, chained: p.kind == chained, before: p.head}
			if frame.frame != nil {
				frame.parts = append(frame.parts, s)
			}
			r.sightings.add(s)
			w := r.sightings.around(s)
			r.findObjects(w, s.start-w.start)
			r.findTail(w, s, p.kind == addressed)
		}
		offset += c.size
	}
	if p.kind == last {
		r.endChain(p.flow)
	}
}

// findObjects masks the whole ones, and notes the doubt about any that is not.
func (r *redactor) findObjects(w window, fresh int) {
	r.scan(w.data, fresh, func(find emv.Find) {
		value := w.place(find)
		for _, s := range w.sightings {
			switch {
			case find.Verdict != emv.Open && s.doubt.start == value.start:
				s.doubt, s.inDoubt = span{}, false
			case find.Verdict == emv.Open && w.open && s.end >= value.start && s.start < w.end && value.size() >= s.doubt.size():
				s.doubt, s.inDoubt, s.suspect = value, true, find.Number != "" || r.guesses()
			}
			if find.Verdict == emv.Secret {
				r.maskPart(s, value)
			}
		}
	})
}

// findTail looks at what opens the window, which may be the end of an object
// whose start is not known.
func (r *redactor) findTail(w window, latest *sighting, anyOrder bool) {
	opensAfter := func(h head) bool {
		return slices.ContainsFunc(w.sightings, func(s *sighting) bool { return s.start == w.start && s.before == h })
	}
	switch find, digits := emv.Tail(w.data); {
	case digits < leastTail:
	case r.guesses() && (opensAfter(headLost) || opensAfter(headUnsure) && digits >= emv.MinDigits):
		for _, s := range w.sightings {
			r.maskPart(s, w.place(find))
		}
	case anyOrder && w.start > 0 && w.start == latest.start:
		latest.frame.wary = true // its start may be read later
	}
}

func (r *redactor) maskPart(s *sighting, secret span) {
	common := s.within(secret)
	r.mask(s.frame, s.at+common.start-s.start, s.at+common.end-s.start)
}

// endChain lets its frames go. What it ends in is judged by the layer above,
// which knows the data from the status word.
func (r *redactor) endChain(flow int) {
	for _, h := range r.queue {
		for _, s := range h.parts {
			if s.flow == flow {
				s.chained, s.inDoubt, s.doubt = false, false, span{}
			}
		}
	}
}
