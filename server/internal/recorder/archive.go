package recorder

import (
	"archive/tar"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
)

// The errors for a recording that cannot be had.
var (
	ErrPending = errors.New("the recording is still being checked for card numbers, or written: ask again")
	ErrNotKept = errors.New("no recording of that name is kept: it has made room for newer ones, was withheld, or is on another daemon")
)

// Archive writes a recording as one .sigmf file. The description comes first, so that it can be read from a pipe.
func (s *Store) Archive(name string, dst io.Writer) error {
	s.mu.Lock()
	_, isWaiting := s.waiting[name]
	isKept := slices.ContainsFunc(s.kept, func(r Recording) bool { return r.Name == name }) // so no other path can be named
	s.mu.Unlock()
	switch {
	case isWaiting:
		return ErrPending
	case !isKept:
		return ErrNotKept
	}
	metaPath, dataPath := s.paths(name)
	meta, noMeta := os.Open(metaPath)
	defer meta.Close()
	data, noData := os.Open(dataPath)
	defer data.Close()
	if err := errors.Join(noMeta, noData); errors.Is(err, os.ErrNotExist) {
		return ErrNotKept
	} else if err != nil {
		return err
	}
	archive := tar.NewWriter(dst)
	for _, file := range []*os.File{meta, data} {
		info, err := file.Stat()
		if err != nil {
			return err
		}
		header := &tar.Header{Name: name + "/" + filepath.Base(file.Name()), Size: info.Size(), Mode: 0o600, ModTime: info.ModTime(), Format: tar.FormatPAX}
		if err := archive.WriteHeader(header); err != nil {
			return err
		}
		if _, err := io.Copy(archive, file); err != nil {
			return err
		}
	}
	return archive.Close()
}
