package sdrio

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"time"
)

// An Annotation labels a run of samples in a SigMF recording.
type Annotation struct {
	Start   uint64 `json:"core:sample_start"`
	Count   uint64 `json:"core:sample_count"`
	Label   string `json:"core:label,omitzero"`
	Comment string `json:"core:comment,omitzero"`
}

// A MetaWriter writes a .sigmf-meta file that is valid after every call, so that
// a program which is killed leaves it readable. It holds a growing list of
// either captures or annotations.
type MetaWriter struct {
	dst  io.WriterAt
	size int64 // up to the end of the growing list's last element
	gap  string
}

// NewAnnotator starts a description, to lie at path, of samples that are stored
// elsewhere. SigMF can point at them only if they lie in the same folder as they
// are; linked tells whether they do.
func NewAnnotator(dst io.WriterAt, path string, d Description) (w *MetaWriter, linked bool, err error) {
	g, first := d.sigMF()
	e, _ := d.Type.encoding()
	here, _ := filepath.Abs(filepath.Dir(path))
	there, _ := filepath.Abs(filepath.Dir(d.Dataset))
	_, twin := SigMFPaths(path)
	switch name := filepath.Base(d.Dataset); {
	case d.Dataset == "" || here != there || e.width == 3:
		g.MetadataOnly = true
	case name != filepath.Base(twin):
		g.Dataset, first.HeaderBytes = name, d.HeaderBytes
	}
	w, err = newMetaWriter(dst, g, "captures", []segment{first}, "annotations")
	return w, !g.MetadataOnly, err
}

// Annotate adds an annotation, which must not start before the last one.
func (w *MetaWriter) Annotate(a Annotation) error { return appendElement(w, a) }

// sigMF returns the description in SigMF's terms.
func (d Description) sigMF() (global, segment) {
	e, ok := d.Type.encoding()
	if !ok || e.width == 3 { // the key is required, and has no 24 bits
		e.kind, e.width = float, 4
	}
	first := segment{FrequencyHz: d.FrequencyHz}
	if !d.Began.IsZero() {
		first.Datetime = d.Began.UTC().Format(time.RFC3339Nano)
	}
	return global{Datatype: e.format(), Version: "1.2.5", Rate: d.Rate, Recorder: "nfctap"}, first
}

func newMetaWriter[T Annotation | segment](dst io.WriterAt, g global, fixedKey string, fixed []T, growingKey string) (*MetaWriter, error) {
	head, err := json.MarshalIndent(g, "  ", "  ")
	list, listErr := json.Marshal(fixed)
	w := &MetaWriter{dst: dst, gap: "\n    "}
	return w, cmp.Or(err, listErr, w.extend(fmt.Sprintf("{\n  \"global\": %s,\n  %q: %s,\n  %q: [", head, fixedKey, list, growingKey)))
}

func appendElement[T Annotation | segment](w *MetaWriter, element T) error {
	text, err := json.Marshal(element)
	if err != nil {
		return err
	}
	err = w.extend(w.gap + string(text))
	w.gap = ",\n    "
	return err
}

// extend writes text over the closing brackets, and those anew, in one call.
func (w *MetaWriter) extend(text string) error {
	_, err := w.dst.WriteAt([]byte(text+"\n  ]\n}\n"), w.size)
	w.size += int64(len(text))
	return err
}
