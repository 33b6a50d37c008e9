package sdrio

import (
	"errors"
	"fmt"
	"io"
	"math"
)

// A Writer stores samples, clipping those beyond full scale. WAV files get 16 bits.
type Writer struct {
	dst      io.Writer
	format   Format
	rate     float64
	channels uint16
	size     uint64
	buf      []byte
}

// NewWriter starts a file. Only WAV can hold an envelope.
func NewWriter(dst io.Writer, format Format, rate float64, isComplex bool) (*Writer, error) {
	if format == "" || format.Validate() != nil {
		return nil, fmt.Errorf("%w: choose a format: %s", ErrUnspecified, formatNames)
	}
	w := &Writer{dst: dst, format: format, rate: rate, channels: 2}
	if !isComplex {
		if w.channels = 1; format != WAV {
			return nil, errors.New("raw formats hold I/Q: write an envelope as WAV")
		}
	}
	if format != WAV {
		return w, nil
	}
	_, err := dst.Write(wavHeader(rate, w.channels, math.MaxUint32))
	return w, err
}

// Write appends samples. For an envelope, q is ignored.
func (w *Writer) Write(i, q []float32) error {
	w.buf = w.buf[:0]
	for n, v := range i {
		if w.put(v); w.channels == 2 {
			w.put(q[n])
		}
	}
	w.size += uint64(len(w.buf))
	_, err := w.dst.Write(w.buf)
	return err
}

func (w *Writer) put(v float32) {
	quantise := func(offset, full float64) int {
		return int(min(max(math.Round(float64(v)*full+offset), -full), full-1))
	}
	switch w.format {
	case CU8:
		w.buf = append(w.buf, byte(quantise(-0.5, 128)+128))
	case CS8:
		w.buf = append(w.buf, byte(quantise(0, 128)))
	case CF32:
		w.buf = le.AppendUint32(w.buf, math.Float32bits(v))
	case CS16, WAV:
		w.buf = le.AppendUint16(w.buf, uint16(quantise(0, 32768)))
	}
}

// Finish puts the length into a WAV header. A pipe keeps the length that means
// "to the end".
func (w *Writer) Finish() error {
	file, ok := w.dst.(io.WriteSeeker)
	if !ok || w.format != WAV || w.size >= math.MaxUint32 {
		return nil
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return nil //nolint:nilerr // a pipe is an *os.File too
	}
	_, err := file.Write(wavHeader(w.rate, w.channels, uint32(w.size)))
	return err
}
