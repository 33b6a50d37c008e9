package main

import (
	"io"
	"net"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/sdrio/soapy/soapytest"
	"github.com/nfctap/nfctap/test/daemontest"
	"github.com/nfctap/nfctap/test/needs"
)

func TestDaemonDrivesThePlugIn(t *testing.T) {
	t.Parallel()
	flags, closed := duplexRadio(t)
	d := serve(t, append(flags, "--transmit")...)
	out, log, _ := invoke(t, "", "apdu", "--grpc", d.GRPC, "00a4040007d276000085010100")
	if !strings.Contains(out, "< 9000") {
		t.Fatalf("got %s%s", out, log)
	}
	out, log, _ = invoke(t, "", "poll", "--grpc", d.GRPC, "--tech", "F")
	if !strings.Contains(out, "tel:+15550100") || strings.Contains(out, " 0.000000") {
		t.Errorf("got %s%s", out, log)
	}
	frames(t, "tail", "--grpc", d.GRPC, "--after", "0", "--count", "1", "--tech", "F", "--direction", "card")
	if d.Metric("nfctap_frames_total") == 0 {
		t.Error("the metrics show no frames")
	}
	must(t, d.Stop())
	if _, last := closed(); last != 0 {
		t.Errorf("the last sample was %v", last)
	}
}

func TestADaemonsResponsesAreMasked(t *testing.T) {
	needs.Time(t, "talk to a card in real time")
	t.Parallel()
	path := filepath.Join(t.TempDir(), "cards.yaml")
	saveAs(t, path, "version: 1\nrate: 4e6\ncards:\n  - {type: type4a, uid: 08010203, ndef: d2010a615a084111111111111111, responses: {00b2010c00: 5a08 4111111111111111 9000}}\n")
	d := serve(t, "--field", path)
	const want = "> 00b2010c00\n< 5a08ffffffffffffffff9000  READ RECORD 1 of SFI 1 → 9000 (success); redacted\n"
	if got, log, _ := invoke(t, "", "apdu", "--grpc", d.GRPC, "--no-redact", "00b2010c00", "00b2010c00"); got != want+want {
		t.Errorf("got %s%s", got, log)
	}
	got, log, _ := invoke(t, "", "poll", "--grpc", d.GRPC, "--no-redact", "--tech", "A", "--json")
	if !strings.Contains(got, "5a08ffffffffffffffff") || !strings.Contains(got, `"redacted":true`) || strings.Contains(got, "411111") {
		t.Errorf("got %s%s", got, log)
	}
	d = serve(t, "--field", path, "--no-redact")
	if got, log, _ := invoke(t, "", "apdu", "--grpc", d.GRPC, "--no-redact", "00b2010c00"); !strings.Contains(got, "5a084111111111111111") {
		t.Errorf("unmasked: got %s%s", got, log)
	}
}

func TestASilentTransmitterIsOpenedAgain(t *testing.T) {
	t.Parallel()
	needs.Radio(t)
	air, err := net.Listen("unix", shortPath(t, "air"))
	must(t, err)
	defer air.Close()
	opened := make(chan struct{}, 2)
	go func() { // each opening gets a moment's samples, and then none
		for range cap(opened) {
			conn, err := air.Accept()
			if err != nil {
				return
			}
			opened <- struct{}{}
			go func() {
				defer conn.Close()
				_, _ = io.CopyN(conn, conn, 1<<20)
				_, _ = io.Copy(io.Discard, conn)
			}()
		}
	}()
	d := serve(t, "--transmit", "--rate", "4e6", "--device", soapytest.DuplexDriver+",air="+air.Addr().String())
	if !daemontest.Await(func() bool { return len(opened) == 2 }) || d.Metric("nfctap_source_restarts_total") == 0 {
		t.Errorf("it was opened %d times", len(opened))
	}
}

func TestASnifferRefusesToPoll(t *testing.T) {
	t.Parallel()
	needs.Radio(t)
	d := serve(t, "--device", soapytest.DuplexDriver)
	if _, got, _ := invoke(t, "", "poll", "--grpc", d.GRPC); !strings.Contains(got, "only listens") {
		t.Errorf("a daemon without --transmit: %s", got)
	}
}
