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
	var files []*os.File // both are opened first, so that neither can make room halfway
	meta, data := s.paths(name)
	for _, path := range []string{meta, data} {
		file, err := os.Open(path)
		if errors.Is(err, os.ErrNotExist) {
			return ErrNotKept
		} else if err != nil {
			return err
		}
		defer file.Close()
		files = append(files, file)
	}
	archive := tar.NewWriter(dst)
	for _, file := range files {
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
