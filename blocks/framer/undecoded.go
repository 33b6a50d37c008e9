package framer

import (
	"slices"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/nfc"
)

// unexplained holds the keyed runs that no frame is yet known to cover. Those that lie close
// together make a stretch, which counts as undecoded if it has as much keying as a frame.
type unexplained struct {
	clock stream.Clock
	runs  []stream.Run
	// trail is the end of what went on from the last sound frame with no rest.
	trail uint64
}

// Lengths in carrier cycles.
const (
	// margin is how far a frame's keying reaches past its ends: its cells, and the antenna's ringing.
	margin = 256
	// leastRest, with that and a cell, is less than lies between two frames.
	leastRest = 512
	// longestRest lies between two keyed cells of a frame: a byte of ones, or half a slow bit.
	longestRest = 24 * 128
	// A run under longestEdge may be one edge, with its ringing, and counts as one cell.
	longestEdge = 2.5 * 128
	// leastKeying is an ACK, less a cell that its ends may share.
	leastKeying = 3.5 * 128
)

func (u *unexplained) samples(cycles float64) uint64 {
	return uint64(cycles * u.clock.InputRate / nfc.Fc)
}

func (u *unexplained) add(b *stream.Burst) {
	for _, run := range b.Keyed {
		if u.clock = b.Clock; len(u.runs) == 0 && u.trail > 0 && run.Start < u.trail+u.samples(leastRest) {
			u.trail = run.End
		} else {
			u.runs = append(u.runs, run)
		}
	}
}

// explain takes out what a frame covers. Frames have rests between them, so whatever runs
// right up to a sound one is its background.
func (u *unexplained) explain(frame nfc.Span, isSound bool) {
	from, to := frame.Start-min(frame.Start, u.samples(margin)), frame.End+u.samples(margin)
	first := 0
	for first < len(u.runs) && u.runs[first].End <= from {
		first++
	}
	last := first
	for last < len(u.runs) && u.runs[last].Start < to {
		last++
	}
	if rest := u.samples(leastRest); isSound {
		for ; first > 0 && u.runs[first-1].End+rest > from; first-- {
			from = u.runs[first-1].Start
		}
		for last = first; last < len(u.runs) && u.runs[last].Start < to+rest; last++ {
			from, to = min(from, u.runs[last].Start), max(to, u.runs[last].End)
		}
		u.trail = to
	}
	if first == last {
		return
	}
	left := make([]stream.Run, 0, 2)
	if start := u.runs[first].Start; start < from {
		left = append(left, stream.Run{Start: start, End: from})
	}
	if end := u.runs[last-1].End; end > to {
		left = append(left, stream.Run{Start: to, End: end})
	}
	u.runs = slices.Replace(u.runs, first, last, left...)
}

// stretches yields the undecoded ones that begin before an index, up to which all frames are known.
func (u *unexplained) stretches(until uint64, yield func(nfc.Span)) {
	done := 0
	for done < len(u.runs) && u.runs[done].Start < until {
		start, end, keyed := u.runs[done].Start, u.runs[done].Start, uint64(0)
		for ; done < len(u.runs) && u.runs[done].Start < min(end+u.samples(longestRest), until); done++ {
			length := u.runs[done].End - u.runs[done].Start
			if length < u.samples(longestEdge) {
				length = min(length, u.samples(128))
			}
			end, keyed = u.runs[done].End, keyed+length
		}
		if keyed >= u.samples(leastKeying) {
			yield(u.clock.Span(start, end))
		}
	}
	u.runs = slices.Delete(u.runs, 0, done)
}
