package recorder

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/framelog"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/sdrio"
)

const withheldReason = "samples that may hold a card number were withheld"

// A part is a burst as it lies in the recording.
type part struct {
	*burst
	before     sdrio.Break
	at, count  uint64 // in the recording's samples
	repeated   uint64 // samples at its start that the burst before has too
	upsampling int    // the burst detector lowers the rate of a very long burst
}

// layOut places the bursts that may be shown, at the highest rate that any has.
func (t *take) layOut() (parts []part, rate float64) {
	for _, b := range t.bursts {
		rate = max(rate, b.Rate())
	}
	var at uint64
	var lost string
	for _, b := range t.bursts {
		if lost = cmp.Or(lost, b.lost); b.withheld {
			lost = withheldReason
			continue
		}
		p := part{burst: b, at: at, upsampling: int(math.Round(rate / b.Rate()))}
		if p.count = uint64(len(b.I) * p.upsampling); len(parts) > 0 {
			apart := math.Round((b.Time - parts[len(parts)-1].end()) * rate)
			p.before, p.repeated = sdrio.Break{Skipped: uint64(max(apart, 0)), Lost: lost}, min(uint64(max(-apart, 0)), p.count, at)
			p.at -= p.repeated
		}
		parts, at, lost = append(parts, p), p.at+p.count, ""
	}
	return parts, rate
}

func (t *take) write(data io.Writer, meta io.WriterAt) error {
	parts, rate := t.layOut()
	first := parts[0]
	about := sdrio.Description{Rate: rate, Type: "f32", FrequencyHz: cmp.Or(first.CarrierHz, t.centreHz), Began: t.origin.Add(seconds(first.Time))}
	if len(first.Q) > 0 {
		about.Type = sdrio.CF32
	}
	w, err := sdrio.NewSigMFWriter(data, meta, about, t.annotations(parts, rate))
	if err != nil {
		return err
	}
	for _, p := range parts {
		if p.before != (sdrio.Break{}) {
			if err := w.Skip(p.before); err != nil {
				return err
			}
		}
		i, q := unlock(p.Excerpt)
		if i, q = upsample(i, p.upsampling)[p.repeated:], upsample(q, p.upsampling); len(q) > 0 {
			q = q[p.repeated:]
		}
		if err := w.Write(i, q); err != nil {
			return err
		}
	}
	return w.Finish()
}

// annotations has one for the whole, and then one for each frame and undecoded stretch.
func (t *take) annotations(parts []part, rate float64) []sdrio.Annotation {
	last := parts[len(parts)-1]
	whole := sdrio.Annotation{Count: last.at + last.count, Label: undecoded, Comment: "Modulation that no frame explains."}
	if t.tap != nil {
		whole.Label, whole.Comment = "tap "+t.cause(), strings.TrimSuffix(t.tap.Summary, ".")+"."
	}
	whole.Comment += fmt.Sprintf(" Heard by %q, from %.6f s of its input.", t.source, parts[0].Time)
	if t.isCut {
		whole.Comment += " Its beginning was too long ago to be kept."
	}
	if withheld := len(t.bursts) - len(parts); withheld > 0 {
		whole.Comment += fmt.Sprintf(" Of its bursts, %d may hold a card number and are withheld.", withheld)
	}
	all := []sdrio.Annotation{whole}
	for _, p := range parts {
		for _, event := range p.notes {
			start := min(uint64(max(math.Round((event.When().Time-p.Time)*rate), 0)), p.count)
			a := sdrio.Annotation{Start: p.at + start, Count: min(uint64(math.Round(event.When().Duration*rate)), p.count-start), Label: undecoded}
			if f, ok := event.(*nfc.Frame); ok {
				a.Label, a.Comment = framelog.Label(f), fmt.Sprintf("frame %d: %s %.256x", f.Index, framelog.Describe(f), f.Data)
			}
			all = append(all, a)
		}
	}
	slices.SortStableFunc(all, func(a, b sdrio.Annotation) int { return cmp.Compare(a.Start, b.Start) })
	return all
}

// unlock undoes the carrier lock, so that the carrier's own frequency and phase can be measured.
func unlock(e *stream.Excerpt) (i, q []float32) {
	if len(e.Q) == 0 || len(e.Tunings) == 0 {
		return e.I, e.Q
	}
	i, q = make([]float32, len(e.I)), make([]float32, len(e.Q))
	var turn, step complex128
	for n, next := 0, 0; n < len(i); n++ {
		index := e.Start + uint64(n*e.Decimation)
		for ; next < len(e.Tunings) && (next == 0 || e.Tunings[next].At <= index); next++ {
			tuning := e.Tunings[next]
			perIndex := 2 * math.Pi * tuning.OffsetHz / e.InputRate
			turn, step = cmplx.Rect(1, tuning.Phase+perIndex*float64(int64(index-tuning.At))), cmplx.Rect(1, perIndex*float64(e.Decimation))
		}
		z := complex(float64(e.I[n]), float64(e.Q[n])) * turn
		i[n], q[n], turn = float32(real(z)), float32(imag(z)), turn*step
	}
	return i, q
}

// upsample joins the samples by straight lines.
func upsample(x []float32, factor int) []float32 {
	if factor == 1 {
		return x
	}
	y := make([]float32, 0, len(x)*factor)
	for n, v := range x {
		rise := (x[min(n+1, len(x)-1)] - v) / float32(factor)
		for k := range factor {
			y = append(y, v+rise*float32(k))
		}
	}
	return y
}
