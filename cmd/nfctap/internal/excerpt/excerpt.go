// Package excerpt cuts the samples around one frame out of a recording.
package excerpt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/nfctap/nfctap/framelog"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/sdrio"
)

// timeSlack allows for the rounding of the table's times, in seconds.
const timeSlack = 1e-6

// A Request names a frame by its index, or by a time.
type Request struct {
	ByTime   bool
	Frame    uint64
	At       float64       // seconds
	Margin   time.Duration // to keep on either side
	NoRedact bool
}

// A Decoder hands over a recording's events, until ctx ends.
type Decoder func(ctx context.Context, handle func(nfc.Event) error) error

// Locate decodes the input as far as it must, and returns the samples to keep.
// Samples cannot be masked, so it refuses those of a frame that was.
func (r Request) Locate(ctx context.Context, decode Decoder, rate float64) (from, to uint64, what string, err error) {
	var (
		margin   = uint64(r.Margin.Seconds() * rate)
		found    *nfc.Span
		previous nfc.Span // of the last frame before
		masked   []nfc.Span
		frames   uint64
	)
	// between is the place of a time that falls into no frame.
	between := func() *nfc.Span {
		index := previous.Start + uint64((r.At-previous.Time)*rate)
		what = "no frame was decoded there"
		return &nfc.Span{Start: index, End: index}
	}
	decoding, enough := context.WithCancel(ctx)
	defer enough()
	err = decode(decoding, func(event nfc.Event) error {
		frame, ok := event.(*nfc.Frame)
		if !ok {
			return nil
		}
		if frames++; frame.Redacted && !r.NoRedact {
			masked = append(masked, frame.Span)
		}
		switch {
		case found != nil && frame.Start > found.End+margin:
			enough()
		case found != nil:
		case r.ByTime && r.At < frame.Time-timeSlack:
			found = between()
		case r.ByTime && r.At <= frame.Time+frame.Duration, !r.ByTime && frame.Index == r.Frame:
			found, what = &frame.Span, framelog.Describe(frame)
		}
		previous = frame.Span
		return nil
	})
	if found == nil && r.ByTime {
		found = between()
	}
	if err = cmp.Or(ctx.Err(), err); found == nil || ctx.Err() != nil {
		return 0, 0, "", cmp.Or(err, fmt.Errorf("there is no frame %d: the recording has %d, counted from 0", r.Frame, frames))
	}
	from, to = max(found.Start, margin)-margin, found.End+margin
	for _, s := range masked {
		if s.Start < to && s.End > from {
			return 0, 0, "", fmt.Errorf("the frame at %.6f s holds a card number, which cannot be masked in samples: keep clear of it with --margin, or give --no-redact", s.Time)
		}
	}
	return from, to, what, nil
}

// Copy saves a range of samples. It returns the index at which it stopped, which the input's end may lower.
func Copy(in sdrio.Input, path string, format sdrio.Format, from, to uint64) (end uint64, err error) {
	r, err := sdrio.Open(in)
	if err != nil {
		return 0, err
	}
	defer r.Close()
	i, q := make([]float32, 1<<16), make([]float32, 1<<16)
	read := func(until uint64) (int, error) {
		n, err := r.Read(i[:min(uint64(len(i)), until-end)], q)
		end += uint64(n)
		return n, err
	}
	for end < from && err == nil {
		_, err = read(from)
	}
	if errors.Is(err, io.EOF) {
		return 0, errors.New("the recording ends before that time")
	} else if err != nil {
		return 0, err
	}
	about := r.Describe()
	about.Began = time.Time{}
	w, err := sdrio.Create(path, format, about)
	if err != nil {
		return 0, err
	}
	for n := 0; end < to && err == nil; {
		n, err = read(to)
		if b := r.Break(); b != nil && err == nil {
			err = w.Skip(*b)
		}
		err = cmp.Or(err, w.Write(i[:n], q[:n]))
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return end, cmp.Or(err, w.Finish())
}
