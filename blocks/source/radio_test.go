//go:build cgo

package source

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/sdrio"
	"github.com/nfctap/nfctap/sdrio/soapy/soapytest"
)

var recording string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "nfctap-test-")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	recording = filepath.Join(dir, "carrier.wav")
	file, _ := os.Create(recording)
	w, err := sdrio.NewWriter(file, sdrio.WAV, 1e6, true)
	if err = errors.Join(err, w.Write([]float32{0.5}, []float32{0.25}), file.Close(), soapytest.Install(dir)); err != nil {
		panic(err)
	}
	m.Run()
}

type watcher struct {
	In   graph.In[*stream.Samples]
	each func(*stream.Samples) (done bool)
	stop func()
}

func (w *watcher) Run(ctx context.Context) error {
	for c := range w.In.All(ctx) {
		if w.each(c) {
			w.stop()
		}
	}
	return nil
}

func replay(args string) *Radio {
	r := NewRadio()
	r.Device, r.Rate = soapytest.Driver+",file="+recording+","+args, 1e6
	return r
}

func watch(t *testing.T, r *Radio, each func(*stream.Samples) bool) error {
	ctx, stop := context.WithTimeout(t.Context(), time.Minute)
	defer stop()
	var g graph.Graph
	w := &watcher{each: each, stop: stop}
	g.Add("radio", r)
	g.Add("watcher", w)
	graph.Connect(&r.Out, &w.In)
	return g.Run(ctx)
}

func TestGapsAreMarkedAndCounted(t *testing.T) {
	for _, fault := range []string{"overflow", "nan"} {
		r, got := replay("fault="+fault), ""
		err := watch(t, r, func(c *stream.Samples) bool {
			if c.Lost != "" && got == "" {
				got = fmt.Sprint(c.Start, c.I[0], c.Q[0], r.Dropped.Load())
			}
			return got != ""
		})
		if want := "25000 0.5 0.25 5000"; err != nil || got != want {
			t.Errorf("%s: got %q, want %q: %v", fault, got, want, err)
		}
	}
}

func TestDropsWhenTheGraphStalls(t *testing.T) {
	r := replay("")
	var next, skipped uint64
	err := watch(t, r, func(c *stream.Samples) bool {
		for tries := 0; r.Dropped.Load() == 0 && tries < 3000; tries++ {
			time.Sleep(10 * time.Millisecond)
		}
		if (c.Start > next) != (c.Lost != "") {
			t.Errorf("a jump from %d to %d is marked %q", next, c.Start, c.Lost)
		}
		skipped, next = skipped+c.Start-next, c.End()
		return skipped > 0
	})
	if err != nil || skipped == 0 || skipped > r.Dropped.Load() {
		t.Errorf("skipped %d, counted %d: %v", skipped, r.Dropped.Load(), err)
	}
}

func TestFaultsSayWhatIsWrong(t *testing.T) {
	for want, spoil := range map[string]func(*Radio){
		"the cable came out":               func(r *Radio) { r.Device += "fault=throw" },
		"no samples for 300ms":             func(r *Radio) { r.Device, r.Watchdog = r.Device+"fault=silent", 300*time.Millisecond },
		"no samples for 400ms":             func(r *Radio) { r.Device, r.Watchdog = r.Device+"fault=stuck", 400*time.Millisecond },
		"give --rate one of 1e6":           func(r *Radio) { r.Rate = 2e6 },
		"cannot tune to 513.56 MHz":        func(r *Radio) { r.UpconverterHz = 500e6 },
		"gain out of range":                func(r *Radio) { r.GainDB = new(500.0) },
		`no antenna "X" (there are: RX, H`: func(r *Radio) { r.Antenna = "X" },
		`no setting "bias"`:                func(r *Radio) { r.Settings = map[string]string{"bias": "true"} },
		"must be true or false":            func(r *Radio) { r.Settings = map[string]string{"biastee": "nope"} },
	} {
		r := replay("")
		spoil(r)
		if err := watch(t, r, func(*stream.Samples) bool { return false }); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
