package main

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/nfctap/nfctap"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/sdrio"
)

// A capture is a recording's amplitude, and the frames in it.
type capture struct {
	rate      float64
	amplitude []float64 // as a share of the carrier, which is on at the start
	frames    []*nfc.Frame
}

func readCapture(ctx context.Context, path string) (*capture, error) {
	r, err := sdrio.Open(sdrio.Input{Path: path})
	if err != nil {
		return nil, err
	}
	defer r.Close()
	c := &capture{rate: r.Rate()}
	for i, q := make([]float32, 1<<16), make([]float32, 1<<16); ; {
		n, err := r.Read(i, q)
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		for k := range n {
			c.amplitude = append(c.amplitude, math.Hypot(float64(i[k]), float64(q[k])))
		}
	}
	const settled = 1000 // a sample after the receiver's filter has filled, and before any frame
	carrier := c.amplitude[settled]
	for k := range c.amplitude {
		c.amplitude[k] /= carrier
	}
	for event, err := range nfctap.DecodeFile(ctx, path, nfctap.Options{}) {
		if err != nil {
			return nil, err
		}
		if frame, ok := event.(*nfc.Frame); ok {
			c.frames = append(c.frames, frame)
		}
	}
	return c, nil
}

// overview shows the whole capture in two rows, with the name of each frame.
func (c *capture) overview() []byte {
	const rowHeight, labelRoom = 250, 105
	picture, half := newPicture(2*rowHeight), float64(len(c.amplitude))/c.rate/2
	for row := range 2 {
		from := float64(row) * half
		p := picture.plot(float64(row*rowHeight+labelRoom), span{from, from + half}, span{0, 1.1})
		for _, frame := range c.frames {
			if p.time.holds(frame.Time) {
				p.band(frame.Time, frame.Time+frame.Duration, colours[frame.Direction])
				p.slanted(frame.Time+frame.Duration/2, frame.Name, colours[frame.Direction])
			}
		}
		p.trace(c)
		p.axes(2e-3, 1e-3, "ms", 0, 0.5, 1)
	}
	return picture.finish()
}

// firstExchange shows the first reply and its command, under their bits.
func (c *capture) firstExchange() []byte {
	const rowHeight, labelRoom, etu = 200, 55, 128 / nfc.Fc
	reply := slices.IndexFunc(c.frames, func(f *nfc.Frame) bool { return f.Direction == nfc.Card })
	picture := newPicture(2 * rowHeight)
	for row, view := range []struct {
		title  string
		coding air.Coding
		levels span
		ticks  []float64
	}{
		{"The reader sends REQA, 26, as pauses in its field", air.Miller, span{0, 1.1}, []float64{0, 0.5, 1}},
		{"The card answers ATQA, 04 00, by loading the field (note the scale)", air.Manchester, span{0.9, 1.02}, []float64{0.9, 0.95, 1}},
	} {
		frame := c.frames[reply-1+row]
		sent := air.Transmission{Mode: air.Mode{Coding: view.coding, ETU: 128}, Tech: frame.Tech, Direction: frame.Direction, Data: frame.Data, Bits: frame.Bits}
		labels := []string{"start"}
		for n, bit := range sent.Line() {
			label := map[bool]string{false: "0", true: "1"}[bit]
			if n%9 == 8 {
				label = "P=" + label
			}
			labels = append(labels, label)
		}
		labels = append(labels, "end")

		p := picture.plot(float64(row*rowHeight+labelRoom), span{frame.Time - etu, frame.Time + float64(len(labels)+1)*etu}, view.levels)
		p.title(view.title, colours[frame.Direction])
		for n, label := range labels {
			at := frame.Time + float64(n)*etu
			if n%2 == 0 {
				p.band(at, at+etu, colours[frame.Direction])
			}
			p.above(at+etu/2, label)
		}
		p.trace(c)
		p.axes(20e-6, 1e-6, "µs", view.ticks...)
	}
	return picture.finish()
}
