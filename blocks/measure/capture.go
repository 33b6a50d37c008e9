package measure

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/nfctap/nfctap/blocks/front"
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/nfc"
)

// A Capture holds what the receiver's excerpts do not tell of a recording: where its raw
// samples were clipped, and its two ends, where a frame may be cut too short to be noticed.
type Capture struct {
	fullScale float32
	rails     [2][2]rail // of each plane, the top and the bottom

	mutex      sync.Mutex
	clipped    [][2]uint64 // indexes of the input, in order
	head, tail *stream.Excerpt
	levels     []float32 // of the carrier, in blocks
	sum        float64
	summed     int
}

const (
	// endSamples are kept of each end: 3 ms of mixed-down RF.
	endSamples = 1 << 17
	// Clipped samples this near each other make one stretch, and so many stretches are kept.
	clippedGap, mostClipped = 1024, 1 << 16
	// The carrier's level is noted in blocks of cycles that fit between two pauses, for 10 s.
	levelBlock, mostLevels = 32, 1 << 22
)

// Watch has a block show its samples to a new capture, before the graph runs. The type
// of the samples is as SigMF spells it, such as ri16_le.
func Watch(rf *front.RF, sampleType string) *Capture {
	c := &Capture{fullScale: float32(math.Inf(1)), rails: [2][2]rail{{newRail(), newRail()}, {newRail(), newRail()}}}
	if name, _, _ := strings.Cut(sampleType, "_"); len(name) > 2 && name[1] != 'f' {
		if bits, err := strconv.Atoi(name[2:]); err == nil {
			c.fullScale = float32(1 - 1.5*math.Exp2(float64(1-bits)))
		}
	}
	rf.OnInput, rf.OnOutput = c.findClipping, c.keep
	return c
}

func (c *Capture) findClipping(chunk *stream.Samples) {
	var hits []uint64
	for p, plane := range [2][]float32{chunk.I, chunk.Q} {
		top, bottom := &c.rails[p][0], &c.rails[p][1]
		for k, v := range plane {
			// An envelope rests on 0 in a pause, which is no clipping.
			if (top.onTop || v >= top.values[3]) && top.take(v, c.fullScale) && v > bottom.values[0]/4 ||
				(bottom.onTop || -v >= bottom.values[3]) && bottom.take(-v, c.fullScale) && -v > top.values[0]/4 {
				hits = append(hits, chunk.Start+uint64(k*chunk.Decimation))
			}
		}
	}
	slices.Sort(hits)
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for _, at := range hits {
		if n := len(c.clipped); n > 0 && at < c.clipped[n-1][1]+clippedGap {
			c.clipped[n-1][1] = at
			continue
		}
		if len(c.clipped) == mostClipped { // the oldest become one
			c.clipped[mostClipped/2][0] = c.clipped[0][0]
			c.clipped = slices.Delete(c.clipped, 0, mostClipped/2)
		}
		c.clipped = append(c.clipped, [2]uint64{at, at})
	}
}

// IsRF reports whether the capture is of the RF itself, and so has a carrier, once the events are over.
func (c *Capture) IsRF() bool { return c.tail != nil && c.tail.CarrierHz > 0 }

// IsClipped reports whether any samples so far were at a converter's limit.
func (c *Capture) IsClipped() bool { return c.isClipped(0, math.MaxUint64) }

// isClipped takes indexes of the input.
func (c *Capture) isClipped(from, to uint64) bool {
	if c == nil {
		return false
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return slices.ContainsFunc(c.clipped, func(s [2]uint64) bool { return s[0] <= to && s[1] >= from })
}

func (c *Capture) keep(chunk *stream.Samples) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	e := c.tail
	if e == nil || e.Clock != chunk.Clock || e.End != chunk.Start || chunk.Lost != "" {
		if c.head == nil && e != nil && e.CarrierHz == chunk.CarrierHz { // else the field was off so far
			c.head = e
		}
		e = &stream.Excerpt{Span: nfc.Span{Start: chunk.Start}, Clock: chunk.Clock}
	}
	e.I, e.Q = append(e.I, chunk.I...), append(e.Q, chunk.Q...)
	if spare := len(e.I) - endSamples; spare > endSamples {
		if c.head == nil {
			end := e.Start + uint64(endSamples*e.Decimation)
			c.head = &stream.Excerpt{Span: e.Clock.Span(e.Start, end), Clock: e.Clock, I: slices.Clone(e.I[:endSamples]), Q: slices.Clone(e.Q[:min(len(e.Q), endSamples)])}
		}
		e.I, e.Q, e.Start = slices.Delete(e.I, 0, spare), slices.Delete(e.Q, 0, min(spare, len(e.Q))), e.Start+uint64(spare*e.Decimation)
	}
	e.Span, c.tail = e.Clock.Span(e.Start, chunk.End()), e

	block := max(int(levelBlock*chunk.Rate()/nfc.Fc), 1)
	for k := 0; k < len(chunk.Q) && chunk.CarrierHz > 0 && len(c.levels) < mostLevels; k++ {
		c.sum += float64(chunk.I[k]*chunk.I[k] + chunk.Q[k]*chunk.Q[k])
		if c.summed++; c.summed >= block {
			c.levels, c.sum, c.summed = append(c.levels, float32(math.Sqrt(c.sum/float64(c.summed)))), 0, 0
		}
	}
}

// gainError is what an oscilloscope's volts and a coil's factor are taken to be off by.
const gainError = 0.03

// FieldStrength measures the unmodulated field in a whole capture of a calibration coil
// (ISO/IEC 14443-2, 6.3). The factor is the coil's volts for 1 A/m, both as rms values.
// It returns nil if the capture is not the RF itself.
func (c *Capture) FieldStrength(factor float64, s Settings) *nfc.Measurement {
	if len(c.levels) == 0 {
		return nil
	}
	// Whatever is sent, the field is unmodulated for over a fifth of the time that it is on.
	levels := slices.Sorted(slices.Values(c.levels))
	off, _ := slices.BinarySearch(levels, levels[len(levels)-1]/2)
	on := levels[off:]
	level, spread := float64(on[len(on)*17/20]), float64(on[len(on)*9/10]-on[len(on)*8/10])
	e := estimate{value: level / math.Sqrt2 / factor}
	if e.bias = e.value * (gainError + spread/level); c.IsClipped() {
		e.doubt = isClipped
	}
	m := judge{s.pick}.judge(fieldLimits(s.Class), values{"h": e})[0]
	m.Span, m.Frame, m.Direction = c.tail.Clock.Span(0, c.tail.End), -1, nfc.Reader
	return m
}
