package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/test/daemontest"
	"github.com/nfctap/nfctap/test/needs"
)

const benchField = `version: 1
cards:
  - {type: target-a, uid: 08646570, responses: {"01": "cafe"}}
  - {type: target-active, uid: 0102030405060708090a, responses: {"01": "f00d"}}
  - {type: type4b, uid: 64656d6f, error_correction: true, suppress: [start-stop, sync]}
`

func writeField(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "field.yaml")
	must(t, os.WriteFile(path, []byte(benchField), 0o644))
	return path
}

func expectPrinted(t *testing.T, field []string, wants map[string][]string) {
	t.Helper()
	for command, lines := range wants {
		out, log, status := invoke(t, "", append(strings.Fields(command), field...)...)
		for _, want := range lines {
			if status != 0 || !strings.Contains(out, want) {
				t.Errorf("%s: status %d, and no %q in\n%s%s", command, status, want, out, log)
			}
		}
	}
}

var benchCommands = map[string][]string{
	"dep 01 0203":                      {"< cafe", "< 0203"},
	"dep --active 01":                  {"< f00d"},
	"poll --tech A":                    {"08646570", "0102030405060708090a  NFCIP-1 target, active"},
	"raw 26 9320 ff+crc --timeout 5ms": {"> 26  REQA; 7 bits", "< 0864657079  UID", "< no answer"},
	"raw --tech B --crc 050000":        {"< 5064656d6f"},
}

func TestTargetsAndRawFrames(t *testing.T) {
	t.Parallel()
	field := []string{"--field", writeField(t)}
	expectPrinted(t, field, benchCommands)
	// The card offers two options of the three that are asked for (ISO/IEC 14443-4, Table 6).
	expectPrinted(t, field, map[string][]string{
		"apdu --json --frames --error-correction --suppress sof,sync,start-stop 80ee000001aa": {"a00ea60c800103810103820105830105", "a00ea70c840102850102860105870105", `"response":"aa9000"`},
	})
}

func TestDaemonOffersTargetsAndRawFrames(t *testing.T) {
	needs.Time(t, "talk to targets in real time")
	t.Parallel()
	d, err := daemontest.Start(command(t, daemontest.ServeArgs("--field", writeField(t))...))
	must(t, err)
	defer d.Kill()
	expectPrinted(t, []string{"--grpc", d.GRPC}, benchCommands)
	expectPrinted(t, []string{"--grpc", d.GRPC}, map[string][]string{"sweep --parameter tf": {"1 to 17      pass"}})
}

func TestTheSameSeedGivesTheSameDialogue(t *testing.T) {
	t.Parallel()
	dialogue := func(seed string) string {
		out, _, _ := invoke(t, "", "dep", "--demo", "--active", "--frames", "--seed", seed, "01")
		return out
	}
	if first := dialogue("7"); !strings.Contains(first, "ATR_REQ") || dialogue("7") != first || dialogue("8") == first {
		t.Errorf("the dialogue is\n%s", first)
	}
}

func TestWritesTheRFAndFilesItsReport(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	table, report := filepath.Join(dir, "rf.csv"), filepath.Join(dir, "report.html")
	invoke(t, "A reader 106 26/7 t1=43 overshoot=0.05 ringing=20", "synth", "-", "-o", table, "--rate", "100e6")
	out, log, status := invoke(t, "", "measure", table, "--coil", "1", "--coil-factor", "0.118", "--report", report)
	if status != exitBrokenLimit || !strings.Contains(out, "FAIL A reader, 106 kbit/s: t1 is 4") || !strings.Contains(out, "3.00 ± 0.09") {
		t.Errorf("status %d:\n%s%s", status, out, log)
	}
	for _, want := range []string{"<dt>Date", "nfctap " + version(), "rf.csv", "100 MS/s", "field of 3 A/m", "<td>317", ">t4</text>", `class="failures"`} {
		if !strings.Contains(readFile(t, report), want) {
			t.Errorf("the report lacks %q", want)
		}
	}
	// I/Q of no known frequency leaves fc open.
	capture, _, _ := invoke(t, "A reader 106 26/7 t1=34", "synth", "-", "-o", "-")
	for flag, want := range map[string]int{"--strict=false": 0, "--strict": exitUndecided} {
		if _, log, status := invoke(t, capture, "measure", "-", flag); status != want {
			t.Errorf("%s: status %d, %s", flag, status, log)
		}
	}
}
