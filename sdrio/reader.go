package sdrio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/nfctap/nfctap/internal/dsp"
)

// A Reader streams samples from a file or a pipe, in constant memory.
type Reader struct {
	encoding
	src   io.Reader
	rate  float64
	left  int64 // bytes that the header still promises; unknownSize for all there is
	count uint64
	buf   []byte // starts with a sample that a read has split
	err   error
}

const unknownSize = -1

// NewReader reads the header of src, if it has one. A WAV file is told by its
// content, and rate, unless 0, overrides its own. Raw samples need both format
// and rate.
func NewReader(src io.Reader, format Format, rate float64) (*Reader, error) {
	if err := format.Validate(); err != nil {
		return nil, err
	}
	magic := make([]byte, 12)
	n, err := io.ReadFull(src, magic)
	switch {
	case errors.Is(err, io.EOF):
		return nil, errors.New("it is empty: there are no samples to decode")
	case err != nil && !errors.Is(err, io.ErrUnexpectedEOF):
		return nil, err
	}
	r := &Reader{src: src, rate: rate, left: unknownSize}
	if kind := string(magic[:4]); kind == "RIFF" || kind == "RF64" {
		if n == len(magic) && string(magic[8:]) != "WAVE" {
			return nil, fmt.Errorf("it is a RIFF file of type %q, and no WAV recording", magic[8:])
		}
		return r, r.readWAVHeader()
	}
	switch {
	case format == WAV:
		return nil, errors.New("it is no WAV file: if it holds raw samples, give --format and --rate")
	case format == "":
		return nil, fmt.Errorf("%w: it is no WAV file; if it holds raw samples, give --format (cu8, cs8, cs16 or cf32) and --rate", ErrUnspecified)
	case rate == 0:
		return nil, fmt.Errorf("%w: raw samples do not say their rate; give it with --rate, such as --rate 10e6", ErrUnspecified)
	}
	r.encoding, r.src = rawEncodings[format], io.MultiReader(bytes.NewReader(magic[:n]), src)
	return r, nil
}

// Rate is the number of samples per second.
func (r *Reader) Rate() float64 { return r.rate }

// IsComplex reports whether the samples are I/Q, and not an envelope.
func (r *Reader) IsComplex() bool { return r.isComplex }

// Read fills i, and q if the samples are complex, with as many samples as one
// read of the source gives. It returns at least one sample or else an error,
// which is [io.EOF] at a clean end.
func (r *Reader) Read(i, q []float32) (n int, err error) {
	for n == 0 && r.err == nil && len(i) > 0 {
		n = r.fill(len(i))
	}
	if n == 0 {
		return 0, r.err
	}
	if i, q = i[:n], q[:min(n, len(q))]; !r.isComplex {
		q = nil
	}
	r.convert(i, q, r.buf)
	r.buf = r.buf[:copy(r.buf, r.buf[n*r.size:])]
	if r.isFloat {
		valid := dsp.FirstInvalid(i)
		if r.isComplex {
			valid = min(valid, dsp.FirstInvalid(q))
		}
		if valid < n {
			n, r.err = valid, fmt.Errorf("sample %d is NaN or beyond ±%g: the file is damaged there, or --format is wrong", r.count+uint64(valid), dsp.MaxSample)
		}
	}
	if r.count += uint64(n); n == 0 {
		return 0, r.err
	}
	return n, nil
}

// fill reads once, and returns how many whole samples are in the buffer.
func (r *Reader) fill(samples int) int {
	have, room := len(r.buf), int64(samples*r.size-len(r.buf))
	if r.left != unknownSize {
		room = min(room, r.left)
	}
	got, err := 0, io.EOF
	if room > 0 {
		r.buf = slices.Grow(r.buf, int(room))
		got, err = r.src.Read(r.buf[have : have+int(room)])
	}
	if r.buf = r.buf[:have+got]; r.left != unknownSize {
		r.left -= int64(got)
	}
	whole := len(r.buf) / r.size
	switch total := r.count + uint64(whole); {
	case errors.Is(err, io.EOF) && r.left > 0:
		r.err = fmt.Errorf("it is cut off after %d samples, though its header promises %d more: copy or record it again", total, (r.left+int64(r.size)-1)/int64(r.size))
	case errors.Is(err, io.EOF) && total == 0:
		r.err = errors.New("it holds no samples")
	default:
		r.err = err
	}
	return whole
}
