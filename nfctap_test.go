package nfctap_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"iter"
	"os"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/nfctap/nfctap"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/sdrio"
	"github.com/nfctap/nfctap/test/daemontest"
)

const capture = "testdata/request.wav"

func collect(events iter.Seq2[nfc.Event, error]) (all []nfc.Event, errs []error) {
	for event, err := range events {
		if err != nil {
			errs = append(errs, err)
		} else {
			all = append(all, event)
		}
	}
	return all, errs
}

func read(t *testing.T) []byte {
	data, err := os.ReadFile(capture)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestAStreamDecodesAsItsFileDoes(t *testing.T) {
	want, errs := collect(nfctap.DecodeFile(t.Context(), capture, nfctap.Options{}))
	got, more := collect(nfctap.Decode(t.Context(), bytes.NewReader(read(t)), nfctap.Options{}))
	if len(want) != 3 || !reflect.DeepEqual(got, want) || len(errs)+len(more) > 0 {
		t.Errorf("got %v, %v; want %v, %v", got, more, want, errs)
	}
	with, _ := collect(nfctap.DecodeFile(t.Context(), capture, nfctap.Options{Signals: true}))
	if _, ok := with[len(with)-1].(*nfc.Signal); !ok {
		t.Errorf("no report on the signal in %v", with)
	}
}

func TestAnErrorComesOnceAndLast(t *testing.T) {
	_, errs := collect(nfctap.DecodeFile(t.Context(), "missing.wav", nfctap.Options{}))
	if len(errs) != 1 || !errors.Is(errs[0], os.ErrNotExist) {
		t.Errorf("missing file: %v", errs)
	}
	_, errs = collect(nfctap.Decode(t.Context(), bytes.NewReader(make([]byte, 4000)), nfctap.Options{Format: "cs16"}))
	if len(errs) != 1 || !errors.Is(errs[0], sdrio.ErrUnspecified) || strings.Contains(errs[0].Error(), "standard input") {
		t.Errorf("no rate: %v", errs)
	}
	broken := errors.New("the disk is gone")
	data := read(t)
	events, errs := collect(nfctap.Decode(t.Context(), io.MultiReader(bytes.NewReader(data[:len(data)-400]), failing{broken}), nfctap.Options{}))
	if len(events) != 3 || len(errs) != 1 || !errors.Is(errs[0], broken) {
		t.Errorf("failing stream: %v, %v", events, errs)
	}
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

func TestCancellingEndsAStalledStream(t *testing.T) {
	for _, head := range [][]byte{nil, read(t)[:9000]} {
		r, w := io.Pipe()
		ctx, cancel := context.WithCancel(t.Context())
		go func() {
			_, _ = w.Write(head)
			cancel()
		}()
		if _, errs := collect(nfctap.Decode(ctx, r, nfctap.Options{})); len(errs) != 1 || !errors.Is(errs[0], context.Canceled) {
			t.Errorf("after %d bytes: %v", len(head), errs)
		}
		w.Close()
	}
}

func TestLeavingEarlyLeavesNoGoroutine(t *testing.T) {
	before := runtime.NumGoroutine()
	for _, err := range nfctap.DecodeFile(t.Context(), capture, nfctap.Options{}) {
		if err != nil {
			t.Fatal(err)
		}
		break
	}
	if !daemontest.Await(func() bool { return runtime.NumGoroutine() <= before }) {
		t.Errorf("%d goroutines, from %d", runtime.NumGoroutine(), before)
	}
}

// A program's init, and the main loop of most toolkits, run on a locked thread.
func TestDecodeOnALockedThread(t *testing.T) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if events, errs := collect(nfctap.DecodeFile(t.Context(), capture, nfctap.Options{})); len(events) != 3 || errs != nil {
		t.Errorf("got %v, %v", events, errs)
	}
}
