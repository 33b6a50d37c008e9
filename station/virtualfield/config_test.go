package virtualfield

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

const twoCards = `version: 1
cards:
  - {type: type2, uid: 04a1b2c3d4e5f6}
  - type: type4a
    uid: 08010203
    max_bitrate: 848
`

func openText(t *testing.T, text string) (Config, error) {
	path := filepath.Join(t.TempDir(), "field.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Open(path)
}

func TestAFieldReadsAlikeHoweverItWasSaved(t *testing.T) {
	want, err := openText(t, twoCards)
	if err != nil || len(want.Cards) != 2 {
		t.Fatal(want, err)
	}
	for name, text := range map[string]string{
		"a code page":     "# caf\xe9\n" + twoCards,
		"a tab for two":   strings.Replace(twoCards, "  - type", "\t- type", 1),
		"a tab for four":  strings.Replace(twoCards, "    uid", "\tuid", 1),
		"no-break spaces": strings.ReplaceAll(twoCards, " ", "\u00a0"),
		"from DOS":        strings.ReplaceAll(twoCards, "\n", "\r\n") + "\x1a",
		"quotes":          strings.Replace(twoCards, "848", `"848"`, 1),
		"a point":         strings.Replace(twoCards, "848", "848.0", 1),
	} {
		if got, err := openText(t, text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
}

func TestAFaultNamesItsKeyAndLine(t *testing.T) {
	for more, want := range map[string]string{
		"    frame_sise: 64":     `line 7: unknown key "frame_sise": did you mean "frame_size"?`,
		"    extensions: 1.5":    `line 7: "extensions" must be a whole number, not "1.5"`,
		"    responses: [00]":    "line 7: \"responses\" must be made of `key: value`",
		"    uri: caf\xe9":       `line 7: "uri" has a character of an unknown code page`,
		"    uid: 08010204":      `line 7: "uid" stands twice`,
		"  - type2":              "line 7: each of \"cards\" must be made of `key: value`",
		"  - {type: type2}":      "line 7: card 3: uid has 0 bytes",
		"snr_db: high":           `line 7: "snr_db" must be a number, not "high"`,
		"rate: 5":                "line 7: rate must be from",
		"    responses: {a: [b}": "not valid YAML",
	} {
		if _, err := openText(t, twoCards+more); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: %v", more, err)
		}
	}
	if _, err := openText(t, strings.Replace(twoCards, "848", "50", 1)); !strings.Contains(fmt.Sprint(err), "max_bitrate must be 106") {
		t.Errorf("with a rate that no card has: %v", err)
	}
}

func FuzzConfig(f *testing.F) {
	f.Add(twoCards + "  - &a {type: type3, uid: 0102030405060708}\n  - {<<: *a, responses: {00: 11}}\n")
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := parse([]byte(text)); err != nil && strings.Contains(err.Error(), "virtual.") && !strings.Contains(text, "virtual.") {
			t.Error(err)
		}
	})
}
