package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/nfctap/nfctap"
	"github.com/nfctap/nfctap/internal/input"
	"github.com/nfctap/nfctap/sdrio"
)

const (
	// dropPath takes a file as a form. A browser gives no path, so the file is copied.
	dropPath      = "/page/open"
	mostDropBytes = 4 << 30
	// formBytes is room for what a form has around its files.
	formBytes = 1 << 16
)

// A dropZone takes the file that is to be shown next.
type dropZone struct {
	options nfctap.Options // of the command line
	taken   chan *capture
	stop    func() // ends the daemon that shows the file before
	busy    sync.Mutex
}

var errDropTooLarge = fmt.Errorf("a dropped file may have %d GiB: open a larger one with nfctap view FILE", mostDropBytes>>30)

func (z *dropZone) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.ContentLength > mostDropBytes+formBytes {
		http.Error(w, errDropTooLarge.Error(), http.StatusRequestEntityTooLarge)
		return
	}
	if !z.busy.TryLock() {
		http.Error(w, "another file is being opened", http.StatusConflict)
		return
	}
	r.Body = http.MaxBytesReader(w, r.Body, mostDropBytes+formBytes)
	c := new(capture)
	if err := z.receive(c, r); err != nil {
		c.close()
		z.busy.Unlock()
		http.Error(w, strings.ReplaceAll(err.Error(), c.folder+string(filepath.Separator), ""), http.StatusUnprocessableEntity)
		return
	}
	w.WriteHeader(http.StatusNoContent)
	_ = http.NewResponseController(w).Flush()
	z.taken <- c
	z.stop()
}

func (z *dropZone) receive(c *capture, r *http.Request) (err error) {
	if c.folder, err = os.MkdirTemp("", "nfctap-drop-"); err != nil {
		return err
	}
	paths, err := saveForm(r, c.folder)
	if _, isTooLarge := errors.AsType[*http.MaxBytesError](err); isTooLarge {
		return errDropTooLarge
	} else if err != nil {
		return err
	}
	c.path = paths[max(slices.IndexFunc(paths, func(path string) bool { return input.Ext(path) == ".sigmf-meta" }), 0)]
	// The flags were meant for another file, so they count only where this one says too little.
	ctx := context.WithoutCancel(r.Context())
	c.options = nfctap.Options{NoRedact: z.options.NoRedact, Signals: true}
	if c.Input, err = nfctap.Open(ctx, c.path, c.options); errors.Is(err, sdrio.ErrUnspecified) {
		c.options = z.options
		c.Input, err = nfctap.Open(ctx, c.path, c.options)
	}
	switch {
	case err != nil:
		return err
	case len(c.Paths) < len(paths):
		return errDropCount
	}
	return c.Graph.Check()
}

var errDropCount = errors.New("drop one recording or log, or the two files of a SigMF recording")

// saveForm returns the paths of the one or two files that it has written.
func saveForm(r *http.Request, folder string) (paths []string, err error) {
	form, err := r.MultipartReader()
	if err != nil {
		return nil, err
	}
	for {
		part, err := form.NextPart()
		switch {
		case errors.Is(err, io.EOF) && len(paths) > 0:
			return paths, nil
		case errors.Is(err, io.EOF), err == nil && (len(paths) == 2 || !filepath.IsLocal(part.FileName())):
			return nil, errDropCount
		case err != nil:
			return nil, err
		}
		path := filepath.Join(folder, part.FileName())
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		if err != nil {
			return nil, err
		}
		_, err = io.Copy(file, part)
		if err := cmp.Or(err, file.Close()); err != nil {
			return nil, err
		}
		paths = append(paths, path)
	}
}

func (c *capture) close() {
	if c.Input != nil {
		c.Close()
	}
	if c.folder != "" {
		_ = os.RemoveAll(c.folder)
	}
}
