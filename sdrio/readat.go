package sdrio

import (
	"errors"
	"io"
)

// CanReadAt reports whether the samples lie in a file as they are, one after the
// other, so that [Reader.ReadAt] works.
func (r *Reader) CanReadAt() bool {
	_, isBinary := r.samples.(*binaryReader)
	return isBinary && r.about.Dataset != "" && !r.isScattered && r.file.Disk() != nil
}

// ReadAt fills i, and q if the samples are complex, with those from an index on.
// It returns fewer only with an error. It leaves the place of [Reader.Read] alone,
// and may be called from many goroutines. What follows the last sample in the
// file, such as a tag, reads as more samples.
func (r *Reader) ReadAt(i, q []float32, index int64) (n int, err error) {
	if !r.CanReadAt() {
		return 0, errors.New("its samples can be read only in order")
	}
	b := r.samples.(*binaryReader)
	size := b.size()
	raw := make([]byte, len(i)*size)
	got, err := r.file.Disk().ReadAt(raw, r.about.HeaderBytes+index*int64(size))
	if n = got / size; !b.isComplex {
		q = nil
	}
	b.decode(i[:n], q[:min(n, len(q))], raw)
	if n == len(i) && errors.Is(err, io.EOF) {
		err = nil
	}
	return n, err
}
