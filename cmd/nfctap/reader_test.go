package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

func execute(t *testing.T, c *cobra.Command, args ...string) (string, error) {
	t.Helper()
	var out strings.Builder
	c.SetOut(&out)
	c.SetArgs(args)
	c.SilenceErrors, c.SilenceUsage = true, true
	err := c.ExecuteContext(t.Context())
	return out.String(), err
}

func TestPollListsTheDemo(t *testing.T) {
	t.Parallel()
	out, err := execute(t, pollCommand(), "--demo", "--json")
	must(t, err)
	checkDemoCards(t, out)
}

func checkDemoCards(t *testing.T, out string) {
	t.Helper()
	got := ""
	for line := range strings.Lines(out) {
		var e struct {
			Type, Tech, UID string
			Fields          struct{ Records []struct{ URI string } }
		}
		must(t, json.Unmarshal([]byte(line), &e))
		got += fmt.Sprintln(e.Type, e.Tech, e.UID, e.Fields.Records)
	}
	const want = `card A 04a1b2c3d4e5f6 []
message A  [{https://example.com/type2}]
card A 084e4643 []
message A  [{https://example.com/type4}]
card B 64656d6f []
card F 012e0a0b0c0d0e0f []
message F  [{tel:+15550100}]
card V e004010203040506 []
message V  [{https://example.com/type5}]
`
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestAPDUResponsesAreMasked(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "cards.yaml")
	const cards = "version: 1\ncards:\n  - {type: type4a, uid: 08010203, responses: {00b2010c00: 5a08 4111111111111111 9000}}\n"
	must(t, os.WriteFile(path, []byte(cards), 0o600))
	for flag, want := range map[string]string{
		"--uid=08:01:02:03": "> 00b2010c00\n< 5a08ffffffffffffffff9000  READ RECORD 1 of SFI 1 → 9000 (success); redacted\n",
		"--no-redact":       "> 00b2010c00\n< 5a0841111111111111119000  READ RECORD 1 of SFI 1 → 9000 (success)\n",
	} {
		if got, err := execute(t, apduCommand(), "--field", path, flag, "00 b2 01 0c 00"); got != want || err != nil {
			t.Errorf("%s: got %q, %v; want %q", flag, got, err, want)
		}
	}
}

func TestReaderUsage(t *testing.T) {
	for args, c := range map[string]*cobra.Command{
		"--json": pollCommand(), "--demo --field=x": pollCommand(), "--demo --tech=X": pollCommand(),
		"--demo --max-kbits=1": pollCommand(), "--demo 00a": apduCommand(), "--demo --uid=x 00": apduCommand(),
	} {
		_, err := execute(t, c, strings.Fields(args)...)
		if _, usage := errors.AsType[usageError](err); !usage {
			t.Errorf("%s: got %v", args, err)
		}
	}
}
