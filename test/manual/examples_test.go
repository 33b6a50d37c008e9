package manual

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/station/virtualfield"
)

// A page's examples run in order, in a folder of the page's own.
func TestExamplesWork(t *testing.T) {
	user := newUser(t)
	t.Run("wrong ones fail", func(t *testing.T) { checkThatWrongExamplesFail(t, user.newDesk(t)) })
	for _, page := range Pages(t, root) {
		t.Run(filepath.Base(page.Name), func(t *testing.T) {
			t.Parallel()
			desk := user.newDesk(t)
			for _, example := range page.Examples {
				if err := desk.try(page, example); err != nil {
					t.Errorf("%s:%d: %v\n(docs/contributing.md says how examples are run)", page.Name, example.Line, err)
				}
			}
		})
	}
}

func checkThatWrongExamplesFail(t *testing.T, desk *desk) {
	for fence, text := range map[string]string{
		"":               "nfctap version",
		"sh":             "nfctap decode absent.wav | head -1",
		"sh nedes=radio": "nfctap version",
		"sh needs=radio": "sudo nfctap serve --device 'driver=a, b' \\\n  --no-such-flag",
		"sh status=3":    "nfctap version",
		"console":        "$ nfctap decode capture.wav\n… SAK …\n… ATQB …",
		"yaml":           "version: 1\ninclude: [receiver.yaml]",
		"json":           "{'type': 1}",
		"go":             "func main() {}",
	} {
		page := parse("wrong.md", "```"+fence+"\n"+text+"\n```\n")
		if desk.try(page, page.Examples[0]) == nil {
			t.Errorf("%q passes as %q", text, fence)
		}
	}
}

func (d *desk) try(page Page, e Example) error {
	for option := range maps.Keys(e.Options) {
		if !slices.Contains([]string{"file", "needs", "status"}, option) {
			return fmt.Errorf("the fence has the unknown option %q", option)
		}
	}
	if name := e.Options["file"]; name != "" {
		if err := os.WriteFile(filepath.Join(d.dir, name), []byte(e.Text), 0o600); err != nil {
			return err
		}
	}
	switch e.Language {
	case "sh", "console":
		return d.tryShell(e)
	case "go":
		return d.tryGo(page, e)
	case "yaml":
		return d.tryYAML(page, e)
	case "json":
		return tryJSON(e)
	case "text":
		return nil
	}
	return errors.New("the fence must name a language: sh, console, go, yaml, json or text")
}

func tryJSON(e Example) error {
	for values := json.NewDecoder(strings.NewReader(e.Text)); values.More(); {
		if err := values.Decode(new(json.RawMessage)); err != nil {
			return err
		}
	}
	return nil
}

func (d *desk) tryYAML(page Page, e Example) error {
	var sections map[string]yaml.Node
	if err := yaml.Unmarshal([]byte(e.Text), &sections); err != nil {
		return err
	}
	path := filepath.Join(d.dir, "example.yaml")
	if err := os.WriteFile(path, []byte(e.Text), 0o600); err != nil {
		return err
	}
	has := func(section string) bool { return sections[section].Kind != 0 }
	// Only the program that opens a graph knows the blocks that it adds.
	opens := func(other Example) bool {
		return other.Language == "go" && strings.Contains(other.Text, fmt.Sprintf("Open(%q", e.Options["file"]))
	}
	switch {
	case has("cards"):
		_, err := virtualfield.Open(path)
		return err
	case (has("blocks") || has("include")) && !slices.ContainsFunc(page.Examples, opens):
		g, err := flowgraphs.Open(path)
		if err == nil {
			err = flowgraphs.OnEvent(g, func(nfc.Event) error { return nil })
		}
		if err == nil {
			err = g.Check()
		}
		return err
	}
	return nil
}
