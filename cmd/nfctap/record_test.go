package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nfctap/nfctap/sdrio/soapy/soapytest"
	"github.com/nfctap/nfctap/test/needs"
)

// sparseRadio returns the flags of a radio at 2 MS/s that hears two exchanges
// 0.2 s apart, and their frames.
func sparseRadio(t *testing.T) (flags []string, frames []heardFrame) {
	needs.Radio(t)
	const exchange = "A reader 106 26/7\nA card 106 0400\n"
	recording := writeFile(t, "air.wav", succeeds(t, "wait 30ms\n"+exchange+"wait 200ms\n"+exchange+"wait 70ms", "synth", "-", "-o", "-", "--rate", "2e6", "--snr", "45"))
	return []string{"--device", soapytest.Driver + ",mtu=131072,file=" + recording, "--rate", "2e6"}, decoded(t, recording)
}

func sizeOf(path string) int64 {
	if info, err := os.Stat(path); err == nil {
		return info.Size()
	}
	return 0
}

func TestRecord(t *testing.T) {
	t.Parallel()
	radio, want := sparseRadio(t)
	const bytes = 0.3 * 2e6 * 4
	start := func(t *testing.T, flags ...string) (args []string, name string) {
		name = filepath.Join(t.TempDir(), "door")
		return append(append([]string{"record", "-o", name}, radio...), flags...), name
	}
	check := func(t *testing.T, name string) {
		out := succeeds(t, "", "decode", "--json", name+".sigmf-data")
		if got := parseFrames(t, out); !sameFrames(got, want, 1e-6) || strings.Contains(out, `"type":"gap"`) {
			t.Errorf("got %s\nwant %v", out, want)
		}
	}
	t.Run("for a time", func(t *testing.T) {
		args, name := start(t, "--duration", "300ms")
		succeeds(t, "", args...)
		meta := readFile(t, name+".sigmf-meta")
		if check(t, name); sizeOf(name+".sigmf-data") != bytes || !strings.Contains(meta, `"core:frequency":13560000,"core:datetime":"2`) {
			t.Errorf("%d bytes\n%s", sizeOf(name+".sigmf-data"), meta)
		}
	})
	t.Run("around bursts", func(t *testing.T) {
		args, name := start(t, "--duration", "300ms", "--bursts")
		succeeds(t, "", args...)
		if check(t, name); sizeOf(name+".sigmf-data") > bytes/5 {
			t.Errorf("%d bytes", sizeOf(name+".sigmf-data"))
		}
	})
	t.Run("until killed", func(t *testing.T) {
		args, name := start(t)
		cmd := command(t, args...)
		must(t, cmd.Start())
		for deadline := time.Now().Add(time.Minute); sizeOf(name+".sigmf-data") < bytes && time.Now().Before(deadline); {
			time.Sleep(5 * time.Millisecond)
		}
		if must(t, cmd.Process.Kill()); cmd.Wait() == nil {
			t.Error("it had ended by itself")
		}
		check(t, name)
	})
}
