package sdrio

import (
	"encoding/json"
	"errors"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/nfctap/nfctap/test/inputtest"
)

const plainMeta = `{"global": {"core:datatype": "ci8", "core:sample_rate": 2e6, "core:version": "1.0.0"}, "captures": [], "annotations": []}`

func writeFiles(t *testing.T, files map[string]string) {
	t.Chdir(t.TempDir())
	for name, data := range files {
		must(t, os.WriteFile(name, []byte(data), 0o600))
	}
}

func TestSigMFInEachPacking(t *testing.T) {
	const data = "\x80\x40"
	writeFiles(t, map[string]string{
		"a.sigmf-meta": "\ufeff" + plainMeta, "a.sigmf-data": data,
		"b.sigmf-meta": plainMeta, "b.sigmf-data.zst": inputtest.Zstd(data),
		"c.sigmf":    inputtest.Tar("c/._c.sigmf-meta", "junk", "c/c.sigmf-meta", plainMeta, "c/c.sigmf-data", data),
		"d.sigmf.gz": inputtest.Gzip(inputtest.Tar("d.sigmf-data", data, "d.sigmf-meta", plainMeta)),
		"e.sigmf-meta": `{"captures": [{"core:sample_start": 0, "core:header_bytes": 3}], "global":
			{"core:datatype": "ci8", "core:sample_rate": 2e6, "core:extensions": {}, "core:dataset": "e.bin", "core:trailing_bytes": 2}}`,
		"e.bin": "abc" + data + "de",
	})
	for _, path := range []string{"a", "a.sigmf-meta", "a.sigmf-data", "b.sigmf-meta", "b.sigmf-data.zst", "c.sigmf", "d.sigmf.gz", "e.sigmf-meta"} {
		if got := readAll(Input{Path: path}); !got.is([]float32{-1, 0.5}) || got.Rate != 2e6 {
			t.Errorf("%s: %+v", path, got)
		}
	}
}

func TestFaultySigMFIsExplained(t *testing.T) {
	writeFiles(t, map[string]string{
		"alone.sigmf-meta": plainMeta, "bare.sigmf-data": "\x00\x00",
		"slow.sigmf-meta": strings.Replace(plainMeta, "core:sample_rate", "x", 1), "slow.sigmf-data": "\x00\x00",
		"away.sigmf-meta": `{"global": {"core:datatype": "ci8", "core:dataset": "../secret"}}`,
		"cut.sigmf-meta":  plainMeta[:50],
		"cut.sigmf":       inputtest.Tar("x.sigmf-meta", plainMeta, "x.sigmf-data", strings.Repeat("\x00", 600))[:1636],
		"photos.tar":      inputtest.Tar("cat.jpg", "meow"),
	})
	for path, want := range map[string]string{
		"alone.sigmf-meta": `"alone.sigmf-data", is missing`,
		"bare.sigmf-data":  "give --format and --rate",
		"slow.sigmf-meta":  "give it with --rate",
		"away.sigmf-meta":  "in the same folder",
		"cut.sigmf-meta":   "cut off",
		"cut.sigmf":        "cut off after 50 samples",
		"photos.tar":       "holds no SigMF recording",
	} {
		if err := readAll(Input{Path: path}).err; !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestRecordingIsWholeAtEveryStep(t *testing.T) {
	t.Chdir(t.TempDir())
	about := Description{Rate: 2e6, Type: "ci16_le", FrequencyHz: carrierHz, Began: time.Unix(1.8e9, 0).UTC()}
	w, err := Create("x", SigMF, about)
	must(t, err)
	t.Cleanup(func() { must(t, w.Finish()) })
	about.Dataset = "x.sigmf-data"
	must(t, w.Write([]float32{0.5}, []float32{0}))
	want := reading{Description: about, i: []float32{0.5}, q: []float32{0}, breaks: map[int]Break{}}
	for _, b := range []Break{{Skipped: 1 << 33}, {Skipped: 7, Lost: lostInRecording}, {Lost: lostInRecording}} {
		must(t, errors.Join(w.Skip(b), w.Write([]float32{0.25}, []float32{-1})))
		want.breaks[len(want.i)], want.i, want.q = b, append(want.i, 0.25), append(want.q, -1)
		got := readAll(Input{Path: "x.sigmf-meta"})
		if want.err = got.err; !reflect.DeepEqual(got, want) {
			t.Errorf("got  %+v\nwant %+v", got, want)
		}
	}
}

func TestAnnotationsPointIntoAWAVFile(t *testing.T) {
	writeFiles(t, map[string]string{"in.wav": wav(1, 1, 16, chunk("data", "\x00\x40\x00\xc0"))})
	file, err := os.Create("out.sigmf-meta")
	must(t, err)
	defer file.Close()
	w, linked, err := NewAnnotator(file, file.Name(), readAll(Input{Path: "in.wav"}).Description)
	notes := []Annotation{{Start: 0, Count: 1, Label: "REQA"}, {Start: 1, Count: 1, Comment: `"]}`}}
	must(t, errors.Join(err, w.Annotate(notes[0]), w.Annotate(notes[1])))

	text, err := os.ReadFile(file.Name())
	var meta struct{ Annotations []Annotation }
	must(t, errors.Join(err, json.Unmarshal(text, &meta)))
	if got := readAll(Input{Path: file.Name()}); !linked || !got.is([]float32{0.5, -0.5}) || !reflect.DeepEqual(meta.Annotations, notes) {
		t.Errorf("%+v\n%s", got, text)
	}
}

func FuzzSigMF(f *testing.F) {
	f.Add(plainMeta, "samples!")
	f.Add(`{"global": {"core:datatype": "rf32_be", "core:sample_rate": 1, "core:offset": 1},
		"captures": [{"core:sample_start": 1}, {"core:sample_start": 2, "core:global_index": 9, "core:header_bytes": 1}]}`, "more samples!")
	f.Fuzz(func(t *testing.T, meta, data string) {
		fuzzOne(t, []byte(inputtest.Tar("x.sigmf-meta", meta, "x.sigmf-data", data)), SigMF)
	})
}
