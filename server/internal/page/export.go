package page

import (
	"cmp"
	"mime"
	"net/http"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/nfctap/nfctap/internal/input"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/server/internal/page/internal/catalog"
)

var exportFormats = []string{"pcapng", "pcap", "trace", "csv", "jsonl"}

type exportRequest struct {
	Filter catalog.Filter `json:"filter"`
	Format string         `json:"format"`
}

// export streams all that passes a filter, so that a browser saves it without holding it.
func (p *page) export(w http.ResponseWriter, r *http.Request) {
	q, err := requestOf[exportRequest](r)
	if err == nil && !slices.Contains(exportFormats, q.Format) {
		err = refusal{http.StatusBadRequest, "the format must be one of " + strings.Join(exportFormats, ", ")}
	}
	if err == nil {
		err = p.index.catchUp(r.Context())
	}
	if err != nil {
		fail(w, err)
		return
	}
	var (
		picked *pb.ExportRequest
		count  int
		name   = q.Filter.Source
	)
	p.index.with(func(r *reading) {
		picked, count = r.Pick(q.Filter)
		if tracks := r.Tracks(); len(tracks) == 1 {
			name = tracks[0].Source
		}
	})
	if count == 0 {
		fail(w, refusal{http.StatusNotFound, "no event passes the filters"})
		return
	}
	picked.Format = q.Format
	w.Header().Set("Content-Type", "application/octet-stream")
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": stemOf(name) + "." + q.Format}))
	if p.Export(r.Context(), picked, w) != nil {
		panic(http.ErrAbortHandler) // so that half a file does not pass for a whole one
	}
}

var (
	extension = regexp.MustCompile(`^\.[A-Za-z][\w-]*$`)
	unsafeRun = regexp.MustCompile(`[^\pL\pM\pN._+ -]+`)
)

// stemOf makes the start of a file's name from that of a source.
func stemOf(source string) string {
	if source = input.Unpacked(source); extension.MatchString(path.Ext(source)) {
		source = strings.TrimSuffix(source, path.Ext(source))
	}
	return cmp.Or(strings.Trim(unsafeRun.ReplaceAllString(source, "-"), "-. "), "nfctap")
}
