package front

import (
	"context"
	"math"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/internal/dsp"
	"github.com/nfctap/nfctap/nfc"
)

// BurstDetector cuts out the stretches in which anything is modulated, and
// reports the field coming on and going off. It works in cells of about 128
// carrier cycles, and needs neither a carrier nor any absolute level.
//
// It measures each cell's energy in some bands ([survey]), holds that against the noise
// ([noiseFloor]) by a CUSUM ([activity]), and cuts where the alarms begin and end ([cutting]).
// What is too faint for that shows in coherent sums ([faintTones]) or in the level ([faintDips]).
type BurstDetector struct {
	In     graph.In[*stream.Samples]
	Out    graph.Out[*stream.Burst]
	Bursts graph.Counter `help:"bursts found"`

	// MarkFrom, unless it is 0, is the index from which it says every few milliseconds how far
	// it has got, by an empty burst, while nothing is modulated.
	MarkFrom uint64

	pool     graph.Pool[stream.Burst]
	inFlight *flight

	segment
	length   int // samples in a cell
	seen     survey
	floor    noiseFloor
	activity activity
	tones    faintTones
	dips     faintDips
	field    field
	levels   levels
	tunings  []stream.Tuning     // from before any burst that is open or yet to be found
	lines    []stream.Interferer // not yet reported

	// Cells are counted from the start of the segment.
	now      int64
	run      planes // the samples in hand, from cell runStart on
	runStart int64
	history  planes // those just before them

	events  []nfc.Event
	markDue int64 // the cell at which to report progress with no burst; 0 for never
	open    cutting
}

// Run implements [graph.Block].
func (d *BurstDetector) Run(ctx context.Context) error {
	defer d.pool.Close()
	d.inFlight = newFlight()
	return runUnits(ctx, d, &d.In, nil)
}

func (d *BurstDetector) begin(s segment) int {
	if end := d.index(d.now); d.length > 0 && (s.lost != "" || s.start > end+uint64(d.length*d.Decimation)) {
		d.events = append(d.events, &nfc.Gap{Span: s.Span(min(end, s.start), s.start), Reason: s.lost})
	}
	d.Skipped = s.Skipped // a silence that a recording left out changes no noise
	if perCycle := s.Rate() / nfc.Fc; s.Clock != d.Clock || s.isComplex != d.isComplex {
		multiple := float64(dsp.Lanes)
		if perCycle > 1 {
			multiple *= 2 // so that a cell can be halved down to leastRate
		}
		d.length = int(max(math.Round(128*perCycle/multiple), 1) * multiple)
		d.seen, d.activity, d.floor = newSurvey(d.length, perCycle), newActivity(), noiseFloor{planes: s.planes()}
	}
	d.segment, d.now, d.open, d.markDue, d.levels = s, 0, cutting{}, historySize, levels{}
	d.tones = newFaintTones(float64(d.length) * nfc.Fc / s.Rate())
	d.history.keepLast(0)
	return epoch * d.length
}

// index is the input's index of the start of a cell.
func (d *BurstDetector) index(cell int64) uint64 {
	return d.start + uint64(cell)*uint64(d.length*d.Decimation)
}

func (d *BurstDetector) process(ctx context.Context, in planes) error {
	d.run, d.runStart = in, d.now
	for len(in.i) > 0 {
		n := min(len(in.i), epoch*d.length)
		if err := d.watch(ctx, in.slice(0, n)); err != nil {
			return err
		}
		in = in.slice(n, len(in.i))
	}
	if d.open.Burst != nil {
		d.collect(&d.open, min(d.now, d.open.end()))
	}
	d.remember()
	return nil
}

// reach is how many cells ago a burst that is yet to be found can have begun.
func (d *BurstDetector) reach() int64 { return historySize + group + int64(d.tones.oldest()) }

func (d *BurstDetector) newBurst() *stream.Burst {
	b := d.pool.Get()
	b.Clock, b.Start, b.Freed = d.Clock, d.index(d.now), nil
	return b
}

func (d *BurstDetector) send(ctx context.Context, b *stream.Burst, until int64) error {
	b.Until, b.Events, d.events = d.index(until), append(b.Events, d.events...), d.events[:0]
	if err := d.inFlight.admit(ctx, b); err != nil {
		return err
	}
	return d.Out.Send(ctx, b)
}

func (d *BurstDetector) end(ctx context.Context, in planes) error {
	if err := d.process(ctx, in.slice(0, len(in.i)/d.length*d.length)); err != nil {
		return err
	}
	if d.open.Burst != nil {
		if err := d.close(ctx, &d.open, min(d.now, d.open.end())); err != nil {
			return err
		}
	}
	d.levels.note(d.field.on, d.field.level, d.noise())
	d.report()
	last := d.newBurst()
	last.Last = true
	return d.send(ctx, last, d.now)
}
