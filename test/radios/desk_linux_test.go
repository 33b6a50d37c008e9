//go:build cgo

package radios

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math/cmplx"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nfctap/nfctap/blocks/mod"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/test/airtest"
	"github.com/nfctap/nfctap/test/daemontest"
	"github.com/nfctap/nfctap/test/needs"
)

const airRate = 10e6

// built holds what is compiled for the tests.
var built string

func TestMain(m *testing.M) {
	var err error
	if built, err = os.MkdirTemp("", "nfctap-radios-"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(built)
	m.Run()
}

// build makes the stand-ins, and returns the modules that may be loaded: no others are.
var build = sync.OnceValues(func() (modules []string, err error) {
	const script = `gcc -O3 -ffast-math -fPIC -shared -o "$0/librtlsdr.so.0" -I/usr/include/libusb-1.0 air.c rtlsdr.c hackrf.c airspy.c -lm -lpthread &&
		ln -s librtlsdr.so.0 "$0/libhackrf.so.0" && ln -s librtlsdr.so.0 "$0/libairspy.so.0" &&
		g++ -std=c++17 -fPIC -shared -o "$0/drivers.so" drivers.cpp -L"$0" -l:librtlsdr.so.0 -lSoapySDR`
	cmd := exec.Command("sh", "-c", script, built)
	cmd.Dir = "standin"
	if out, err := cmd.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("%w\n%s", err, out)
	}
	for _, name := range []string{"librtlsdrSupport.so", "libHackRFSupport.so", "libairspySupport.so"} {
		found, _ := filepath.Glob("/usr/lib/*/SoapySDR/modules0.8/" + name)
		if len(found) == 0 {
			return nil, fmt.Errorf("SoapySDR's %s is missing", name)
		}
		modules = append(modules, found[0])
	}
	return append(modules, filepath.Join(built, "drivers.so")), nil
})

var nfctap struct {
	sync.Mutex
	path string
}

// A desk is a reader, and the radios beside it. See standin/air.h for its settings.
type desk struct {
	*testing.T
	folder string
	env    []string
}

func newDesk(t *testing.T, attached string, air []complex64) *desk {
	needs.Program(t, "g++")
	modules, err := build()
	if err != nil {
		t.Fatalf("run `make deps`: %v", err)
	}
	d := &desk{T: t, folder: t.TempDir()}
	d.env = append(os.Environ(), "NFCTAP_STANDIN="+d.folder, "LD_LIBRARY_PATH="+built,
		"SOAPY_SDR_ROOT="+d.folder, "SOAPY_SDR_PLUGIN_PATH="+strings.Join(modules, ":"))
	samples, err := binary.Append(nil, binary.NativeEndian, air)
	d.must(err)
	d.set("air", string(samples))
	d.set("attached", attached)

	nfctap.Lock()
	defer nfctap.Unlock()
	if nfctap.path == "" {
		d.must(os.Rename(daemontest.Build(t, "cmd/nfctap"), filepath.Join(built, "nfctap")))
		nfctap.path = filepath.Join(built, "nfctap")
	}
	return d
}

func (d *desk) must(err error) {
	if d.Helper(); err != nil {
		d.Fatal(err)
	}
}

// set changes the scene at one stroke.
func (d *desk) set(name, value string) {
	path := filepath.Join(d.folder, name)
	d.must(errors.Join(os.WriteFile(path+".new", []byte(value), 0o600), os.Rename(path+".new", path)))
}

// calls are the settings that the radios were given, each followed by a comma.
func (d *desk) calls() string {
	text, _ := os.ReadFile(filepath.Join(d.folder, "calls")) // there may be none
	return strings.ReplaceAll(string(text), "\n", ", ")
}

func (d *desk) command(args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	d.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, nfctap.path, args...)
	cmd.Env, cmd.Dir = d.env, d.folder
	return cmd
}

// run returns all that a command printed, and its exit status.
func (d *desk) run(args string) (string, int) {
	cmd := d.command(strings.Fields(args)...)
	out, _ := cmd.CombinedOutput() // the status tells
	return string(out), cmd.ProcessState.ExitCode()
}

// A listener is a daemon, and its events from the first.
type listener struct {
	*daemontest.Daemon
	t          *testing.T
	next       func() *pb.Event
	readerOnly bool // hears passes over the card's frames
}

func (d *desk) serve(flags string, patience time.Duration) listener {
	daemon, err := daemontest.Start(d.command(daemontest.ServeArgs(strings.Fields(flags)...)...))
	d.must(err)
	d.Cleanup(daemon.Kill)
	ctx, cancel := context.WithTimeout(d.Context(), patience)
	d.Cleanup(cancel)
	stream, err := daemon.Client(ctx).Subscribe(ctx, &pb.SubscribeRequest{AfterSeq: new(uint64(0))})
	d.must(err)
	var recent []*pb.Event
	return listener{Daemon: daemon, t: d.T, next: func() *pb.Event {
		response, err := stream.Recv()
		if err != nil {
			var text bytes.Buffer
			for _, e := range recent {
				fmt.Fprintf(&text, "%.6f %x %v %v %v\n", e.GetTime(), e.GetFrame().GetData(), e.GetFrame().GetErrors(), e.GetGap(), e.GetSignal())
			}
			d.Fatalf("%v\n%s%s", err, &text, &daemon.Log)
		}
		recent = append(recent[max(len(recent)-24, 0):], response.GetEvent())
		return response.GetEvent()
	}}
}

// hears waits until a dialogue has come whole so many times. Only a gap, which a busy
// computer may cause, excuses a frame that is missing, added or damaged.
func (l listener) hears(dialogue []string, times int) {
	l.t.Helper()
	const adrift = -1 // until the dialogue begins
	due, fault := adrift, ""
	for times > 0 {
		event := l.next()
		frame := event.GetFrame()
		switch data := fmt.Sprintf("%x", frame.GetData()); {
		case event.GetGap() != nil:
			due, fault = adrift, ""
		case frame == nil || l.readerOnly && frame.GetDirection() == pb.Direction_DIRECTION_CARD:
		case fault != "":
			l.t.Fatal(fault)
		case data == dialogue[max(due, 0)]:
			if due = (max(due, 0) + 1) % len(dialogue); due == 0 {
				times--
			}
		case due != adrift:
			fault = fmt.Sprintf("at %.4f s, with %d dialogues to go, comes %s, not %s", event.GetTime(), times, data, dialogue[due])
		}
	}
}

// synthesise returns the air of a script, with the carrier at 1.
func synthesise(t *testing.T, script string) []complex64 {
	scene, err := mod.ParseScript(script)
	if err != nil {
		t.Fatal(err)
	}
	capture, err := airtest.Radio{Rate: airRate, SNR: 100}.Record(scene)
	if err != nil {
		t.Fatal(err)
	}
	const edge = 500 // samples in which the field rises, and the filters settle
	air := make([]complex64, len(capture.I)-2*edge)
	carrier := float32(cmplx.Abs(complex128(complex(capture.I[edge], capture.Q[edge]))))
	for k := range air {
		air[k] = complex(capture.I[edge+k]/carrier, capture.Q[edge+k]/carrier)
	}
	return air
}

// exchange is a short dialogue every 10 ms.
func exchange(t *testing.T) (air []complex64, frames []string) {
	return synthesise(t, "wait 5ms\nA reader 106 26/7\nA card 106 0400\nA reader 106 9320\nA card 106 0102030404\nwait 3ms"), []string{"26", "0400", "9320", "0102030404"}
}

// together runs a few cases at a time, since they spend most of it waiting.
func together[T any](t *testing.T, cases map[string]T, test func(*testing.T, T)) {
	var all sync.WaitGroup
	room := make(chan struct{}, 4)
	for name, value := range cases {
		all.Go(func() {
			room <- struct{}{}
			defer func() { <-room }()
			t.Run(name, func(t *testing.T) { test(t, value) })
		})
	}
	all.Wait()
}
