package front

import (
	"context"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/nfc"
)

// The detector's windows are a guess. So where the branches take turns with the aligner, each
// burst goes to them twice: for a glance at those windows, and then for a full search of
// whatever modulation the frames found have not explained. Mostly that is none. A wrong guess
// thus costs time, and never a frame. Other branches get one full search.

// Lengths in carrier cycles.
const (
	// frameMargin is how far a frame's keying reaches past its ends.
	frameMargin = 256
	// leastLeft is the keying that is worth a second search: more than a step and its ringing.
	leastLeft = 2.5 * 128
)

// send has a burst searched.
func (a *Aligner) send(ctx context.Context, burst *stream.Burst) error {
	windows := a.windows[:0]
	if a.glances && len(burst.Windows) > 0 {
		b := a.baseband(burst, burst.Windows)
		a.glance.Explained, b.Glance = a.glance.Explained[:0], &a.glance
		a.align(b)
		if err := a.Out.Send(ctx, b); err != nil {
			return err
		}
		windows = a.unexplained(windows, burst)
		if a.windows = windows; len(windows) == 0 {
			return a.Out.Send(ctx, a.baseband(burst, nil))
		}
	}
	b := a.baseband(burst, windows)
	if len(burst.I) > 0 {
		a.align(b)
	}
	if a.asked || a.Out.Turns() == 0 {
		return a.Out.Send(ctx, b)
	}
	b.Takers = new(int)
	takers := b.Takers
	err := a.Out.Send(ctx, b)
	a.asked, a.glances = true, *takers == a.Out.Turns()
	return err
}

// unexplained appends windows around the keyed runs of a burst that the glance has not explained.
func (a *Aligner) unexplained(windows []stream.Window, b *stream.Burst) []stream.Window {
	samples := func(cycles float64) uint64 { return uint64(cycles * b.InputRate / nfc.Fc) }
	var left uint64
	for _, run := range b.Keyed {
		for _, frame := range a.glance.Explained {
			if frame.Start <= run.Start+samples(frameMargin) {
				run.Start = max(run.Start, frame.End+samples(frameMargin))
			} else if frame.End+samples(frameMargin) >= run.End {
				run.End = min(run.End, frame.Start-samples(frameMargin))
			}
		}
		if run.Start >= run.End {
			continue
		}
		w := stream.Window{Run: stream.Run{Start: run.Start - min(run.Start, samples(slowRest*128)), End: run.End}, Kinds: stream.AnyKind}
		if n := len(windows) - 1; n >= 0 && windows[n].End >= w.Start {
			windows[n].End = w.End
		} else {
			if n >= 0 && left < samples(leastLeft) {
				windows = windows[:n]
			}
			windows, left = append(windows, w), 0
		}
		left += run.End - run.Start
	}
	if len(windows) > 0 && left < samples(leastLeft) {
		windows = windows[:len(windows)-1]
	}
	return windows
}
