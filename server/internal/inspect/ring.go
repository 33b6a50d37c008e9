// Package inspect keeps recent bursts, and turns them and recordings into what
// people look at: envelopes, waveforms, measurements and spectra.
package inspect

import (
	"math"
	"slices"
	"sort"
	"sync"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/nfc"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

const (
	// burstOverhead is counted for each burst besides its samples.
	burstOverhead = 1 << 10
	// AlertSeconds is how near a redacted frame a burst that gave no frame may be a copy of it.
	AlertSeconds = 1.0
)

// A Ring keeps a source's latest bursts, up to a size. It gives out none that
// overlaps a redacted frame, nor any before all its frames have been seen. It
// remembers where those lay, and so also says what may be shown of a [Recording].
type Ring struct {
	Bytes int

	mu         sync.Mutex
	bursts     []*burst // in order of time
	size       int
	settled    uint64    // every frame that starts before this index has been seen
	lastMasked *nfc.Span // of the latest redacted frame

	settledTime float64 // the seconds up to which every secret is known
	secrets     spans
	undecoded   spans
}

type burst struct {
	*stream.Excerpt
	frames []*nfc.Frame
	events []nfc.Event // from it to the next burst, as far as measurements need them
	secret bool
	// hasUndecoded says that a stretch in it is, which a mere edge of the field is not.
	hasUndecoded bool
	// overview is made when the burst is first drawn.
	overview func() *overview
}

func (b *burst) size() int { return burstOverhead + 4*(len(b.I)+len(b.Q)) }

// Reset empties the ring, for a flowgraph that counts its samples from 0.
func (r *Ring) Reset() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.bursts, r.size, r.settled, r.lastMasked = nil, 0, 0, nil
	r.settledTime, r.secrets, r.undecoded = 0, nil, nil
}

// Settle says that the flowgraph has drained, so that no frame is still held back.
func (r *Ring) Settle() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.settled, r.settledTime = math.MaxUint64, math.Inf(1)
}

// Take notes the next event. Events come in order of their starts.
func (r *Ring) Take(event nfc.Event) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch e := event.(type) {
	case *stream.Excerpt:
		r.keep(e)
	case *nfc.Frame:
		if e.Redacted {
			r.mask(e.Span)
		}
		r.attach(e)
	case *nfc.FieldChange, *nfc.Gap:
		r.attach(e)
	case *nfc.Undecoded:
		r.noteUndecoded(e.Span)
		return
	case *nfc.Signal:
	default: // it was made from frames, and says nothing of how far they have got
		return
	}
	r.settled, r.settledTime = max(r.settled, event.When().Start), max(r.settledTime, event.When().Time)
}

// noteUndecoded marks a stretch, and withholds it if it may be a copy of a masked frame.
func (r *Ring) noteUndecoded(s nfc.Span) {
	if n := len(r.bursts); n > 0 && s.Start < r.bursts[n-1].End {
		r.bursts[n-1].hasUndecoded = true
	}
	r.undecoded.add(spanOf(s))
	if r.lastMasked != nil && s.Time < spanOf(*r.lastMasked).To+AlertSeconds {
		r.secrets.add(spanOf(s))
	}
}

func (r *Ring) keep(e *stream.Excerpt) {
	b := &burst{Excerpt: e, secret: r.lastMasked != nil && Betrays(e, *r.lastMasked)}
	b.overview = sync.OnceValue(func() *overview {
		o := new(overview)
		o.add(amplitudeOf(e.I, e.Q, new([]float32)))
		return o
	})
	if b.secret {
		r.secrets.add(spanOf(e.Span))
	}
	if b.size() > r.Bytes {
		return
	}
	r.bursts, r.size = append(r.bursts, b), r.size+b.size()
	for r.size > r.Bytes {
		r.size -= r.bursts[0].size()
		r.bursts[0], r.bursts = nil, r.bursts[1:]
	}
}

func (r *Ring) attach(event nfc.Event) {
	if len(r.bursts) == 0 {
		return
	}
	last := r.bursts[len(r.bursts)-1]
	if event.When().Start > last.End { // its own burst was too long to keep
		return
	}
	last.events = append(last.events, event)
	if frame, ok := event.(*nfc.Frame); ok {
		last.frames = append(last.frames, frame)
	}
}

func (r *Ring) mask(frame nfc.Span) {
	r.lastMasked = &frame
	r.secrets.add(spanOf(frame))
	for _, s := range r.undecoded.between(frame.Time-AlertSeconds, math.Inf(1)) {
		r.secrets.add(s)
	}
	for _, b := range slices.Backward(r.bursts) {
		if b.Time+b.Duration < frame.Time-AlertSeconds {
			break
		}
		if Betrays(b.Excerpt, frame) {
			b.secret = true
			r.secrets.add(spanOf(b.Span))
		}
	}
}

// Betrays reports whether a burst may hold what was masked in a frame.
func Betrays(e *stream.Excerpt, masked nfc.Span) bool {
	overlaps := e.Start < masked.End && masked.Start < e.End
	near := e.Time < masked.Time+masked.Duration+AlertSeconds && masked.Time < e.Time+e.Duration+AlertSeconds
	return overlaps || near && e.Unread
}

// A view is what a ring knew of a window at one moment.
type view struct {
	bursts    []*burst
	settled   float64
	secrets   spans
	undecoded []Span
}

func (r *Ring) view(w Window) view {
	r.mu.Lock()
	defer r.mu.Unlock()
	v := view{settled: r.settledTime, secrets: slices.Clone(r.secrets.between(w.From-w.step(), w.To+w.step())), undecoded: r.undecoded.drawn(w)}
	if n := len(r.bursts); n > 0 && r.bursts[n-1].End > r.settled {
		v.settled = min(v.settled, r.bursts[n-1].Time)
	}
	later := r.bursts[sort.Search(len(r.bursts), func(k int) bool { return spanOf(r.bursts[k].Span).To >= w.From }):]
	v.bursts = slices.Clone(later[:sort.Search(len(later), func(k int) bool { return later[k].Time > w.To })])
	return v
}

// Undecoded lists the newest bursts with a stretch that gave no frame, newest first.
func (r *Ring) Undecoded(most int) (list []*pb.Burst) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, b := range slices.Backward(r.bursts) {
		if b.hasUndecoded && len(list) < most {
			list = append(list, &pb.Burst{Start: b.Start, Time: b.Time, Duration: b.Duration})
		}
	}
	return list
}

// holdsSecret reports whether anything withheld lies in a burst, and not just next to it.
func (r *Ring) holdsSecret(b *burst) bool {
	half := 0.5 / b.Rate()
	return len(r.secrets.between(b.Time+half, b.Time+b.Duration-half)) > 0
}

// A Subject is a frame with its samples, or a burst that gave no frame.
type Subject struct {
	Excerpt *stream.Excerpt
	frame   *nfc.Frame  // or nil
	history []nfc.Event // what led up to it, from the burst before
}

// Find returns the frame or undecoded burst that starts at an index, or nil and why.
func (r *Ring) Find(start uint64) (*Subject, pb.Absence) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for k, b := range slices.Backward(r.bursts) {
		at := slices.IndexFunc(b.frames, func(f *nfc.Frame) bool { return f.Start == start })
		switch {
		case at < 0 && (b.Start != start || !b.Unread && !b.hasUndecoded):
			continue
		case b.secret, r.holdsSecret(b):
			return nil, pb.Absence_ABSENCE_REDACTED
		case b.End > r.settled:
			return nil, pb.Absence_ABSENCE_PENDING
		}
		s := &Subject{Excerpt: b.Excerpt}
		if at >= 0 {
			s.frame = b.frames[at]
		}
		for _, b := range r.bursts[max(k-1, 0) : k+1] {
			s.history = append(append(s.history, b.Excerpt), b.events...)
		}
		return s, pb.Absence_ABSENCE_UNSPECIFIED
	}
	return nil, pb.Absence_ABSENCE_NOT_KEPT
}
