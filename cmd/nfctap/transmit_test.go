package main

import (
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unsafe"

	"github.com/nfctap/nfctap/sdrio/soapy/soapytest"
	"github.com/nfctap/nfctap/station/virtualfield"
	"github.com/nfctap/nfctap/test/daemontest"
	"github.com/nfctap/nfctap/test/needs"
)

func bytesOf(samples []complex64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(samples))), 8*len(samples))
}

// shortPath is short enough for a socket.
func shortPath(t *testing.T, name string) string {
	t.Helper()
	dir, err := os.MkdirTemp("", name)
	must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return filepath.Join(dir, name)
}

// duplexRadio puts the demo's cards behind the plug-in. It returns the flags for
// it, and a function that waits for the radio to close and returns its log and last sample.
func duplexRadio(t *testing.T) (flags []string, closed func() (string, complex64)) {
	t.Helper()
	needs.Radio(t)
	socket, log := shortPath(t, "air"), filepath.Join(t.TempDir(), "log")
	listener, err := net.Listen("unix", socket)
	must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	config, err := virtualfield.Demo()
	must(t, err)
	config.Rate = 4e6
	air, err := virtualfield.NewAir(config)
	must(t, err)
	last := make(chan complex64, 1)
	go func() {
		sent := make([]complex64, 2000)
		defer func() { last <- sent[len(sent)-1] }()
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		defer conn.Close()
		for {
			if _, err := io.ReadFull(conn, bytesOf(sent)); err != nil {
				return
			}
			heard, err := air.Pass(sent)
			if err != nil {
				return
			}
			_, _ = conn.Write(bytesOf(heard)) // the radio may have closed, with samples still to read
		}
	}()
	return []string{"--rate", "4e6", "--device", soapytest.DuplexDriver + ",air=" + socket + ",log=" + log}, func() (string, complex64) {
		sample := <-last
		text, err := os.ReadFile(log)
		must(t, err)
		return string(text), sample
	}
}

func TestPollThroughThePlugIn(t *testing.T) {
	t.Parallel()
	flags, closed := duplexRadio(t)
	out, log, status := invoke(t, "", append([]string{"poll", "--json", "--transmit"}, flags...)...)
	if status != 0 {
		t.Fatal(log)
	}
	checkDemoCards(t, out)
	if told, last := closed(); told != "gain -12\nrate 4000000\nfrequency 13560000\nopened\nclosed\n" || last != 0 {
		t.Errorf("the last sample was %v, and the transmitter was told:\n%s", last, told)
	}
}

func TestNothingIsSentUnlessAllowed(t *testing.T) {
	t.Parallel()
	needs.Radio(t)
	log := filepath.Join(t.TempDir(), "log")
	device := soapytest.DuplexDriver + ",log=" + log
	for line, want := range map[string]string{
		"poll --device " + device:                         "add --transmit",
		"apdu 00 --transmit=false --device " + device:     "add --transmit",
		"poll --transmit --device " + device + ",half=1":  "needs a full-duplex radio",
		"poll --transmit --tx-gain 61 --device " + device: "from -12 to 60 dB",
	} {
		if _, got, status := invoke(t, "", strings.Fields(line)...); status == 0 || !strings.Contains(got, want) {
			t.Errorf("%s: status %d: %s", line, status, got)
		}
	}
	d := serve(t, "--device", device)
	if !daemontest.Await(func() bool { return strings.Contains(d.Get("/readyz"), "no samples") }) { // so it has opened the radio
		t.Error(d.Get("/readyz"))
	}
	must(t, d.Stop())
	if told, err := os.ReadFile(log); err != nil || len(told) > 0 {
		t.Errorf("the transmitter was told %q, %v", told, err)
	}
}
