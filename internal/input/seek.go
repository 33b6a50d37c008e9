package input

import (
	"errors"
	"fmt"
	"io"
	"os"
)

// maxCopy is what an oscilloscope's deepest memory, 2 billion points, takes as float32.
const maxCopy = 8 << 30

// Whole returns all the content, none of which may have been read, for a format that
// cannot be read in order. A pipe or a compressed file is first copied to a temporary file.
func (f *File) Whole() (*io.SectionReader, error) {
	if file, ok := f.raw.src.(*os.File); ok && f.size > 0 && !f.Packed {
		if at, err := file.Seek(0, io.SeekCurrent); err == nil && at == f.raw.count {
			return io.NewSectionReader(follower{file, f}, 0, f.size), nil
		}
	}
	var err error
	if f.copy, err = os.CreateTemp("", "nfctap-"); err != nil {
		return nil, fmt.Errorf("it must be copied to be read: %w: name an unpacked file, or set TMPDIR", err)
	}
	_ = os.Remove(f.copy.Name()) // now where the system allows, so that no crash leaves it behind
	size, err := io.Copy(f.copy, io.LimitReader(f.Reader, maxCopy+1))
	if size > maxCopy {
		return nil, fmt.Errorf("it is over %d GiB, the limit for such a file in a pipe or compressed: name an unpacked file", maxCopy>>30)
	}
	f.size = size
	return io.NewSectionReader(follower{f.copy, f}, 0, size), err
}

func (f *File) dropCopy() error {
	if f.copy == nil {
		return nil
	}
	err := f.copy.Close()
	if removal := os.Remove(f.copy.Name()); !errors.Is(removal, os.ErrNotExist) {
		return errors.Join(err, removal)
	}
	return err
}

// A follower keeps a file's progress at the place last read.
type follower struct {
	io.ReaderAt
	file *File
}

func (f follower) ReadAt(b []byte, at int64) (int, error) {
	n, err := f.ReaderAt.ReadAt(b, at)
	f.file.raw.count = at + int64(n)
	return n, err
}
