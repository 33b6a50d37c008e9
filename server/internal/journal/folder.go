package journal

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

const (
	// formatFile states the version of what the folder holds, and is its lock.
	formatFile = "nfctap-journal"
	formatLine = "nfctap journal, format 1"
	// reserveBytes of the disk stay free, so that no write of JetStream's fails.
	reserveBytes = 8 << 20
)

var laterFormat = regexp.MustCompile(`^nfctap journal, format ([2-9]|[1-9]\d+)\b`)

var errLocked = errors.New("another nfctap is using it: stop that one, or give this one its own --data-dir")

// A folder is JetStream's place on the disk. It wants one even for a stream in memory.
type folder struct {
	path        string
	isTemporary bool
	lock        *os.File
}

func openFolder(path string) (f *folder, err error) {
	if path == "" {
		if path, err = os.MkdirTemp("", "nfctap-"); err != nil {
			return nil, fmt.Errorf("%w: set TMPDIR to a folder that can be written, or give --data-dir", err)
		}
		return &folder{path: path, isTemporary: true}, nil
	}
	f = &folder{path: path}
	if err := f.claim(); err != nil {
		f.close()
		return nil, fmt.Errorf("cannot keep the journal in %s: %w", path, err)
	}
	return f, nil
}

func (f *folder) claim() (err error) {
	if err := os.MkdirAll(f.path, 0o700); err != nil {
		return err
	}
	if f.lock, err = os.OpenFile(filepath.Join(f.path, formatFile), os.O_RDWR|os.O_CREATE, 0o600); err != nil {
		return err
	}
	if err := lock(f.lock); err != nil {
		return err
	}
	text, err := io.ReadAll(io.LimitReader(f.lock, 100))
	if err != nil {
		return err
	}
	format := strings.TrimSpace(string(text))
	if laterFormat.MatchString(format) {
		return fmt.Errorf("it holds %q, and this program reads %q: use a later nfctap, or another --data-dir", format, formatLine)
	}
	if err := f.checkRoom(0); err != nil || format == formatLine {
		return err
	}
	if _, err := os.Stat(f.join(streamFolder)); err == nil || len(text) > 0 {
		if err := f.setAside(formatFile, "it names no format"); err != nil {
			return err
		}
	}
	_, err = f.lock.WriteAt([]byte(formatLine+"\n"), 0) // in place, since it is the lock
	return errors.Join(err, f.lock.Truncate(int64(len(formatLine)+1)), f.lock.Sync())
}

// checkRoom fails unless the disk has room for so many more bytes.
func (f *folder) checkRoom(more int64) error {
	if f.isTemporary {
		return nil
	}
	free, err := freeBytes(f.lock)
	if err == nil && free < reserveBytes+more {
		return fmt.Errorf("the disk of %s is full (under %d MiB are free): make room on it", f.path, (reserveBytes+more)>>20)
	}
	return err
}

func (f *folder) close() {
	if f.isTemporary {
		_ = os.RemoveAll(f.path) // it holds no events
	}
	if f.lock != nil {
		_ = f.lock.Close()
	}
}
