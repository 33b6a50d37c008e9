// Package input opens the files that users bring: it undoes compression and
// text encodings, and lets a reader look at the first bytes before it chooses.
// Whatever a file claims or unpacks to, the memory used is bounded.
package input

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// HeadSize is the most that can be peeked at. Larger reads bypass the buffer,
// so samples are not copied on their way.
const HeadSize = 1 << 16

// A File is the unpacked content of a file or a pipe.
type File struct {
	*bufio.Reader
	// Packed says that the content is not what lies on the disk.
	Packed bool

	raw  counter
	size int64
	file *os.File
	copy *os.File // that [File.Whole] has made
}

// Open opens a path, or standard input for "-".
func Open(path string) (*File, error) {
	if path == "-" {
		return New(os.Stdin)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	f, err := New(file)
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	f.file = file
	return f, nil
}

// New reads a stream, which Close leaves open. Given a File, it returns that: so
// one reader can peek at an input, and leave it to another.
func New(src io.Reader) (*File, error) {
	if f, ok := src.(*File); ok {
		return f, nil
	}
	f := &File{raw: counter{src: src}}
	if file, ok := src.(*os.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			f.size = info.Size()
		}
	}
	f.Reader = bufio.NewReaderSize(&f.raw, HeadSize)
	return f, f.unpack()
}

// Head returns the bytes that have arrived: at least n, unless the input is
// shorter. An error is left for the next read.
func (f *File) Head(n int) []byte {
	_, _ = f.Peek(n)
	head, _ := f.Peek(f.Buffered())
	return head
}

// IsTar reports whether the content is a tar archive.
func (f *File) IsTar() bool {
	const magic, at = "ustar", 257
	head := f.Head(at + len(magic))
	return len(head) > at && strings.HasPrefix(string(head[at:min(at+len(magic), len(head))]), magic)
}

// Progress is the share of the file that has been read, or 0 for a pipe.
func (f *File) Progress() float64 {
	if f.size == 0 {
		return 0
	}
	return min(float64(f.raw.count)/float64(f.size), 1)
}

// Disk reads anywhere in a plain file that Open opened. It is nil for any other.
func (f *File) Disk() io.ReaderAt {
	if f.file == nil || f.Packed || f.size == 0 {
		return nil
	}
	return f.file
}

// Size is the length of the file on the disk, or 0 if that is unknown.
func (f *File) Size() int64 { return f.size }

// Skip passes over bytes of a file that has a [File.Disk].
func (f *File) Skip(n int64) error {
	buffered, _ := f.Discard(int(min(n, int64(f.Buffered())))) // they are there
	_, err := f.file.Seek(n-int64(buffered), io.SeekCurrent)
	return err
}

// Close closes what Open opened.
func (f *File) Close() error {
	if f.file == nil {
		return f.dropCopy()
	}
	return errors.Join(f.file.Close(), f.dropCopy())
}

// Suffixes lists the extensions that compression adds to a name.
func Suffixes() []string { return []string{".gz", ".zst", ".gzip", ".zstd"} }

// Unpacked returns a path without the extension of its compression.
func Unpacked(path string) string {
	if ext := filepath.Ext(path); slices.Contains(Suffixes(), strings.ToLower(ext)) {
		return strings.TrimSuffix(path, ext)
	}
	return path
}

// Ext returns the extension that says what a file holds, in lower case.
func Ext(path string) string { return strings.ToLower(filepath.Ext(Unpacked(path))) }

// IsPipe reports whether a path is one that can be read only once.
func IsPipe(path string) bool {
	if path == "-" {
		return true
	}
	info, err := os.Stat(path)
	return err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

// Blame puts an input's name before its error, if there is one.
func Blame(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok && (pathErr.Path == path || path == "-") {
		err = pathErr.Err
	}
	if err == nil || path == "" {
		return err
	}
	if path == "-" {
		path = "standard input"
	}
	return fmt.Errorf("%s: %w", path, err)
}

// A counter counts bytes, and repeats its source's error: a peek would swallow it.
type counter struct {
	src   io.Reader
	count int64
	err   error
}

func (c *counter) Read(b []byte) (n int, err error) {
	if c.err == nil {
		n, c.err = c.src.Read(b)
		c.count += int64(n)
	}
	return n, c.err
}
