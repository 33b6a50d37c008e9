package sdrio

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestReadAtGivesWhatReadDoes(t *testing.T) {
	const count = 1000
	i, q := make([]float32, count), make([]float32, count)
	for k := range i {
		i[k], q[k] = float32(k)/1024, -float32(k)/2048
	}
	for name, format := range map[string]Format{"a.wav": WAV, "a.cf32": CF32, "a.sigmf-meta": SigMF} {
		path := filepath.Join(t.TempDir(), name)
		w, err := Create(path, format, Description{Rate: 1e6, Type: CS16})
		if err != nil {
			t.Fatal(err)
		}
		if err := errors.Join(w.Write(i, q), w.Finish()); err != nil {
			t.Fatal(err)
		}
		r, err := Open(Input{Path: path, Rate: 1e6})
		if err != nil {
			t.Fatal(err)
		}
		defer r.Close()
		gotI, gotQ := make([]float32, 300), make([]float32, 300)
		if n, err := r.ReadAt(gotI, gotQ, 900); n != 100 || !errors.Is(err, io.EOF) || !slices.Equal(gotI[:n], i[900:]) || !slices.Equal(gotQ[:n], q[900:]) {
			t.Errorf("%s: %d samples from %v, %v", name, n, gotI[0], err)
		}
		if n, err := r.Read(gotI, gotQ); err != nil || !slices.Equal(gotI[:n], i[:n]) {
			t.Errorf("%s: Read goes on from %v, %v", name, gotI[0], err)
		}
	}
}

func TestReadAtRefusesWhatLiesInNoOrder(t *testing.T) {
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	_, _ = z.Write(make([]byte, 64))
	_ = z.Close()
	folder := t.TempDir()
	for _, file := range [][2]string{
		{"a.cs8.gz", packed.String()},
		{"a.csv", "0,1\n1e-6,2\n2e-6,3\n3e-6,2\n"},
		{"a.sigmf-data", string(make([]byte, 64))},
		{"a.sigmf-meta", `{"global":{"core:datatype":"ci8"},"captures":[{"core:sample_start":0},{"core:sample_start":4,"core:header_bytes":8}]}`},
	} {
		if err := os.WriteFile(filepath.Join(folder, file[0]), []byte(file[1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, name := range []string{"a.cs8.gz", "a.csv", "a.sigmf-meta"} {
		r, err := Open(Input{Path: filepath.Join(folder, name), Rate: 1e6})
		if err != nil {
			t.Fatal(err)
		}
		defer r.Close()
		if _, err := r.ReadAt(make([]float32, 1), make([]float32, 1), 0); err == nil || r.CanReadAt() {
			t.Error(name, "is read out of order")
		}
	}
}
