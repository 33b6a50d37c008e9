package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/nfc/crc"
)

func TestDecodesAndMasksATrace(t *testing.T) {
	frame := crc.A.Append([]byte("\x02\x5a\x08\x41\x11\x11\x11\x11\x11\x11\x11\x90\x00"))
	path := filepath.Join(t.TempDir(), "card.trace")
	if err := os.WriteFile(path, []byte("\x00\x00\x00\x00\x00\x10\x0f\x80"+string(frame)+"\x00\x00"), 0o600); err != nil {
		t.Fatal(err)
	}
	for flags, want := range map[string]string{
		"--json":                `"tag_5a":"ffffffffffffffff"},"redacted":true`,
		"--json --no-redact":    `"tag_5a":"4111111111111111"}}`,
		"-v --name apdu":        "DATA\n     0.000000  A                     = APDU",
		"--json --name I-block": `{"type":"frame","time":0,"tech":"A","direction":"card"`,
	} {
		got, log, status := invoke(t, "", append([]string{"decode", path}, strings.Fields(flags)...)...)
		if status != 0 || !strings.Contains(got, want) || strings.Contains(got, "4111") != strings.Contains(flags, "no-redact") {
			t.Errorf("%s: status %d, %s\n%s", flags, status, log, got)
		}
	}
}
