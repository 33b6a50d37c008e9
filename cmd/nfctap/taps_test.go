package main

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/nfc/crc"
)

// tapLog has ten polls, and then a SELECT with this status, a frame every 10 ms.
func tapLog(t *testing.T, sw string) string {
	var log strings.Builder
	frames := append(strings.Split(strings.Repeat("\x52", 10), ""), "\x02\x00\xa4\x04\x00\x03\xf0\x01\x02", "\x02"+sw)
	for i, text := range frames {
		data, from := []byte(text), "reader"
		if len(data) > 1 {
			data = crc.A.Append(data)
		}
		if i == len(frames)-1 {
			from = "card"
		}
		fmt.Fprintf(&log, `{"type":"frame","time":%g,"tech":"A","direction":%q,"data":"%x"}`+"\n", float64(i)/100, from, data)
	}
	return writeFile(t, "tap.jsonl", log.String())
}

func TestFindingWhyATapFailed(t *testing.T) {
	t.Parallel()
	good, bad := tapLog(t, "\x90\x00"), tapLog(t, "\x6a\x82")
	own := writeFile(t, "own.yaml", "name: Coffee\napplications:\n\tF00102: Coffee card\n")
	for _, c := range []struct {
		args         []string
		status, rows int
		says         string
	}{
		{[]string{"decode", bad, "--errors"}, 0, 3, "tap 1 at 0.100 s, 10 ms: refused at frame 11. "},
		{[]string{"decode", good, "--errors"}, 0, 0, ": ok. "},
		{[]string{"decode", bad, "--outcome", "refused", "--json"}, 0, 1, `"outcome":"refused","frame":11`},
		{[]string{"decode", good, "--exclude", "wupa,tap"}, 0, 4, "= APDU"},
		{[]string{"decode", good, "--since", "15ms", "--until", "0.035"}, 0, 3, "0.030000"},
		{[]string{"decode", good, "--name", "APDU", "--applications", own}, 0, 2, "SELECT Coffee card"},
		{[]string{"decode", good, "--applications", bad}, 2, 0, "tap.jsonl: line 1"},
		{[]string{"diff", good, good}, 0, 1, "agree"},
		{[]string{"diff", good, bad}, 3, 6, "They part at SELECT, frame 10 of A and 10 of B"},
		{[]string{"diff", good, "missing.wav"}, 1, 0, "missing.wav"},
	} {
		var out, notes bytes.Buffer
		cmd := command(t, c.args...)
		cmd.Stdout, cmd.Stderr = &out, &notes
		_ = cmd.Run() // its status is checked
		if all := out.String() + notes.String(); cmd.ProcessState.ExitCode() != c.status || strings.Count(out.String(), "\n") != c.rows || !strings.Contains(all, c.says) {
			t.Errorf("%v: status %d\n%s", c.args, cmd.ProcessState.ExitCode(), all)
		}
	}
}

func TestHexWithSpaces(t *testing.T) {
	for args, want := range map[string]string{
		"00|A4|04|00":                 "[00a40400]",
		"00A4|0400|02|3F00":           "[00a40400023f00]",
		"00 A4 04 00|0x00 0xB0 00 00": "[00a40400 00b00000]",
		"00a40400|00b0000002":         "[00a40400 00b0000002]",
		"00|A4|04|00,|00|B0|00|00":    "[00a40400 00b00000]",
		"5a|01|02|03":                 "[5a010203]",
		"60|af|af":                    "[60 af af]", // DESFire's own commands
		"00|A4|0":                     "[]",
	} {
		if got, _ := readCommands(strings.Split(args, "|")); fmt.Sprintf("%x", got) != want {
			t.Errorf("%s: got %x, want %s", args, got, want)
		}
	}
}

func TestSpacedBytesMakeOneFrame(t *testing.T) {
	for args, want := range map[string]string{"93|20": "93 20", "50|00+crc": "50 00+crc", "26|9320": "26|9320", "26,|93|20": "26| 93 20", "26|93 20": "26|93 20"} {
		if got, _ := regroup(strings.Split(args, "|"), 2); strings.Join(got, "|") != want {
			t.Errorf("%s: got %q, want %s", args, got, want)
		}
	}
}
