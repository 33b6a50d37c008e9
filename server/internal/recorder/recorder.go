// Package recorder is the flight recorder: it keeps the samples of taps that did not
// end well, and of modulation that no frame explains, as SigMF.
//
// It works from the bursts that travel among the events, so the quiet between them
// costs neither memory nor disk. A [Recorder] only collects pointers, on the
// flowgraph's goroutine; the [Store] writes on its own.
package recorder

import (
	"slices"
	"sort"
	"time"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/server/internal/inspect"
)

const (
	// historyBytes of bursts are held: 1.6 s of unbroken traffic at 10 MS/s, which is several payments.
	historyBytes = 128 << 20
	// burstOverhead is counted for each burst besides its samples.
	burstOverhead = 1 << 10
	// margin, in seconds, takes in the field's rise before a tap, and the command before an undecoded reply.
	margin = 0.02
	// longestStretch, in seconds, bounds how many undecoded stretches share a recording.
	longestStretch = 1.0
	// mostNotes bounds the frames and other events that are kept with one burst.
	mostNotes = 1000

	undecoded = "undecoded" // stands where a tap's outcome does
)

// A burst is samples, with what became of them.
type burst struct {
	*stream.Excerpt
	notes    []nfc.Event // the frames and undecoded stretches in it
	lost     string      // why samples are missing before it, or ""
	withheld bool        // it may hold what was masked in a frame
}

func (b *burst) size() int64  { return burstOverhead + 4*int64(len(b.I)+len(b.Q)) }
func (b *burst) end() float64 { return b.Time + b.Duration }

// A take is a recording that is being collected.
type take struct {
	name     string
	from, to float64  // seconds of the input
	tap      *nfc.Tap // or nil
	bursts   []*burst
	size     int64
	isCut    bool // its beginning had left the history

	source   string
	origin   time.Time // of the input's seconds
	centreHz float64
}

// A Recorder follows the events of one source. It is not safe for concurrent use.
type Recorder struct {
	Store  *Store
	Source string
	// Describe gives the wall clock at a time of the input, and what the radio is tuned to, or 0.
	Describe func(seconds float64) (at time.Time, centreHz float64)

	history   []*burst
	size      int64
	forgotten float64 // the end of the last burst that has left the history
	lost      string  // for the next burst
	masked    *nfc.Span
	settled   float64 // every frame that starts before this time has been seen
	takes     []*take
}

// Take notes the next event. For a tap whose samples are to be kept, it returns the recording's name.
func (r *Recorder) Take(event nfc.Event) (name string) {
	switch e := event.(type) {
	case *stream.Excerpt:
		r.keep(e)
	case *nfc.Frame:
		if r.note(e); e.Redacted {
			r.masked = &e.Span
			r.withhold()
		}
	case *nfc.Undecoded:
		r.note(e)
		r.withhold()
		r.recordStretch(e.Span)
	case *nfc.Gap:
		r.lost = e.Reason
	case *nfc.Tap:
		return r.recordTap(e)
	case *nfc.Signal, *nfc.FieldChange:
	default: // it was made from frames, and says nothing of how far they have got
		return ""
	}
	r.settled = max(r.settled, event.When().Time)
	r.release(func(t *take) bool { return r.settled > t.end()+inspect.AlertSeconds })
	return ""
}

// End stores what is being collected, and forgets the rest. Unless the flowgraph has
// drained, it leaves out the bursts whose frames may not all have been seen.
func (r *Recorder) End(drained bool) {
	for _, t := range r.takes {
		for _, b := range t.bursts {
			b.withheld = b.withheld || !drained && b.end() > r.settled
		}
	}
	r.release(func(*take) bool { return true })
	*r = Recorder{Store: r.Store, Source: r.Source, Describe: r.Describe}
}

func (r *Recorder) keep(e *stream.Excerpt) {
	b := &burst{Excerpt: e, lost: r.lost}
	r.history, r.size, r.lost = append(r.history, b), r.size+b.size(), ""
	for r.size > historyBytes {
		r.size, r.forgotten = r.size-r.history[0].size(), r.history[0].end()
		r.history[0], r.history = nil, r.history[1:]
	}
	for _, t := range r.takes {
		r.extend(t)
	}
	r.withhold()
}

// extend adds the bursts that have come since a take's last, as far as it is to go and they fit.
func (r *Recorder) extend(t *take) {
	last := t.bursts[len(t.bursts)-1]
	next := sort.Search(len(r.history), func(k int) bool { return r.history[k].Time > last.Time })
	for _, b := range r.history[next:] {
		if b.Time > t.to || t.size+b.size() > r.Store.largest(t) {
			return
		}
		t.bursts, t.size = append(t.bursts, b), t.size+b.size()
	}
}

func (r *Recorder) note(event nfc.Event) {
	at := event.When()
	for _, b := range slices.Backward(r.history) {
		if b.Start <= at.Start {
			if at.Start <= b.End && len(b.notes) < mostNotes {
				b.notes = append(b.notes, event)
			}
			return
		}
	}
}

// withhold marks the bursts that could give away the last masked frame.
func (r *Recorder) withhold() {
	if r.masked == nil || r.settled > r.masked.Time+r.masked.Duration+inspect.AlertSeconds {
		return
	}
	mark := func(bursts []*burst) {
		for _, b := range slices.Backward(bursts) {
			if b.end() < r.masked.Time-inspect.AlertSeconds {
				return
			}
			e := *b.Excerpt
			e.Unread = e.Unread || slices.ContainsFunc(b.notes, func(n nfc.Event) bool { _, is := n.(*nfc.Undecoded); return is })
			b.withheld = b.withheld || inspect.Betrays(&e, *r.masked)
		}
	}
	mark(r.history)
	for _, t := range r.takes {
		mark(t.bursts)
	}
}

func (r *Recorder) recordTap(tap *nfc.Tap) (name string) {
	if tap.Outcome == nfc.OutcomeOK {
		return ""
	}
	// It runs up to whatever ended the tap, which shows a decoder that no reply was still to come.
	return r.begin(&take{from: tap.Began - margin, to: max(tap.Time, tap.Began+tap.Length) + margin, tap: tap})
}

func (r *Recorder) recordStretch(s nfc.Span) {
	from, to := s.Time-margin, s.Time+s.Duration+margin
	for _, t := range r.takes {
		if t.tap == nil && from <= t.to && s.Time < t.from+longestStretch {
			t.to = max(t.to, to)
			r.extend(t)
			return
		}
	}
	r.begin(&take{from: from, to: to})
}

// begin gives a take the latest of its bursts that fit. It returns "" if there is to be no recording.
func (r *Recorder) begin(t *take) (name string) {
	t.isCut = r.forgotten > 0 && r.forgotten > t.from
	for _, b := range slices.Backward(r.history) {
		if b.end() < t.from {
			break
		}
		if b.Time > t.to {
			continue
		}
		if t.size+b.size() > r.Store.largest(t) {
			t.isCut = true
			break
		}
		t.bursts, t.size = append(t.bursts, b), t.size+b.size()
	}
	slices.Reverse(t.bursts)
	at, centreHz := r.Describe(t.from)
	t.source, t.origin, t.centreHz = r.Source, at.Add(-seconds(t.from)), centreHz
	if !r.Store.admit(t) {
		return ""
	}
	r.takes = append(r.takes, t)
	return t.name
}

// release hands over the takes that are due, with bursts of their own: the history's may yet change.
func (r *Recorder) release(isDue func(*take) bool) {
	r.takes = slices.DeleteFunc(r.takes, func(t *take) bool {
		if !isDue(t) {
			return false
		}
		for k, b := range t.bursts {
			t.bursts[k] = new(*b)
		}
		r.Store.queue <- t
		return true
	})
}

func (t *take) end() float64 { return max(t.to, t.bursts[len(t.bursts)-1].end()) }

func (t *take) cause() string {
	if t.tap == nil {
		return undecoded
	}
	return string(t.tap.Outcome)
}

func (t *take) isShown() bool {
	return slices.ContainsFunc(t.bursts, func(b *burst) bool { return !b.withheld })
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }
