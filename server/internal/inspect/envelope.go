package inspect

import (
	"math"
	"slices"

	"github.com/nfctap/nfctap/internal/dsp"
)

// A Window is a stretch of an input, cut into columns of equal length.
type Window struct {
	Span
	Columns int
}

func (w Window) step() float64 { return (w.To - w.From) / float64(w.Columns) }

// edge is the time at which a column starts.
func (w Window) edge(column int) float64 { return w.From + float64(column)*w.step() }

// An Envelope is a signal's amplitude in a window.
type Envelope struct {
	// Low and High are the extremes in each column, or NaN where it has no samples to show.
	Low, High []float32
	// Withheld are the stretches that may hold a card number, and Undecoded those that no frame explains.
	Withheld, Undecoded []Span
}

// A stretch is samples that follow each other without a break.
type stretch struct {
	time, rate   float64 // of its first sample; per second
	first, count int64   // its indexes in the samples
}

func (s stretch) end() float64 { return s.time + float64(s.count)/s.rate }

// amplitudes are the values that an envelope is drawn from.
type amplitudes interface {
	// between returns the values from one index to another, inclusive. They last until
	// the next call. It returns nil if they can be had only from the overview.
	between(first, last int64) []float32
}

// A canvas gathers the levels of a window's columns.
type canvas struct {
	Window
	levels []level
}

func newCanvas(w Window) *canvas {
	return &canvas{w, slices.Repeat([]level{noLevel}, w.Columns)}
}

// draw reads the samples themselves only where a column is narrower than a cell.
func (c *canvas) draw(s stretch, o *overview, values amplitudes) {
	column := func(time float64) int { return int(min(max((time-c.From)/c.step(), 0), float64(c.Columns))) }
	for k := column(s.time); k <= min(column(s.end()), c.Columns-1); k++ {
		from, to := (c.edge(k)-s.time)*s.rate, (c.edge(k+1)-s.time)*s.rate
		if from, to = max(from, 0), min(to, float64(s.count-1)); from > to {
			continue
		}
		first, last := s.first+int64(from), s.first+int64(math.Ceil(to))
		var near []float32
		if c.step()*s.rate < float64(o.cell) {
			near = values.between(first, last)
		}
		if near == nil {
			c.levels[k] = c.levels[k].with(o.level(first, last))
		} else {
			c.levels[k] = c.levels[k].with(levelBetween(near, from-math.Floor(from), to-math.Floor(from)))
		}
	}
}

// levelBetween is that of the line through some values, between two places on it
// that lie in its first and its last step.
func levelBetween(values []float32, from, to float64) level {
	at := func(place float64) float32 {
		k := int(place)
		return values[k] + (values[min(k+1, len(values)-1)]-values[k])*float32(place-float64(k))
	}
	return levelOf(values[1:max(len(values)-1, 1)]).with(levelOf([]float32{at(from), at(to)}))
}

// envelope leaves out each column that starts or ends at a moment which is hidden.
// One that spans a whole secret tells nothing of its bits.
func (c *canvas) envelope(isHidden func(time float64) bool) Envelope {
	e := Envelope{Low: make([]float32, c.Columns), High: make([]float32, c.Columns)}
	for k, l := range c.levels {
		if l.isEmpty() || isHidden(c.edge(k)) || isHidden(c.edge(k+1)) {
			l.low, l.high = float32(math.NaN()), float32(math.NaN())
		}
		e.Low[k], e.High[k] = l.low, l.high
	}
	return e
}

// amplitudeOf returns a real signal as it is, and else writes the magnitudes to room.
func amplitudeOf(i, q []float32, room *[]float32) []float32 {
	if len(q) == 0 {
		return i
	}
	*room = slices.Grow((*room)[:0], len(i))[:len(i)]
	dsp.Magnitude(*room, i, q)
	return *room
}

// Envelope draws a window of the recording, or if that is nil, of the bursts that are kept.
func (r *Ring) Envelope(w Window, recording *Recording) Envelope {
	// What may be shown is fixed first: whatever is settled by now is in secrets.
	view := r.view(w)
	c := newCanvas(w)
	if recording != nil {
		recording.draw(c)
	} else {
		for _, b := range view.bursts {
			c.draw(stretch{time: b.Time, rate: b.Rate(), count: int64(len(b.I))}, b.overview(), &burstAmplitudes{burst: b})
		}
	}
	e := c.envelope(func(time float64) bool { return time > view.settled || view.secrets.has(time) })
	e.Withheld, e.Undecoded = view.secrets.drawn(w), view.undecoded
	return e
}

type burstAmplitudes struct {
	*burst
	room []float32
}

func (b *burstAmplitudes) between(first, last int64) []float32 {
	return amplitudeOf(b.I[first:last+1], b.Q[min(int(first), len(b.Q)):], &b.room)
}
