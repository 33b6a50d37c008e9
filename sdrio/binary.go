package sdrio

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/nfctap/nfctap/internal/dsp"
)

const unknownSize = -1

// A binaryReader converts samples that are stored as numbers of a fixed size.
type binaryReader struct {
	encoding
	src  io.Reader
	left int64 // bytes that the header still promises; unknownSize for all there is
	// goesOn, if set, says whether more samples follow those that were promised.
	goesOn func() bool
	// Unless gain is 0, these make volts of the decoded values.
	gain, offset float64
	count        uint64
	buf          []byte // starts with a sample that a read has split
	err          error
}

func (r *Reader) openBinary(src io.Reader, e encoding, size int64) *binaryReader {
	b := &binaryReader{encoding: e, src: src, left: size}
	r.samples, r.isComplex, r.about.Type = b, e.isComplex, e.format()
	if e.before+e.after > 0 {
		r.about.Dataset = ""
	}
	return b
}

func (b *binaryReader) read(i, q []float32) (n int, err error) {
	for n == 0 && b.err == nil && len(i) > 0 {
		n = b.fill(len(i))
	}
	if n == 0 {
		return 0, b.err
	}
	if i, q = i[:n], q[:min(n, len(q))]; !b.isComplex {
		q = nil
	}
	b.decode(i, q, b.buf)
	b.buf = b.buf[:copy(b.buf, b.buf[n*b.size():])]
	if b.gain != 0 {
		for k, v := range i {
			i[k] = float32(float64(v)*b.gain + b.offset)
		}
	}
	if b.kind == float || b.gain != 0 {
		valid := dsp.FirstInvalid(i)
		if b.isComplex {
			valid = min(valid, dsp.FirstInvalid(q))
		}
		if valid < n {
			n, b.err = valid, fmt.Errorf("sample %d is NaN or beyond ±%g: the file is damaged there, or --format is wrong", b.count+uint64(valid), dsp.MaxSample)
		}
	}
	if b.count += uint64(n); n == 0 {
		return 0, b.err
	}
	return n, nil
}

// maxRead bounds the buffer, which many channels would multiply.
const maxRead = 8 << 20

// fill reads once, and returns how many whole samples are in the buffer.
func (b *binaryReader) fill(samples int) int {
	if b.left == 0 && b.goesOn != nil && b.goesOn() {
		b.left = unknownSize
	}
	size := b.size()
	have, room := len(b.buf), int64(min(samples*size, maxRead)-len(b.buf))
	if b.left != unknownSize {
		room = min(room, b.left)
	}
	got, err := 0, io.EOF
	if room > 0 {
		b.buf = slices.Grow(b.buf, int(room))
		got, err = b.src.Read(b.buf[have : have+int(room)])
	}
	if b.buf = b.buf[:have+got]; b.left != unknownSize {
		b.left -= int64(got)
	}
	whole := len(b.buf) / size
	if b.err = err; errors.Is(err, io.EOF) && b.left > 0 {
		b.err = fmt.Errorf("it is cut off after %d samples, though its header promises %d more: copy or record it again",
			b.count+uint64(whole), (b.left-1)/int64(size)+1)
	}
	return whole
}

// skip passes over bytes that are no samples.
func (b *binaryReader) skip(n int64) error {
	if b.left != unknownSize {
		n = min(n, b.left)
		b.left -= n
	}
	_, err := io.CopyN(io.Discard, b.src, n)
	return err
}
