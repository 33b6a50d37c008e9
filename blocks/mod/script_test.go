package mod

import (
	"strings"
	"testing"
)

func TestScriptErrorsNameTheLine(t *testing.T) {
	for script, want := range map[string]string{
		"# nothing":                "no frame",
		"\r\nX reader 106 26":      `line 2: "x reader" is no sender`,
		"A card 9600 00":           "in kbit/s: 105.9, 211.9",
		"A reader 106 2g":          "not hex",
		"B reader 106 26/7":        "only Type A",
		"A reader 106 26 depth=2":  "from 0 to 1",
		"A reader 106 26 loud":     "no option",
		"wait 2h\nA reader 106 26": "line 1: the script is over its limit",
		"B card 106 02+crc fec no-sof no-sync no-start-stop": "cannot all be suppressed",
	} {
		if _, err := ParseScript(script); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", script, err, want)
		}
	}
}

func FuzzParseScript(f *testing.F) {
	f.Add("A reader 106 26/7\nwait 1ms\nB reader 2fc 02+crc fec condition=2\nV card 26.7 00 dual\nfield off")
	f.Fuzz(func(t *testing.T, script string) {
		if scene, err := ParseScript(script); err == nil && !(scene.Length() > 0) {
			t.Errorf("length %g", scene.Length())
		}
	})
}
