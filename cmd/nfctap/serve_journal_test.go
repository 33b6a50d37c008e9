package main

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/test/daemontest"
	"github.com/nfctap/nfctap/test/needs"
)

// flood is a flowgraph that decodes frames as fast as it can.
func flood(t *testing.T) string {
	text := fmt.Sprintf("version: 1\ninclude: [file.yaml]\nblocks:\n  source: {path: %q, loop: true}\n", polling(t))
	return saveAs(t, filepath.Join(t.TempDir(), "flood.yaml"), text)
}

type journalLine struct {
	Seq              uint64
	Type, Name, Tech string
	Source           string
	Timestamp        time.Time
}

// wholeLines passes over a last line that is still being written.
func wholeLines(t *testing.T, out string) (lines []journalLine) {
	t.Helper()
	for text := range strings.Lines(out[:strings.LastIndex(out, "\n")+1]) {
		var line journalLine
		must(t, json.Unmarshal([]byte(text), &line))
		lines = append(lines, line)
	}
	return lines
}

func TestWhatWasSeenSurvivesKill(t *testing.T) {
	t.Parallel()
	args := daemontest.ServeArgs("--flowgraph", flood(t), "--data-dir", t.TempDir())
	_, err := daemontest.Crash(t.Context(), 3, func() (*daemontest.Daemon, error) { return daemontest.Start(command(t, args...)) })
	must(t, err)
}

func TestTailOutlastsRestarts(t *testing.T) {
	t.Parallel()
	args := []string{"--input", polling(t), "--loop", "--grpc", daemontest.FreeAddress()}
	stored := append(slices.Clone(args), "--data-dir", t.TempDir())
	d := serve(t, stored...)
	var out daemontest.Buffer
	cmd := command(t, "tail", "--grpc", d.GRPC, "--json", "--after", "0")
	cmd.Stdout = &out
	tail, err := daemontest.Run(cmd)
	must(t, err)
	caughtUp := func() {
		t.Helper()
		now := time.Now()
		await(t, "new events", func() bool {
			lines := wholeLines(t, out.String())
			return len(lines) > 0 && lines[len(lines)-1].Timestamp.After(now)
		})
	}
	caughtUp()
	d.Kill()
	d = serve(t, stored...)
	caughtUp()
	must(t, d.Stop())
	d = serve(t, args...) // in memory, so its numbers start again
	caughtUp()
	must(t, tail.Stop())
	must(t, d.Stop())

	lines, fresh := wholeLines(t, out.String()), 0
	for k, line := range lines[1:] {
		if line.Seq == 1 {
			fresh++
		} else if line.Seq != lines[k].Seq+1 {
			t.Fatalf("seq %d follows %d", line.Seq, lines[k].Seq)
		}
	}
	if log := tail.Log.String(); fresh != 1 || strings.Count(log, "numbers have started again") != 1 {
		t.Errorf("started again %d times:\n%s", fresh, log)
	}
}

func TestDataDirIsPrivateAndHasOneOwner(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "new", "journal")
	d := serve(t, "--input", polling(t), "--loop", "--data-dir", dir)
	next := follow(t, d, &pb.SubscribeRequest{})
	if _, log, status := invoke(t, "", daemontest.ServeArgs("--demo", "--data-dir", dir)...); status != 1 || !strings.Contains(log, "another nfctap is using it") {
		t.Errorf("a second daemon: status %d: %s", status, log)
	}
	now := time.Now()
	next(func(e *pb.Event) bool { return e.GetTimestamp().AsTime().After(now) })
	must(t, d.Stop())
	must(t, filepath.WalkDir(dir, func(path string, _ fs.DirEntry, err error) error {
		if info, _ := os.Stat(path); err == nil && info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s has the mode %v", path, info.Mode())
		}
		return err
	}))
}

func TestTailSearchesAndSaves(t *testing.T) {
	needs.Time(t, "wait for a round of the demo")
	t.Parallel()
	d := serve(t, "--demo")
	frames(t, "tail", "--grpc", d.GRPC, "--after", "0", "--tech", "V", "--count", "1")
	search := func(args ...string) (names []string) {
		t.Helper()
		out, log, status := invoke(t, "", append([]string{"tail", "--grpc", d.GRPC, "--json"}, args...)...)
		if status != 0 {
			t.Fatal(log)
		}
		for _, line := range wholeLines(t, out) {
			names = append(names, line.Tech+" "+line.Type+" "+line.Name)
		}
		return names
	}
	saved := filepath.Join(t.TempDir(), "visit.jsonl")
	visit := search("--uid", "08:4E:46:43", "-o", saved)
	if visit[0] != "A card " || !slices.Contains(visit, "A frame RATS") || !slices.Contains(visit, "A message APDU") || slices.Contains(visit, "B frame REQB") {
		t.Errorf("the card's visit: %q", visit)
	}
	if text, err := os.ReadFile(saved); err != nil || len(wholeLines(t, string(text))) != len(visit) {
		t.Errorf("saved %s: %v", text, err)
	}
	if got := search("--since", "1h", "--tech", "B", "--type", "frame", "--count", "2"); strings.Join(got, ",") != "B frame REQB,B frame ATQB" {
		t.Errorf("Type B: %q", got)
	}
	if got := search("--until", "1h"); len(got) > 0 {
		t.Errorf("an hour ago: %q", got)
	}
}
