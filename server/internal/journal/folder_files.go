package journal

import (
	"errors"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path"
	"path/filepath"
	"slices"
	"time"
)

const (
	// damagedFolder keeps the files that were found damaged, until their owner removes them.
	damagedFolder = "damaged"
	// sectorBytes is the most that one fault of the medium is allowed to hide.
	sectorBytes = 4096
	// maxFileBytes is far above any file of the store: a larger size is itself damage.
	maxFileBytes = 8 * blockBytes
)

func (f *folder) join(name string) string { return filepath.Join(f.path, filepath.FromSlash(name)) }

// read returns nil for a file that is missing.
func (f *folder) read(name string) ([]byte, error) {
	file, err := os.Open(f.join(name))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	return readAroundFaults(file, int(min(info.Size(), maxFileBytes))), nil
}

// readAroundFaults gives zeros for the sectors that the medium cannot read.
func readAroundFaults(file io.ReaderAt, size int) []byte {
	content := make([]byte, size)
	if n, _ := file.ReadAt(content, 0); n == size {
		return content
	}
	var at int64
	for sector := range slices.Chunk(content, sectorBytes) {
		n, _ := file.ReadAt(sector, at)
		clear(sector[n:])
		at += sectorBytes
	}
	return content
}

// write leaves either the old content or the new, whenever the power fails.
func (f *folder) write(name string, content []byte) error {
	if err := os.MkdirAll(f.join(path.Dir(name)), 0o700); err != nil {
		return err
	}
	draft, err := os.OpenFile(f.join(name+".draft"), os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = draft.Write(content)
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return errors.Join(err, os.Remove(draft.Name()))
	}
	if err := os.Rename(draft.Name(), f.join(name)); err != nil {
		return err
	}
	if parent, err := os.Open(f.join(path.Dir(name))); err == nil {
		_ = parent.Sync() // not every file system can
		return parent.Close()
	}
	return nil
}

// replace sets a damaged file aside, and puts content in its place unless that is empty.
func (f *folder) replace(name string, content []byte, fault string) error {
	if err := f.setAside(name, fault); err != nil {
		return err
	}
	if len(content) == 0 {
		return os.RemoveAll(f.join(name))
	}
	return f.write(name, content)
}

// setAside copies what can be read of a file, so that it stays in its place until that is filled.
func (f *folder) setAside(name, fault string) error {
	content, err := f.read(name)
	if err != nil {
		return err
	}
	if content == nil {
		slog.Error("a file of the journal is missing", "file", f.join(name))
		return nil
	}
	aside := path.Join(damagedFolder, time.Now().UTC().Format("20060102T150405.000000Z-")+path.Base(name))
	slog.Error("a file of the journal is damaged", "file", f.join(name), "fault", fault, "set_aside_as", f.join(aside))
	return f.write(aside, content)
}

// damagedFiles counts those that are set aside.
func (f *folder) damagedFiles() int {
	files, _ := os.ReadDir(f.join(damagedFolder)) // there is none until it is needed
	return len(files)
}
