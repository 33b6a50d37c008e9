// Package page is the daemon's page: plain ES modules, and the calls under /page/
// that only they make. Those are no part of the API, and change with the modules.
package page

import (
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/server/internal/inspect"
	"github.com/nfctap/nfctap/server/internal/journal"
)

//go:embed static
var files embed.FS

// A Daemon is what the page shows.
type Daemon struct {
	Journal *journal.Journal
	// Ring returns the bursts of a source, or nil if it has none here.
	Ring func(source string) *inspect.Ring
	// Export writes events of the journal as a file.
	Export func(ctx context.Context, request *pb.ExportRequest, dst io.Writer) error
	// IsStopping reports whether the journal is closed, or soon will be.
	IsStopping func() bool
	// File is set if the daemon only shows one.
	File *File
}

// A File is the input of a viewer.
type File struct {
	Name      string
	IsPipe    bool               // so it may go on for ever, as a radio does
	Recording *inspect.Recording // nil for a log or a pipe
	// DropBytes is the most that may be dropped on the page to be opened in its place.
	DropBytes int64
}

type page struct {
	Daemon
	index *index
}

// Handler serves the page at /, its parts under /static/ and its calls under /page/.
// None of them changes anything.
func Handler(d Daemon) http.Handler {
	p := &page{Daemon: d, index: &index{journal: d.Journal, isStopping: d.IsStopping, stays: d.File != nil}}
	if d.File != nil {
		p.index.with(func(*reading) {}) // it keeps up with the decoder, while the browser starts
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) { serveFile(w, r, "static/page.html") })
	mux.HandleFunc("GET /static/{file}", func(w http.ResponseWriter, r *http.Request) { serveFile(w, r, r.URL.Path) })
	mux.Handle("GET /page/state", call(p.state))
	mux.Handle("GET /page/rows", call(p.rows))
	mux.Handle("GET /page/event", call(p.event))
	mux.Handle("GET /page/timeline", call(p.timeline))
	mux.Handle("GET /page/spectrogram", call(p.spectrogram))
	mux.Handle("GET /page/compare", call(p.compare))
	mux.HandleFunc("GET /page/export", p.export)
	return mux
}

func serveFile(w http.ResponseWriter, r *http.Request, name string) {
	w.Header().Set("Cache-Control", "no-cache") // so that an upgrade shows at once
	http.ServeFileFS(w, r, files, name)
}

// A refusal is an error of the request, and not of the daemon.
type refusal struct {
	status int
	reason string
}

func (r refusal) Error() string { return r.reason }

// call serves a function. Its request is JSON in the query's q.
func call[Request, Response any](answer func(context.Context, Request) (Response, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var response Response
		request, err := requestOf[Request](r)
		if err == nil {
			response, err = answer(r.Context(), request)
		}
		var body []byte
		if err == nil {
			body, err = json.Marshal(response)
		}
		if w.Header().Set("Cache-Control", "no-store"); err != nil {
			fail(w, err)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(body)
	}
}

func requestOf[Request any](r *http.Request) (request Request, err error) {
	if q := r.URL.Query().Get("q"); q != "" {
		if err := json.Unmarshal([]byte(q), &request); err != nil {
			return request, refusal{http.StatusBadRequest, fmt.Sprint("cannot read the request: ", err)}
		}
	}
	return request, nil
}

func fail(w http.ResponseWriter, err error) {
	status := http.StatusServiceUnavailable
	if r, isRefusal := errors.AsType[refusal](err); isRefusal {
		status = r.status
	}
	http.Error(w, err.Error(), status)
}
