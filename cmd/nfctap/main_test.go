package main

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"flag"
	"math"
	"net"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/nfctap/nfctap/sdrio/soapy/soapytest"
	"github.com/nfctap/nfctap/test/daemontest"
	"github.com/nfctap/nfctap/test/needs"
)

// The test binary stands in for the program, and so runs under the race detector.
const asProgram = "NFCTAP_TEST_AS_PROGRAM"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
	}
	// Most of these tests wait for samples that come in real time, so more can run than there are cores.
	if err := errors.Join(flag.Set("test.parallel", "4"), os.Setenv(asProgram, "1"), os.Setenv("GORACE", "atexit_sleep_ms=0")); err != nil {
		panic(err)
	}
	needs.RunWithRadios(m)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func command(t *testing.T, args ...string) *exec.Cmd {
	program, err := os.Executable()
	must(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	t.Cleanup(cancel)
	return exec.CommandContext(ctx, program, args...)
}

func invoke(t *testing.T, stdin string, args ...string) (stdout, stderr string, status int) {
	t.Helper()
	var out, log bytes.Buffer
	cmd := command(t, args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(stdin), &out, &log
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return out.String(), log.String(), cmd.ProcessState.ExitCode()
}

func synth(t *testing.T, args ...string) string {
	t.Helper()
	out, log, status := invoke(t, "A reader 106 26/7\nA card 106 0400\nwait 2ms", append([]string{"synth", "-", "-o", "-", "--snr", "40"}, args...)...)
	if status != 0 {
		t.Fatal(log)
	}
	return out
}

func TestDecodesEveryFormatFromAPipe(t *testing.T) {
	t.Parallel()
	const want = `     TIME (s)  TECH  FROM    KBIT/S  NAME                              DATA
     0.000000                        field on
     0.000302  A     reader     106  REQA                              26  (7 bits)
     0.000466  A     card       106  ATQA                              04 00
`
	for _, format := range []string{"wav", "cu8", "cs8", "cs16", "cf32"} {
		capture := synth(t, "--format", format, "--offset", "-1.5e6")
		if got, log, status := invoke(t, capture, "decode", "-", "--format", format, "--rate", "10e6"); got != want || status != 0 {
			t.Errorf("%s: status %d, %s\n%s", format, status, log, got)
		}
	}
}

func TestBadInputIsExplained(t *testing.T) {
	t.Chdir(t.TempDir())
	wav := []byte(synth(t))
	binary.LittleEndian.PutUint32(wav[40:], uint32(len(wav)))
	nan := binary.LittleEndian.AppendUint32([]byte(synth(t, "--format", "cf32")), math.Float32bits(float32(math.NaN())))
	for name, data := range map[string][]byte{
		"empty.wav": nil, "cut.wav": wav, "header.wav": wav[:30], "text.wav": []byte("not a recording"), "photo.jpg": []byte("\xff\xd8\xff"),
		"nan.cf32": append(nan, 0, 0, 0, 0), "bad.yaml": []byte("version: 1\ninclude: [receiver.yaml]\nconnections:\n  - tuner.left -> tuner\n"),
	} {
		must(t, os.WriteFile(name, data, 0o600))
	}
	busy, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer busy.Close()
	const ports = " --grpc 127.0.0.1:0 --http 127.0.0.1:0"
	for line, want := range map[string]struct {
		status    int
		log, kept string
	}{
		"decode empty.wav":                {1, "empty.wav: it is empty", ""},
		"decode missing.wav":              {1, "missing.wav: no such file", ""},
		"decode .":                        {1, "is a directory", ""},
		"decode cut.wav":                  {1, "cut off after", "ATQA"},
		"decode header.wav":               {1, "cut off inside its WAV header", ""},
		"decode text.wav":                 {1, "no WAV file", ""},
		"decode photo.jpg":                {2, "give --format", ""},
		"decode nan.cf32":                 {2, "--rate", ""},
		"decode nan.cf32 --rate 10":       {1, "outside 400 kS/s", ""},
		"decode nan.cf32 --rate 10e6":     {1, "is NaN", "ATQA"},
		"decode":                          {2, "accepts 1 arg", ""},
		"serve":                           {2, "give --demo or --input FILE", ""},
		"serve --demo --gain 3":           {2, "--gain goes with --device", ""},
		"serve --flowgraph bad.yaml":      {1, `bad.yaml:4: block "tuner" has no output "left"`, ""},
		"tail --tech Z":                   {2, "--tech takes", ""},
		"serve --input empty.wav" + ports: {1, "empty.wav: it is empty", ""},
		"serve --demo --grpc " + busy.Addr().String(): {1, "Choose another address with --grpc", ""},
		"blocks": {0, "", "chunk_size"},
	} {
		out, log, status := invoke(t, "", strings.Fields(line)...)
		if status != want.status || !strings.Contains(log, want.log) || !strings.Contains(out, want.kept) {
			t.Errorf("%s: status %d\n%s%s", line, status, log, out)
		}
	}
}

func TestDevicesListsARadio(t *testing.T) {
	t.Parallel()
	needs.Radio(t)
	if out := succeeds(t, "", "devices", soapytest.Driver); !strings.Contains(out, `--device "driver=nfctap_replay"`) {
		t.Error(out)
	}
}

func TestFilesNeedNeitherTheLibraryNorCgo(t *testing.T) {
	t.Parallel()
	program := daemontest.Build(t, "cmd/nfctap", "CGO_ENABLED=0")
	devices := command(t, "devices", soapytest.Driver)
	devices.Env = append(os.Environ(), "NFCTAP_SOAPY_LIBRARY=libAbsent.so")
	if out, _ := devices.CombinedOutput(); devices.ProcessState.ExitCode() != 1 || !strings.Contains(string(out), "apt install --no-install-recommends libsoapysdr0.8") {
		t.Errorf("%v: %s", devices.ProcessState, out)
	}
	decode := exec.Command(program, "decode", "-")
	decode.Dir, decode.Stdin = t.TempDir(), strings.NewReader(synth(t))
	if out, err := decode.CombinedOutput(); err != nil || !strings.Contains(string(out), "ATQA") {
		t.Errorf("%v\n%s", err, out)
	}
	if out, _ := exec.Command(program, "devices", soapytest.Driver).CombinedOutput(); !strings.Contains(string(out), "CGO_ENABLED=1") {
		t.Errorf("%s", out)
	}
}
