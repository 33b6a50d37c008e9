package inspect

import (
	"math"
	"math/cmplx"

	"github.com/nfctap/nfctap/blocks/measure"
	"github.com/nfctap/nfctap/nfc"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/proto/wire"
)

const (
	mostPoints = 1 << 17
	// marginCycles of the carrier are shown on either side of a frame, or less of a short one.
	marginCycles = 512
)

// Waveform draws the subject, and measures it.
func (s *Subject) Waveform(settings measure.Settings) *pb.GetWaveformResponse {
	e, span := s.Excerpt, s.Excerpt.Span
	w := new(pb.GetWaveformResponse)
	if s.frame != nil {
		span = s.frame.Span
		w.Bits, w.Bytes = Marks(s.frame)
	}
	lead, margin := span.Time-e.Time, min(marginCycles/nfc.Fc, span.Duration/4)
	index := func(seconds float64) int { return min(max(int(seconds*e.Rate()), 0), len(e.I)) }
	from, to := index(lead-margin), index(lead+span.Duration+margin)

	sample := func(k int) complex128 {
		if len(e.Q) == 0 {
			return complex(float64(e.I[k]), 0)
		}
		return complex(float64(e.I[k]), float64(e.Q[k]))
	}
	stride := (to - from + mostPoints - 1) / mostPoints
	w.Begin, w.Step = float64(from)/e.Rate()-lead, float64(stride)/e.Rate()
	if len(e.Q) == 0 {
		w.Amplitude = thin(from, to, stride, func(k int) float64 { return real(sample(k)) })
	} else {
		var carrier complex128
		for k := range min(index(margin/4)+1, len(e.I)) {
			carrier += sample(k)
		}
		w.Amplitude = thin(from, to, stride, func(k int) float64 { return cmplx.Abs(sample(k)) })
		w.Phase = thin(from, to, stride, func(k int) float64 { return cmplx.Phase(sample(k)*cmplx.Conj(carrier)) * 180 / math.Pi })
	}
	s.measure(w, settings)
	return w
}

// thin gives a point for each stride of values: by turns the lowest and the
// highest of two strides, so that no pause is lost.
func thin(from, to, stride int, value func(int) float64) (points []float32) {
	if stride <= 1 {
		for k := from; k < to; k++ {
			points = append(points, float32(value(k)))
		}
		return points
	}
	for ; from < to; from += 2 * stride {
		low, high := math.Inf(1), math.Inf(-1)
		for k := from; k < min(from+2*stride, to); k++ {
			v := value(k)
			low, high = min(low, v), max(high, v)
		}
		points = append(points, float32(low), float32(high))
	}
	return points
}

// measure replays the history, since a frame's timing counts from the one before.
func (s *Subject) measure(w *pb.GetWaveformResponse, settings measure.Settings) {
	var target nfc.Event = s.Excerpt
	if s.frame != nil {
		target = s.frame
	}
	analyser := measure.NewAnalyser(settings)
	for _, event := range s.history {
		if event == target {
			break
		}
		analyser.Take(event)
	}
	analyser.Draw = func(sketch *measure.Sketch) { w.Sketches = append(w.Sketches, sketchOf(sketch)) }
	for _, m := range analyser.Take(target) {
		w.Measurements = append(w.Measurements, wire.Encode(m).GetMeasurement())
	}
}

func sketchOf(s *measure.Sketch) *pb.Sketch {
	sketch := &pb.Sketch{Title: s.Title, XLabel: s.X, YLabel: s.Y, Corners: pointsOf(s.From, s.To), Dots: pointsOf(s.Dots...)}
	for _, line := range s.Lines {
		sketch.Lines = append(sketch.Lines, pointsOf(line...))
	}
	for _, mask := range s.Masks {
		sketch.Masks = append(sketch.Masks, pointsOf(mask...))
	}
	return sketch
}

func pointsOf(points ...measure.Point) *pb.Points {
	all := new(pb.Points)
	for _, p := range points {
		all.X, all.Y = append(all.X, float32(p.X)), append(all.Y, float32(p.Y))
	}
	return all
}
