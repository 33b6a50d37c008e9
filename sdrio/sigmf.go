package sdrio

import (
	"archive/tar"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nfctap/nfctap/internal/input"
)

// A SigMF recording is a pair of files, which a tar archive may hold.
const (
	metaExt    = ".sigmf-meta"
	dataExt    = ".sigmf-data"
	archiveExt = ".sigmf"
)

// SigMFPaths returns the pair of files that a name stands for: either of them,
// or their stem.
func SigMFPaths(path string) (meta, data string) {
	if ext := input.Ext(path); ext == metaExt || ext == dataExt || ext == archiveExt {
		path = input.Unpacked(path)
		path = path[:len(path)-len(ext)]
	}
	return path + metaExt, path + dataExt
}

// Locate returns the path itself, or if there is no such file, the description of
// a SigMF recording of that name.
func Locate(path string) string {
	if _, err := os.Stat(path); err != nil && path != "-" {
		meta, _ := SigMFPaths(path)
		if _, err := os.Stat(meta); err == nil {
			return meta
		}
	}
	return path
}

func (r *Reader) openSigMF(in Input) error {
	if r.file.IsTar() {
		return r.openArchive(in)
	}
	if in.Path == "-" {
		return errors.New("a SigMF pair cannot come through a pipe: name either of its files")
	}
	metaPath, dataPath := SigMFPaths(in.Path)
	if input.Ext(in.Path) == dataExt {
		dataPath = in.Path
		if err := r.switchTo(orPacked(metaPath)); err != nil {
			return missing(err, metaPath, "give --format and --rate to read the samples without it")
		}
	}
	m, err := readMeta(r.file.Text())
	switch {
	case err != nil:
		return err
	case m.MetadataOnly:
		return errors.New("it only describes a recording: name the file that has the samples")
	case m.Dataset != "" && m.Dataset != filepath.Base(m.Dataset):
		return fmt.Errorf("core:dataset must name a file in the same folder, not %q", m.Dataset)
	case m.Dataset != "":
		dataPath = filepath.Join(filepath.Dir(in.Path), m.Dataset)
	}
	if err := r.switchTo(orPacked(dataPath)); err != nil {
		return missing(err, dataPath, "keep the two files in one folder")
	}
	size := int64(unknownSize)
	if info, err := os.Stat(dataPath); err == nil && !r.file.Packed {
		size = info.Size()
	}
	return r.openDataset(in, m, r.file, size)
}

// orPacked returns the path, or that of a compressed file which stands in for it.
func orPacked(path string) string {
	for _, suffix := range append([]string{""}, input.Suffixes()...) {
		if _, err := os.Stat(path + suffix); err == nil {
			return path + suffix
		}
	}
	return path
}

func missing(err error, path, remedy string) error {
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("its other half, %q, is missing: %s", filepath.Base(path), remedy)
	}
	return err
}

// openArchive reads an archive's first recording. If the samples come before
// their description, that takes a second pass.
func (r *Reader) openArchive(in Input) error {
	archive, passed := tar.NewReader(r.file), map[string]bool{}
	header, err := findMember(archive, func(name string) bool {
		passed[name] = true
		return strings.HasSuffix(name, metaExt)
	})
	if err != nil {
		return err
	}
	m, err := readMeta(archive)
	if err != nil {
		return err
	}
	wanted := cmp.Or(m.Dataset, strings.TrimSuffix(filepath.Base(header.Name), metaExt)+dataExt)
	if passed[wanted] {
		if input.IsPipe(in.Path) {
			return errors.New("this SigMF archive describes its samples only after them, so it cannot come through a pipe: name the file")
		}
		if err := r.switchTo(in.Path); err != nil {
			return err
		}
		archive = tar.NewReader(r.file)
	}
	if header, err = findMember(archive, func(name string) bool { return name == wanted }); err != nil {
		return err
	}
	r.about.Dataset = ""
	return r.openDataset(in, m, cutOffAsEOF{archive}, header.Size)
}

// Limits of an archive.
const (
	maxMembers = 1000
	maxName    = 255
)

// findMember goes on to the first file whose base name is wanted.
func findMember(archive *tar.Reader, wanted func(name string) bool) (*tar.Header, error) {
	for range maxMembers {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, fmt.Errorf("the archive is damaged: %w", err)
		}
		name := strings.Clone(filepath.Base(header.Name))
		isTwin := strings.HasPrefix(name, "._") // macOS puts one before each file
		if header.Typeflag == tar.TypeReg && !isTwin && len(name) <= maxName && wanted(name) {
			return header, nil
		}
	}
	return nil, errors.New("the archive holds no SigMF recording: unpack it, and name the file to read")
}

// cutOffAsEOF leaves it to the reader of samples to say how many are missing.
type cutOffAsEOF struct{ io.Reader }

func (c cutOffAsEOF) Read(b []byte) (int, error) {
	n, err := c.Reader.Read(b)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = io.EOF
	}
	return n, err
}

func (r *Reader) openDataset(in Input, m *meta, data io.Reader, size int64) error {
	e, ok := m.Datatype.encoding()
	if !ok {
		return fmt.Errorf("core:datatype %q is no type of SigMF, such as ci16_le", m.Datatype)
	}
	if m.Channels < 0 || m.Channels > maxChannels {
		return fmt.Errorf("core:num_channels must be from 1 to %d", maxChannels)
	}
	if err := e.pick(in.Channel, max(m.Channels, 1)); err != nil {
		return err
	}
	if size != unknownSize {
		size = max(size-max(m.TrailingBytes, 0), 0)
	}
	r.openBinary(data, e, size)
	r.about.Rate, r.about.FrequencyHz, r.about.Began, r.captures = m.Rate, m.frequencyHz, m.began, m.captures
	if len(m.captures) > 0 {
		r.about.HeaderBytes = m.captures[0].headerBytes
		r.isScattered = slices.ContainsFunc(m.captures, func(c capture) bool { return c.headerBytes > 0 && c.start > 0 })
	}
	return nil
}

// enterCapture handles the captures that begin at the next sample, and returns
// how many of n samples can be read before another does.
func (r *Reader) enterCapture(n int) (int, error) {
	for r.before = nil; len(r.captures) > 0; r.captures = r.captures[1:] {
		c := r.captures[0]
		if c.start > r.count {
			return int(min(uint64(n), c.start-r.count)), nil
		}
		if b, ok := r.samples.(*binaryReader); ok {
			if err := b.skip(c.headerBytes); err != nil {
				return 0, err
			}
		}
		if c.before != nil && r.count > 0 {
			r.before = c.before
		}
	}
	return n, nil
}
