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

// Skippable is how many samples [Reader.Skip] can pass over from the start: all of a plain
// file that was recorded without a break, and else none.
func (r *Reader) Skippable() uint64 {
	if !r.CanReadAt() || len(r.captures) > 1 || r.count > 0 {
		return 0
	}
	b := r.samples.(*binaryReader)
	size := r.file.Size() - r.about.HeaderBytes
	if b.left != unknownSize {
		size = min(size, b.left)
	}
	return uint64(max(size, 0)) / uint64(b.size())
}

// Skip passes over the first samples without reading them.
func (r *Reader) Skip(count uint64) error {
	if count > r.Skippable() {
		return errors.New("it has changed while it was being read")
	}
	if _, err := r.enterCapture(0); err != nil || count == 0 {
		return err
	}
	b := r.samples.(*binaryReader)
	size := int64(count) * int64(b.size())
	if b.count, r.count = count, count; b.left != unknownSize {
		b.left -= size
	}
	return r.file.Skip(size)
}

// Index is that of the next sample to be read.
func (r *Reader) Index() uint64 { return r.count }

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
