package front

import (
	"context"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/internal/dsp"
)

// CarrierLock finds the carrier anywhere in the band, holds it at 0 Hz, and takes out
// what it can of the background. Its model of the input is
//
//	carrier·modulation·(1 + ripples) + spurs + impulses + noise
//
// seen through a radio whose I and Q may be unequal. Ripples and spurs are lines, which
// it cancels; impulses it blanks. The noise is left to the burst detector.
//
// The carrier is the line that a reader modulates. Until one is modulated, it is the
// strongest that is not known as a spur. With no carrier the lock keeps its frequency.
// An envelope has its carrier at 0 Hz already.
//
// It works in units of about 0.2 ms. It measures a unit after mixing, and mixes it
// again if that was far off, so a field is locked from its first moment.
type CarrierLock struct {
	In       graph.In[*stream.Samples]
	Out      graph.Out[*stream.Samples]
	Searches graph.Counter `help:"searches of the whole band for a carrier"`

	Raw bool `yaml:"raw" help:"leave lines and impulses in the signal: for measuring a reader's own faults"`

	outlet
	received *stream.Samples // the chunk in hand
	units    int             // since the segment began
	clipping float32

	balance  balance
	loop     carrierLoop
	lines    lines
	search   lineSearch
	spectrum spectrum
	blanker  blanker
}

// A carrierLoop is a mixer under a frequency-locked loop.
type carrierLoop struct {
	mixer       dsp.Oscillator
	step, phase float64 // radians per sample; radians
	scatter     float64 // the mean square of the step's errors
	settled     int     // measurements that the step is the mean of
	locked      bool    // the last unit had a carrier
	steady      bool    // it is so clear and still that one unit in measureEvery is measured
	proven      bool    // it has been modulated
	// The band's power at the last search that found nothing, and units since.
	emptyPower float64
	waited     int
}

const (
	// lockedShare of the residual's power lies in the carrier even between pauses.
	lockedShare = 0.3
	// remixHz is the error at which the burst detector would see the carrier turn.
	remixHz      = 200
	measureEvery = 4
	// slowestLoop is the most measurements in the step's mean: a loop of 25 Hz, which leaves a beat alone.
	slowestLoop = 32
	// searchUnits is how often an unchanged, empty band is searched: every second.
	searchUnits = 5000
)

// Run implements [graph.Block].
func (l *CarrierLock) Run(ctx context.Context) error { return runUnits(ctx, l, &l.In, &l.Out) }

func (l *CarrierLock) begin(s segment) int {
	if !s.isComplex && l.Raw {
		return 0
	}
	length := 4 * dsp.Lanes
	for float64(length) < 18e-6*s.Rate() {
		length *= 2
	}
	l.next, l.units, l.search, l.blanker = s, 0, newLineSearch(), newBlanker(s.Rate())
	l.balance.block = length
	l.lines.begin(s.Rate(), length, &l.blanker)
	l.tune(l.loop.step)
	return unitBlocks * length
}

func (l *CarrierLock) receive(chunk *stream.Samples) { l.received = chunk }

func (l *CarrierLock) process(ctx context.Context, in planes) error {
	if len(in.q) == 0 {
		return l.processEnvelope(ctx, in)
	}
	out, unit := l.chunk(len(in.i)), unitBlocks*l.lines.length
	for at := 0; at < len(in.i); at += unit {
		if l.units++; l.units%(4*glanceEvery) == 2 {
			raw := in.slice(at, at+glanceLength)
			l.clipping = max(clipping(raw.i), clipping(raw.q))
		}
		mixed, index, phase := planes{out.I, out.Q}.slice(at, at+unit), out.Start+uint64(at*out.Decimation), l.loop.phase
		out.Tunings = append(out.Tunings, l.tuning(index, phase, l.lock(mixed, in.slice(at, at+unit))))
		l.clean(out, mixed, index)
	}
	return l.Out.Send(ctx, out)
}

// processEnvelope passes a chunk on as it is, unless there is something to take out.
func (l *CarrierLock) processEnvelope(ctx context.Context, in planes) error {
	var out *stream.Samples
	own := func() {
		if out == nil {
			out = l.chunk(len(in.i))
			copy(out.I, in.i)
		}
	}
	unit := unitBlocks * l.lines.length
	for at := 0; at < len(in.i); at += unit {
		p := in.slice(at, at+unit)
		if l.units++; len(l.lines.all) > 0 || l.units%glanceEvery == 1 {
			l.lines.measure(p)
			l.followLines(p)
		}
		if !l.lines.cancels() && !l.blanker.isOn() {
			if l.blanker.process(p, l.units); !l.blanker.isOn() {
				continue
			}
		}
		own()
		l.clean(out, planes{i: out.I[at : at+unit]}, out.Start+uint64(at*out.Decimation))
	}
	if c := l.received; out == nil && len(in.i) == len(c.I) && &in.i[0] == &c.I[0] {
		c.Retain()
		out, l.next.start, l.next.lost = c, c.End(), ""
	}
	own()
	return l.Out.Send(ctx, out)
}

// clean takes the lines and impulses out of a unit of a chunk, and notes the strongest line.
func (l *CarrierLock) clean(chunk *stream.Samples, unit planes, index uint64) {
	if l.Raw {
		return
	}
	l.lines.cancel(unit)
	wasOn := l.blanker.isOn()
	if l.blanker.process(unit, l.units); l.blanker.isOn() && !wasOn { // this unit has shown it the need
		l.blanker.sweep(unit, true)
	}
	if l.units%glanceEvery != 1 {
		return
	}
	if found, ok := l.lines.strongest(); ok {
		found.At = index
		chunk.Interferers = append(chunk.Interferers, found)
	}
}

// followLines ends a unit that was measured.
func (l *CarrierLock) followLines(unit planes) {
	if l.Raw {
		return
	}
	if l.search.isDue(l.units, l.lines.quietest()) && l.lines.discover(&l.spectrum) {
		l.search.due = l.units + probation // they may have hidden fainter ones
		l.lines.measure(unit)
	}
	l.lines.follow()
}

func (l *CarrierLock) tuning(at uint64, phase, step float64) stream.Tuning {
	return stream.Tuning{At: at, Phase: -phase, OffsetHz: -l.lines.hertz(step), Clipping: l.clipping}
}

// end pads what is left to a unit, and sends the part that the padding has not touched.
func (l *CarrierLock) end(ctx context.Context, in planes) error {
	count, unit := len(in.i), unitBlocks*l.lines.length
	if count == 0 {
		return nil
	}
	for len(in.i) < unit {
		in.append(in.slice(count-1, count))
	}
	out := l.chunk(unit)
	p := planes{out.I, out.Q}
	if copy(p.i, in.i); len(in.q) > 0 {
		out.Tunings = append(out.Tunings, l.tuning(out.Start, l.loop.phase, l.loop.step))
		l.mix(p, in, l.loop.phase)
	}
	if s := &l.lines; s.cancels() {
		s.measure(p)
		for slot, line := range s.all { // the padding must not teach them anything
			left := s.left(slot)
			if trial := *line; line.kind == spur {
				trial.follow(&s.blocks, &left, s.floor, s.length)
				line.amplitudes = trial.amplitudes
			}
		}
		s.cancel(p)
		count = max(count/s.length-1, 0) * s.length
	}
	out.Resize(count, len(in.q) > 0)
	return l.Out.Send(ctx, out)
}
