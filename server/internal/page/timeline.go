package page

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"net/http"
	"slices"

	"github.com/nfctap/nfctap/nfc"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/proto/wire"
	"github.com/nfctap/nfctap/server/internal/inspect"
	"github.com/nfctap/nfctap/server/internal/page/internal/catalog"
)

const (
	mostColumns = 8192
	// A byte is spelled out from the width of its two digits, and a bit from one at which it shows.
	leastBytePixels, leastBitPixels = 16, 5
)

// A window is a stretch of a source's axis, and the pixels that it is drawn on.
type window struct {
	Source  string  `json:"source"`
	From    float64 `json:"from"`
	To      float64 `json:"to"`
	Columns int     `json:"columns"`
}

func (w window) check() error {
	if pixel := w.pixel(); w.Columns < 1 || w.Columns > mostColumns || !(pixel > 0) || math.IsInf(pixel, 0) {
		return refusal{http.StatusBadRequest, fmt.Sprintf("a window must end after it starts, and have 1 to %d columns", mostColumns)}
	}
	return nil
}

func (w window) pixel() float64 { return (w.To - w.From) / float64(w.Columns) }

// inRun is the window in the seconds of a run that began at an offset.
func (w window) inRun(offset float64) inspect.Window {
	return inspect.Window{Span: inspect.Span{From: w.From - offset, To: w.To - offset}, Columns: w.Columns}
}

type timeline struct {
	// Lanes are the catalog's, with withheld, undecoded, bytes and bits.
	Lanes map[string][]catalog.Mark `json:"lanes"`
	// Low and High hold a little-endian float32 for each column.
	Low  []byte `json:"low,omitzero"`
	High []byte `json:"high,omitzero"`
}

func (p *page) timeline(ctx context.Context, w window) (t timeline, err error) {
	if err := w.check(); err != nil {
		return t, err
	}
	var offset float64
	p.index.with(func(r *reading) {
		t.Lanes, offset = r.Lanes(w.Source, w.From, w.To, w.Columns), r.Offset(w.Source)
	})
	if ring := p.Ring(w.Source); ring != nil {
		e := ring.Envelope(w.inRun(offset), p.recording())
		t.Lanes["withheld"], t.Lanes["undecoded"] = marksOf(e.Withheld, offset), marksOf(e.Undecoded, offset)
		t.Low, _ = binary.Append(nil, binary.LittleEndian, e.Low)
		t.High, _ = binary.Append(nil, binary.LittleEndian, e.High)
	}
	return t, p.spellOut(ctx, w, t.Lanes)
}

func (p *page) recording() *inspect.Recording {
	if p.File == nil {
		return nil
	}
	return p.File.Recording
}

func marksOf(spans []inspect.Span, offset float64) []catalog.Mark {
	marks := make([]catalog.Mark, len(spans))
	for k, s := range spans {
		marks[k] = catalog.Mark{At: s.From + offset, End: s.To + offset, Count: 1}
	}
	return marks
}

// spellOut adds the lanes of bytes and bits, for the frames that are wide enough.
func (p *page) spellOut(ctx context.Context, w window, lanes map[string][]catalog.Mark) error {
	frames := slices.DeleteFunc(slices.Concat(lanes["reader"], lanes["card"]), func(m catalog.Mark) bool {
		return m.Count > 1 || m.End-m.At < leastBytePixels*w.pixel()
	})
	var seqs []uint64
	for _, m := range frames {
		seqs = append(seqs, m.Seq)
	}
	events, err := p.index.events(ctx, seqs...)
	for _, frame := range frames {
		if events[frame.Seq].GetFrame() == nil {
			continue
		}
		add := func(lane, format string, leastPixels float64, marks []*pb.Mark) {
			for _, m := range marks {
				at, end := frame.At+m.GetBegin(), frame.At+m.GetEnd()
				if end > w.From && at < w.To && end-at >= leastPixels*w.pixel() {
					lanes[lane] = append(lanes[lane], catalog.Mark{At: at, End: end, Count: 1, Seq: frame.Seq, Label: fmt.Sprintf(format, m.GetValue())})
				}
			}
		}
		bits, bytes := inspect.Marks(wire.Decode(events[frame.Seq]).(*nfc.Frame))
		add("bits", "%d", leastBitPixels, bits)
		add("bytes", "%02x", leastBytePixels, bytes)
	}
	return err
}

type spectrogram struct {
	Levels  []byte  `json:"levels"`
	Bins    int     `json:"bins"`
	FloorDB float64 `json:"floorDb"`
	LowHz   float64 `json:"lowHz"`
	HighHz  float64 `json:"highHz"`
}

func (p *page) spectrogram(_ context.Context, w window) (spectrogram, error) {
	ring := p.Ring(w.Source)
	if ring == nil || p.recording() == nil {
		return spectrogram{}, refusal{http.StatusNotFound, "only a file of samples has a spectrogram"}
	}
	if err := w.check(); err != nil {
		return spectrogram{}, err
	}
	s := ring.Spectrogram(w.inRun(0), p.recording())
	return spectrogram{s.Levels, s.Bins, inspect.SpectrogramFloorDB, s.LowHz, s.HighHz}, nil
}
