package release

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/test/daemontest"
)

// A folder for each format holds a journal, and events.jsonl: what the release that stored it read back.
const (
	journals      = "testdata/journal-*"
	newestJournal = "testdata/journal-1"
)

func TestStoredJournalsOpenWhole(t *testing.T) {
	nfctap := program(t)
	if _, err := os.Stat(newestJournal); err != nil && *record != "" {
		recordJournal(t, nfctap)
	}
	folders, _ := filepath.Glob(journals)
	if len(folders) == 0 {
		t.Fatal("no journal in testdata")
	}
	for _, folder := range folders {
		text, err := os.ReadFile(filepath.Join(folder, "events.jsonl"))
		if err != nil {
			t.Fatal(err)
		}
		want := strings.Split(strings.TrimSpace(string(text)), "\n")
		got := strings.Split(readBack(t, nfctap, filepath.Join(folder, "data")), "\n")
		if len(got) < len(want) {
			t.Fatalf("%s: %d events of %d", folder, len(got), len(want))
		}
		for i := range want {
			if !holds(t, got[i], want[i]) {
				t.Fatalf("%s:\n got %s\nwant %s", folder, got[i], want[i])
			}
		}
	}
}

// holds allows an event to have gained keys.
func holds(t *testing.T, got, want string) bool {
	var g, w map[string]any
	if json.Unmarshal([]byte(got), &g) != nil || json.Unmarshal([]byte(want), &w) != nil {
		t.Fatalf("not JSON:\n%s\n%s", got, want)
	}
	for key, value := range w {
		if !reflect.DeepEqual(g[key], value) {
			return false
		}
	}
	return true
}

// readBack serves a copy of a journal beside an input that holds no frame, and returns its events.
func readBack(t *testing.T, nfctap, data string) string {
	dir := t.TempDir()
	journal, silence := filepath.Join(dir, "data"), filepath.Join(dir, "silence_10Msps.cs16")
	if err := os.CopyFS(journal, os.DirFS(data)); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(silence, make([]byte, 4096), 0o600); err != nil {
		t.Fatal(err)
	}
	d := daemontest.Serve(t, nfctap, "--input", silence, "--data-dir", journal)
	return daemontest.Output(t, nfctap, "tail", "--grpc", d.GRPC, "--json", "--since", "2000-01-01T00:00")
}

func recordJournal(t *testing.T, nfctap string) {
	data := filepath.Join(newestJournal, "data")
	// The journal keeps its limits, and must not have aged away when it is next opened.
	d := daemontest.Serve(t, nfctap, "--demo", "--measure", "--data-dir", data, "--journal-age", "36500d")
	daemontest.Await(func() bool {
		return d.Metric("nfctap_cards_total") > 0 && d.Metric("nfctap_journal_events_total") > 150
	})
	if err := d.Stop(); err != nil {
		t.Fatal(err)
	}
	var stored strings.Builder
	for line := range strings.Lines(readBack(t, nfctap, data) + "\n") {
		if !strings.Contains(line, "silence_") {
			stored.WriteString(line)
		}
	}
	if err := os.WriteFile(filepath.Join(newestJournal, "events.jsonl"), []byte(stored.String()), 0o644); err != nil {
		t.Fatal(err)
	}
}
