package recorder

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nfctap/nfctap"
	"github.com/nfctap/nfctap/blocks/framer"
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/sdrio"
	"github.com/nfctap/nfctap/test/samples"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func roomy(int64) error { return nil }

func start(t *testing.T, dir string, limit int64, hasRoom func(int64) error) *Recorder {
	store, err := Open(dir, limit, hasRoom)
	must(t, err)
	origin := time.Now()
	return &Recorder{Store: store, Source: "radio", Describe: func(s float64) (time.Time, float64) { return origin.Add(seconds(s)), nfc.Fc }}
}

func (r *Recorder) finish() {
	r.End(true)
	r.Store.Close()
}

const testRate, testSamples = 1e6, 1000

// excerptAt is a burst of 1 ms whose samples all hold its time.
func excerptAt(at float64, unread bool) *stream.Excerpt {
	clock, first := stream.Clock{InputRate: testRate, Decimation: 1}, uint64(math.Round(at*testRate))
	return &stream.Excerpt{Span: clock.Span(first, first+testSamples), Clock: clock, I: slices.Repeat([]float32{float32(at)}, testSamples), Unread: unread}
}

func (r *Recorder) hear(at float64, redacted bool) {
	e := excerptAt(at, false)
	r.Take(e)
	r.Take(&nfc.Frame{Span: e.Clock.Span(e.Start+100, e.End-100), Tech: nfc.A, Direction: nfc.Card, Name: "I-block", Meaning: nfc.Meaning{Redacted: redacted}})
}

// miss is a burst that gave no frame.
func (r *Recorder) miss(at float64) {
	e := excerptAt(at, true)
	r.Take(e)
	r.Take(&nfc.Undecoded{Span: e.Span})
}

func (r *Recorder) tap(began, ended float64, outcome nfc.Outcome) string {
	return r.Take(&nfc.Tap{Span: nfc.Span{Time: ended}, Began: began, Length: ended - began, Outcome: outcome, Summary: "It went so."})
}

// burstsOf returns the times of a recording's bursts, and why any are missing.
func burstsOf(t *testing.T, s *Store, name string) string {
	t.Helper()
	var archive bytes.Buffer
	must(t, s.Archive(name, &archive))
	r, err := sdrio.NewReader(&archive, "", 0)
	must(t, err)
	var found []string
	for i := make([]float32, testSamples); ; {
		if n, _ := r.Read(i, nil); n == 0 {
			return strings.Join(slices.Compact(found), " ")
		}
		if b := r.Break(); b != nil && b.Lost != "" {
			found = append(found, "gap")
		}
		found = append(found, fmt.Sprint(i[0]))
	}
}

func TestAFailedTapIsKeptPrivatelyAndFoundAgain(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "recordings")
	r := start(t, dir, 0, roomy)
	r.hear(1, false)
	good := r.tap(1, 1.1, nfc.OutcomeOK)
	r.hear(2, false)
	r.hear(2.05, false)
	name := r.tap(2, 2.1, nfc.OutcomeRefused)
	if err := r.Store.Archive(name, new(bytes.Buffer)); good != "" || !errors.Is(err, ErrPending) {
		t.Errorf("a good tap is %q; the other at once: %v", good, err)
	}
	r.hear(5, false)
	r.finish()
	must(t, os.WriteFile(filepath.Join(dir, "20200101T000000.000000Z-garbled.sigmf-data"), nil, 0o600)) // left by a crash
	must(t, os.WriteFile(filepath.Join(dir, "notes.txt"), nil, 0o600))

	again := start(t, dir, 0, roomy)
	defer again.finish()
	if got := burstsOf(t, again.Store, name); got != "2 2.05" || len(again.Store.List()) != 1 {
		t.Errorf("it holds %s, among %v", got, again.Store.List())
	}
	files, _ := filepath.Glob(filepath.Join(dir, "*"))
	for _, path := range append(files, dir) {
		if info, err := os.Stat(path); err != nil || info.Mode().Perm()&0o077 != 0 || len(files) != 3 {
			t.Errorf("%s of %d files: %v, %v", path, len(files), info.Mode(), err)
		}
	}
	var meta struct{ Annotations []sdrio.Annotation }
	text, err := os.ReadFile(filepath.Join(dir, name+".sigmf-meta"))
	must(t, errors.Join(err, json.Unmarshal(text, &meta)))
	if a := meta.Annotations; len(a) != 3 || a[0].Label != "tap refused" || a[2].Label != "I-block" || a[2].Start != 1100 || a[2].Count != 800 {
		t.Errorf("the annotations are %+v", a)
	}
	if err := again.Store.Archive("../recordings/"+name, new(bytes.Buffer)); !errors.Is(err, ErrNotKept) {
		t.Errorf("by a path: %v", err)
	}
}

func TestNoSamplesOfAMaskedFrameReachTheDisk(t *testing.T) {
	r := start(t, t.TempDir(), 0, roomy)
	r.hear(1, false)
	r.hear(1.1, true)
	r.miss(1.2) // perhaps the same frame again
	r.hear(1.3, false)
	name := r.tap(1, 1.4, nfc.OutcomeGarbled)

	r.miss(5) // and so may be one that comes first
	r.Take(&nfc.Signal{Span: nfc.Span{Time: 5.5}})
	r.hear(5.9, true)

	r.hear(8, true)
	r.hear(8.5, false)
	r.Take(&nfc.Undecoded{Span: excerptAt(8.5, false).Span}) // in a burst that gave a frame too

	r.hear(12, false)
	r.hear(12.1, false)
	r.Take(excerptAt(12.2, false)) // whose frame a failing flowgraph never delivers
	crashed := r.tap(12, 12.2, nfc.OutcomeUnanswered)
	r.End(false)
	r.finish()
	if got, cut := burstsOf(t, r.Store, name), burstsOf(t, r.Store, crashed); got != "1 gap 1.3" || cut != "12 12.1" {
		t.Errorf("they hold %s, and %s", got, cut)
	}
	if counts := r.Store.Counts(); counts != (Counts{Saved: 2, Withheld: 3}) {
		t.Errorf("%+v: %v", counts, r.Store.List())
	}
}

func TestStretchesThatFollowCloselyShareARecording(t *testing.T) {
	r := start(t, t.TempDir(), 0, roomy)
	r.hear(0.5, false)
	r.hear(0.99, false)
	r.miss(1)
	r.miss(1.03)
	r.hear(1.5, false)
	r.finish()
	if all := r.Store.List(); len(all) != 1 || all[0].Cause != undecoded || burstsOf(t, r.Store, all[0].Name) != "0.99 1 1.03" {
		t.Errorf("got %v", all)
	}
}

func TestInterferenceDisplacesNoFailureAndTheLimitHolds(t *testing.T) {
	const limit = 64 << 10
	dir := t.TempDir()
	r := start(t, dir, limit, roomy)
	r.hear(1, false)
	failure := r.tap(1, 1.1, nfc.OutcomeRefused)
	for k := range 100 {
		r.miss(float64(3 + 2*k))
		r.Take(&nfc.Signal{Span: nfc.Span{Time: float64(3+2*k) + 1.5}})
	}
	r.finish()
	if all, counts := r.Store.List(), r.Store.Counts(); all[0].Name != failure || len(all) > 4 || counts.Saved > 1+firstDoubtful || counts.Saved+counts.Skipped != 101 {
		t.Errorf("%+v: %v", counts, all)
	}

	r = start(t, dir, limit, roomy)
	var last string
	for k := range 20 {
		r.hear(float64(300+k), false)
		last = r.tap(float64(300+k), float64(300+k)+0.1, nfc.OutcomeGarbled)
	}
	r.finish()
	var size int64
	files, _ := os.ReadDir(dir)
	for _, file := range files {
		info, _ := file.Info()
		size += info.Size()
	}
	if all := r.Store.List(); size > limit || size < limit*3/4 || all[len(all)-1].Name != last || !errors.Is(r.Store.Archive(failure, nil), ErrNotKept) {
		t.Errorf("%d bytes in %v", size, all)
	}
}

func TestAStuckDiskHoldsNothingUp(t *testing.T) {
	freed := make(chan struct{})
	r := start(t, t.TempDir(), 0, func(int64) error { <-freed; return errors.New("the disk is full") })
	const taps = 3 * mostWaiting
	for k := range taps {
		r.hear(float64(2*k), false)
		if name := r.tap(float64(2*k), float64(2*k)+0.1, nfc.OutcomeRefused); (name != "") != (k < mostWaiting) {
			t.Errorf("tap %d points to %q", k, name)
		}
	}
	close(freed)
	if r.finish(); r.Store.Counts() != (Counts{Failed: mostWaiting, Skipped: taps - mostWaiting}) {
		t.Errorf("got %+v", r.Store.Counts())
	}
}

// framesOf shows each event to take.
func framesOf(t *testing.T, path string, take func(nfc.Event)) (frames []*nfc.Frame) {
	in, err := nfctap.Open(t.Context(), path, nfctap.Options{NoRedact: true})
	must(t, err)
	defer in.Close()
	arbiter, _ := flowgraphs.Find[*framer.Arbiter](in.Graph)
	arbiter.Excerpts = true
	for event, err := range in.Events(t.Context()) {
		must(t, err)
		take(event)
		if f, ok := event.(*nfc.Frame); ok {
			frames = append(frames, f)
		}
	}
	return frames
}

func TestARecordingDecodesAsTheAirDid(t *testing.T) {
	for _, pattern := range []string{"recordings/*A_106kbps_003.wav", "vectors/quadrature_?_106.wav", "vectors/fec_a.wav", "captures/rf_*.wav"} {
		paths, _ := filepath.Glob(filepath.Join(samples.Path(t, "."), pattern))
		for _, path := range paths {
			dir := t.TempDir()
			r := start(t, dir, 0, roomy)
			heard := framesOf(t, path, func(e nfc.Event) { r.Take(e) })
			name := r.tap(0, 100, nfc.OutcomeGarbled)
			r.finish()
			again := framesOf(t, filepath.Join(dir, name), func(nfc.Event) {})
			alike := func(a, b *nfc.Frame) bool {
				return bytes.Equal(a.Data, b.Data) && a.Errors == b.Errors && math.Abs((a.Time-heard[0].Time)-(b.Time-again[0].Time)) < 2e-6
			}
			if len(heard) == 0 || !slices.EqualFunc(heard, again, alike) {
				t.Errorf("%s: %d frames were heard, and the recording has %d", filepath.Base(path), len(heard), len(again))
			}
		}
	}
}
