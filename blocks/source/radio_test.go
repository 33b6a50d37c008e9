//go:build cgo

package source

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/sdrio"
	"github.com/nfctap/nfctap/sdrio/soapy"
	"github.com/nfctap/nfctap/sdrio/soapy/soapytest"
	"github.com/nfctap/nfctap/test/needs"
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
	if err = errors.Join(err, w.Write([]float32{0.5}, []float32{0.25}), file.Close()); err != nil {
		panic(err)
	}
	needs.RunWithRadios(m)
}

type watcher struct {
	In   graph.In[*stream.Samples]
	each func(*stream.Samples) (done bool)
	stop func()
}

func (w *watcher) Run(ctx context.Context) error {
	done := false
	for c := range w.In.All(ctx) {
		if done = done || w.each(c); done {
			w.stop()
		}
	}
	return nil
}

// replay returns a radio of the test's own: those with equal arguments share a device.
func replay(t *testing.T, args string) *Radio {
	needs.Radio(t)
	r := NewRadio()
	r.Device, r.Rate = soapytest.Driver+",file="+recording+",log="+filepath.Join(t.TempDir(), "log")+","+args, 1e6
	return r
}

// told is what the driver of a replay has been told.
func told(t *testing.T, r *Radio) string {
	_, path, _ := strings.Cut(r.Device, "log=")
	path, _, _ = strings.Cut(path, ",")
	text, err := os.ReadFile(path)
	if err != nil {
		t.Error(err)
	}
	return strings.ReplaceAll(string(text), "\n", ", ")
}

// watch runs a radio until each is done, or the radio ends.
func watch(t *testing.T, r *Radio, each func(*stream.Samples) (done bool)) error {
	ctx, stop := context.WithTimeout(t.Context(), time.Minute)
	defer stop()
	var g graph.Graph
	w := &watcher{each: each, stop: stop}
	g.Add("radio", r)
	g.Add("watcher", w)
	graph.Connect(&r.Out, &w.In)
	err := g.Run(ctx)
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		t.Errorf("it never got there: %v", r.Problem())
	}
	return err
}

func forever(*stream.Samples) bool { return false }

// together runs all cases at once, since they spend their time waiting.
func together[T any](t *testing.T, cases map[string]T, test func(t *testing.T, name string, value T)) {
	t.Parallel()
	var all sync.WaitGroup
	for name, value := range cases {
		all.Go(func() { t.Run(strings.ReplaceAll(name, ",", "_"), func(t *testing.T) { test(t, name, value) }) })
	}
	all.Wait()
}

// A hole is the first gap in a radio's stream.
type hole struct {
	reason     string
	start, end uint64
	// lateness is the time from when the radio says the next chunk ended, to its arrival.
	lateness time.Duration
}

func firstHole(t *testing.T, r *Radio) (h hole) {
	err := watch(t, r, func(c *stream.Samples) bool {
		if c.I[0] != 0.5 || c.Q[0] != 0.25 || c.Lost == "" && c.Start != h.start {
			t.Errorf("after %d comes %d, with %v and %v", h.start, c.Start, c.I[0], c.Q[0])
		}
		if c.Lost == "" {
			h.start = c.End()
			return false
		}
		h.reason, h.end, h.lateness = c.Lost, c.Start, time.Since(r.WallTime(float64(c.End())/1e6))
		return true
	})
	if err != nil || h.lateness < 0 || h.lateness > time.Second || r.Dropped.Load() < h.end-h.start {
		t.Errorf("%+v, with %d counted: %v", h, r.Dropped.Load(), err)
	}
	return h
}

func TestGapsAreMarkedAndMeasured(t *testing.T) {
	type want struct {
		reason         string
		length, within float64
	}
	together(t, map[string]want{
		"fault=overflow":                   {"overflowed", 200_000, 0},
		"fault=corruption":                 {"overflowed", 200_000, 0},
		"fault=jump":                       {"skipped samples", 200_000, 0},
		"fault=nan":                        {"NaN", 5000, 0},
		"fault=overflow_abrupt,clock=none": {"overflowed", 200_000, 150_000},
		"fault=overflow,clock=rtlsdr":      {"overflowed", 200_000, 150_000},
		"fault=jump,clock=none":            {"without reporting it", 200_000, 100_000},
	}, func(t *testing.T, args string, want want) {
		h := firstHole(t, replay(t, args))
		if !strings.Contains(h.reason, want.reason) || math.Abs(float64(h.end-h.start)-want.length) > want.within {
			t.Errorf("got %+v, want %+v", h, want)
		}
	})
}

func TestComesBackWithItsSettings(t *testing.T) {
	together(t, map[string]string{
		"silent": "", "timeouts": "", "timeouts_at_once": "", "error": "", "unsupported": "", "throw": "", "stuck": "",
		"error+close_blocks": "", "error+close_throws": "",
	}, func(t *testing.T, fault, _ string) {
		r := replay(t, "fault="+fault)
		r.Reopen, r.Watchdog, r.GainDB = true, 500*time.Millisecond, new(12.0)
		h := firstHole(t, r)
		if !strings.Contains(h.reason, "opened again") || h.start != 20_000 || float64(h.end-h.start) < 1e6*leastPause.Seconds()/2 {
			t.Errorf("got %+v", h)
		}
		if log := told(t, r); strings.Count(log, "rate 1000000, frequency 13560000, agc 0, gain 12") < 2 || r.Reopened.Load() == 0 {
			t.Errorf("opened again %d times, and told: %s", r.Reopened.Load(), log)
		}
	})
}

func TestWaitsForARadioThatWillNotStart(t *testing.T) {
	together(t, map[string]string{
		"absent": "is it plugged in", "find_throws": "no such radio", "make_throws": "fault make_throws",
		"setter_throws": "cannot set the sample rate", "tuner_only": "cannot tune to 13.56 MHz",
		"setup_throws": "fault setup_throws", "setup_null": "the driver gives no reason",
		"activate_error": "cannot start its stream", "activate_unsupported": "cannot start its stream",
		"no_data": "no samples for 500ms",
	}, func(t *testing.T, fault, cause string) {
		r := replay(t, "times=3,fault="+fault)
		r.Watchdog = 500 * time.Millisecond
		err := watch(t, r, forever)
		if err == nil || !strings.Contains(err.Error(), cause) || r.Ready() {
			t.Errorf("with no patience: %v", err)
		}
		patient := NewRadio()
		patient.Config, patient.Watchdog, patient.Reopen = r.Config, r.Watchdog, true
		again := watch(t, patient, func(c *stream.Samples) bool { return c.Start == 0 && patient.Ready() })
		if errors.Is(again, soapy.ErrUnfit) != errors.Is(err, soapy.ErrUnfit) || (again != nil) != (fault == "tuner_only") {
			t.Errorf("with patience: %v", again)
		}
	})
}

func TestQuirksDoNoHarm(t *testing.T) {
	quirks := map[string]func(*Radio){
		"fault=rounds_rate":   func(r *Radio) { r.Rate = 1.05e6 },
		"fault=keeps_rate":    func(r *Radio) { r.Rate = 2e6 },
		"fault=tuner_only":    func(r *Radio) { r.Settings = map[string]string{"direct_samp": "2"} },
		"fault=empty_lists":   func(r *Radio) { r.Antenna, r.Settings = "X", map[string]string{"any": "1"} },
		"fault=getters_throw": func(r *Radio) { r.Antenna, r.Gains = "HF", map[string]float64{"LNA": 3} },
	}
	for args := range strings.FieldsSeq(`fault=slow_open fault=agc_throws fault=mtu_zero fault=mtu_huge fault=mtu_throws fault=timeout
		fault=overstay fault=log_thread fault=log_flood fault=log_error clock=rtlsdr clock=none mtu=131072 mtu=363
		native=CS8/128 native=CS16/2048 native=CS16/32767`) {
		quirks[args] = func(*Radio) {}
	}
	together(t, quirks, func(t *testing.T, args string, adjust func(*Radio)) {
		r, next := replay(t, args), uint64(0)
		adjust(r)
		err := watch(t, r, func(c *stream.Samples) bool {
			if c.Start != next || c.Lost != "" || c.InputRate != 1e6 || c.I[0] != 0.5 {
				t.Errorf("after %d comes %d at %g S/s, with %v: %q", next, c.Start, c.InputRate, c.I[0], c.Lost)
			}
			next = c.End()
			return next > 100_000
		})
		if err != nil {
			t.Error(err)
		}
	})
}

func TestFindsTheRateThatItDelivers(t *testing.T) {
	t.Parallel()
	r := replay(t, "fault=echoes_rate,clock=none")
	r.Rate, r.Reopen = 2e6, true
	if err := watch(t, r, forever); err == nil || !strings.Contains(err.Error(), "delivers 1 MS/s, not 2") || r.TrueRate != 1e6 {
		t.Errorf("true rate %g: %v", r.TrueRate, err)
	}
}

func TestARateThatIsNotListedIsAProblem(t *testing.T) {
	t.Parallel()
	r := replay(t, "fault=half_rate,clock=none")
	err := watch(t, r, func(*stream.Samples) bool {
		_, found := errors.AsType[rateError](r.Problem())
		return found
	})
	if err != nil || r.TrueRate != 0 || r.Dropped.Load() == 0 {
		t.Errorf("true rate %g, with %d dropped: %v", r.TrueRate, r.Dropped.Load(), err)
	}
}

func TestDropsWhenTheGraphStalls(t *testing.T) {
	t.Parallel()
	r := replay(t, "")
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

func TestASlowGraphGetsLongStretches(t *testing.T) {
	t.Parallel()
	r := replay(t, "")
	var stretches []int
	err := watch(t, r, func(c *stream.Samples) bool {
		time.Sleep(3 * duration(float64(len(c.I))/r.Rate))
		if len(stretches) == 0 || strings.Contains(c.Lost, "fell behind") {
			stretches = append(stretches, 0)
		}
		stretches[len(stretches)-1] += len(c.I)
		return len(stretches) == 4
	})
	if err != nil || len(stretches) < 4 || slices.Min(stretches[:3]) < 150e3 {
		t.Errorf("stretches of %v samples: %v", stretches, err)
	}
}

func TestTheRateIsMeasuredWhileTheGraphIsBehind(t *testing.T) {
	for name, c := range map[string]struct {
		loss
		want bool
	}{
		"dropped here":        {loss{reason: "behind", skipped: 900, discarded: 900}, true},
		"lost by the radio":   {loss{reason: "overflow", skipped: 900}, false},
		"and an unknown part": {loss{reason: "behind", skipped: 900, discarded: 900, unmeasured: true}, false},
	} {
		var meter rateMeter
		found, began := false, time.Now()
		for ms := range 2500 {
			rate, ok := meter.measure(delivery{Samples: &stream.Samples{I: make([]float32, 100)}, arrived: began.Add(time.Duration(ms) * time.Millisecond), loss: c.loss})
			found = found || ok && near(rate, 1e6, 0.001)
		}
		if found != c.want {
			t.Errorf("%s: found %v", name, found)
		}
	}
}

func TestAStalledGraphIsNotBlamedOnTheRadio(t *testing.T) {
	t.Parallel()
	r := replay(t, "")
	var problem error
	err := watch(t, r, func(*stream.Samples) bool {
		for tries := 0; problem == nil && tries < 3000; tries++ {
			time.Sleep(10 * time.Millisecond)
			problem = r.Problem()
		}
		return true
	})
	if err != nil || !errors.Is(problem, errBehind) {
		t.Errorf("%v, and the problem is: %v", err, problem)
	}
}

// Go ends the program if it meets a small number in a pointer while it moves a stack. That
// is too rare to wait for.
func TestAStreamsHandleIsKeptInNoPointer(t *testing.T) {
	t.Parallel()
	rx, err := soapy.Open(replay(t, "").Config)
	if err != nil {
		t.Fatal(err)
	}
	defer rx.Close()
	for field, value := range reflect.ValueOf(rx).Elem().Fields() {
		if kind := value.Kind(); (kind == reflect.UnsafePointer || kind == reflect.Pointer) && !value.IsNil() && value.Pointer() < 4096 {
			t.Errorf("%s points at %d", field.Name, value.Pointer())
		}
	}
}

func TestUnfitSettingsEndEvenAPatientRadio(t *testing.T) {
	for want, spoil := range map[string]func(*Radio){
		"give --rate one of 1e6":           func(r *Radio) { r.Rate = 2e6 },
		"11.56 to 12.56 MHz, and not the":  func(r *Radio) { r.FrequencyHz = 12.06e6 },
		"cannot tune to 513.56 MHz":        func(r *Radio) { r.UpconverterHz = 500e6 },
		"its gain goes from 0 to 60 dB":    func(r *Radio) { r.GainDB = new(500.0) },
		"gain LNA goes from 0 to 30 dB":    func(r *Radio) { r.Gains = map[string]float64{"LNA": 31} },
		"a gain must be a number":          func(r *Radio) { r.GainDB = new(math.NaN()) },
		`no antenna "X" (there are: RX, H`: func(r *Radio) { r.Antenna = "X" },
		`no setting "bias"`:                func(r *Radio) { r.Settings = map[string]string{"bias": "true"} },
		"must be true or false":            func(r *Radio) { r.Settings = map[string]string{"biastee": "nope"} },
	} {
		r := replay(t, "")
		r.Reopen = true
		spoil(r)
		if err := watch(t, r, forever); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
