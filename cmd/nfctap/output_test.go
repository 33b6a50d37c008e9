package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const cardNumber = "4111111111111111"

// mixedScript has each technology, and a card number in its sixth frame.
const mixedScript = `wait 2ms
A reader 106 26/7
A card   106 0400
A reader 106 e080+crc
A card   106 0578778002+crc
wait 3ms
A reader 106 0200b2010c00+crc
wait 3ms
A card   106 025a08` + cardNumber + `9000+crc
wait 3ms
B reader 106 050000+crc
F reader 212 0600ffff0000+crc
F card   212 120101fe0a0b0c0d0e0f0000000000000000+crc
V reader 26.5 260100+crc
wait 2ms
`

func mixedRecording(t *testing.T) string {
	return writeFile(t, "mixed.wav", succeeds(t, mixedScript, "synth", "-", "-o", "-", "--rate", "4e6", "--snr", "45"))
}

func TestEveryOutputReadsBackAndStaysMasked(t *testing.T) {
	t.Parallel()
	recording := mixedRecording(t)
	want := decoded(t, recording)
	for ext, c := range map[string]struct {
		frames int // that read back
		says   string
	}{
		".jsonl":      {10, ""},
		".pcapng":     {10, ""},
		".pcap":       {7, "left out: frames (3)"},
		".trace":      {10, "no room for the technology"},
		".csv":        {0, "no room for the decoded fields"},
		".sigmf-meta": {10, "holds only the frames"},
	} {
		path := strings.TrimSuffix(recording, ".wav") + ext
		_, log, status := invoke(t, "", "decode", recording, "-o", path)
		if status != 0 || !strings.Contains(log, c.says) {
			t.Errorf("%s: status %d, %s", ext, status, log)
		}
		file := strings.ReplaceAll(readFile(t, path), " ", "")
		if strings.Contains(file, cardNumber) || strings.Contains(file, "\x41\x11\x11") {
			t.Errorf("%s has the card number", ext)
		}
		if c.frames == 0 {
			continue
		}
		slack := 1e-9
		if ext == ".trace" {
			slack = math.Inf(1) // it counts from its first frame
		}
		if got := decoded(t, path); len(got) < c.frames || !sameFrames(got[:c.frames], want[:c.frames], slack) {
			t.Errorf("%s:\n got %v\nwant %v", ext, got, want)
		}
	}
}

func TestTheInputIsNeverOverwritten(t *testing.T) {
	t.Chdir(t.TempDir())
	files := map[string]string{
		"log.jsonl":    `{"type":"frame","direction":"reader","data":"26"}`,
		"x.sigmf-meta": `{"global": {"core:datatype": "ci16_le", "core:sample_rate": 1e7}}`,
		"x.sigmf-data": synth(t, "--format", "cs16"),
		"in.wav":       synth(t),
	}
	for name, data := range files {
		must(t, os.WriteFile(name, []byte(data), 0o600))
	}
	must(t, os.Symlink("in.wav", "link.csv"))
	for line, want := range map[string]string{
		"decode log.jsonl -o ./log.jsonl":       "would overwrite the input",
		"decode in.wav -o link.csv":             "would overwrite the input",
		"decode x.sigmf-data -o x.sigmf-meta":   "would overwrite the input",
		"cut x.sigmf-meta --frame 0 -o x.sigmf": "would overwrite the input",
		"cut in.wav --frame 0 -o in.wav":        "would overwrite the input",
		"decode in.wav -o x.sigmf-meta":         "describes the recording x.sigmf-data",
		"decode missing.wav -o log.jsonl":       "no such file",
		"decode log.jsonl -o y.sigmf-meta":      "a log has none",
		"decode in.wav -o out.pcapng.gz":        "goes by the extension",
		"record --device driver=absent -o x":    "exists already",
	} {
		if _, log, status := invoke(t, "", strings.Fields(line)...); status == 0 || !strings.Contains(log, want) {
			t.Errorf("%s: status %d, %s", line, status, log)
		}
	}
	redirected := command(t, "decode", "-", "-o", "log.jsonl")
	stdin, err := os.Open("log.jsonl")
	must(t, err)
	defer stdin.Close()
	if redirected.Stdin = stdin; redirected.Run() == nil {
		t.Error("standard input was written to")
	}
	for name, data := range files {
		if readFile(t, name) != data {
			t.Errorf("%s has changed", name)
		}
	}
}

func TestCutKeepsOneFrameAndNoCardNumber(t *testing.T) {
	t.Parallel()
	recording := mixedRecording(t)
	all := decoded(t, recording)
	for name, choice := range map[string]string{"bug.wav": "--frame=4", "bug.sigmf-meta": fmt.Sprintf("--at=%.6f", all[4].Time)} {
		out, want := filepath.Join(t.TempDir(), name), all[4]
		succeeds(t, "", "cut", recording, choice, "-o", out)
		if want.Time = 1e-3; !sameFrames(decoded(t, out), []heardFrame{want}, 1e-6) {
			t.Errorf("%s gave %v", choice, decoded(t, out))
		}
	}
	out := filepath.Join(t.TempDir(), "bug.wav")
	for flags, want := range map[string]string{
		"--frame 5":              "holds a card number",
		"--frame 4 --margin 4ms": "holds a card number",
		"--frame 10":             "the recording has 10",
		"--at 9":                 "ends before that time",
	} {
		if _, log, status := invoke(t, "", append([]string{"cut", recording, "-o", out}, strings.Fields(flags)...)...); status != 1 || !strings.Contains(log, want) || exists(out) {
			t.Errorf("%s: status %d, %s", flags, status, log)
		}
	}
	succeeds(t, "", "cut", recording, "-o", out, "--frame", "5", "--no-redact")
	if got := decoded(t, out, "--no-redact"); len(got) != 1 || !strings.Contains(got[0].Data, cardNumber) {
		t.Error(got)
	}
}

func TestTailWritesFiles(t *testing.T) {
	t.Parallel()
	recording := writeFile(t, "in.wav", synth(t, "--rate", "2e6"))
	daemon, want := serve(t, "--input", recording), decoded(t, recording)
	tail := func(name string) string {
		path := filepath.Join(t.TempDir(), name)
		succeeds(t, "", "tail", "--grpc", daemon.GRPC, "--after", "0", "--count", "2", "-o", path)
		return path
	}
	for _, name := range []string{"out.pcapng", "out.jsonl"} {
		if got := decoded(t, tail(name)); !sameFrames(got, want, 1e-8) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
	if meta := readFile(t, tail("out.sigmf-meta")); !strings.Contains(meta, `"core:sample_rate": 2000000,`) || !strings.Contains(meta, `"core:label":"ATQA"`) {
		t.Error(meta)
	}
}
