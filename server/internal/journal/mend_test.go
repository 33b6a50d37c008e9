package journal

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/test/daemontest"
	"github.com/nfctap/nfctap/test/needs"
	"github.com/nfctap/nfctap/test/samples"
)

// harms are what a card's controller, a power cut or a file system's repair does to a file. nil removes it.
var harms = map[string]func(*rand.Rand, []byte) []byte{
	"zeroed": func(r *rand.Rand, b []byte) []byte { clear(sector(r, b)); return b },
	"erased": func(r *rand.Rand, b []byte) []byte {
		copy(sector(r, b), bytes.Repeat([]byte{0xff}, sectorBytes))
		return b
	},
	"flipped": func(r *rand.Rand, b []byte) []byte {
		b[r.IntN(min(len(b), max(len(b)-4, 1)))] ^= 1 << r.IntN(5)
		return b
	},
	"cut":     func(r *rand.Rand, b []byte) []byte { return b[:r.IntN(len(b)-1)] },
	"emptied": func(_ *rand.Rand, b []byte) []byte { return b[:0] },
	"removed": func(*rand.Rand, []byte) []byte { return nil },
}

func sector(r *rand.Rand, b []byte) []byte {
	start := r.IntN(len(b)) / sectorBytes * sectorBytes
	return b[start:min(start+sectorBytes, len(b))]
}

func harm(t *testing.T, path string, do func([]byte) []byte) {
	t.Helper()
	content, err := os.ReadFile(path)
	must(t, err)
	if content = do(content); content == nil {
		must(t, os.Remove(path))
	} else {
		must(t, os.WriteFile(path, content, 0o600))
	}
}

func copyOf(t *testing.T, dir string) string {
	copied := t.TempDir()
	must(t, os.CopyFS(copied, os.DirFS(dir)))
	return copied
}

func captureLog(t *testing.T) *daemontest.Buffer {
	log, before := new(daemontest.Buffer), slog.Default()
	slog.SetDefault(slog.New(slog.NewTextHandler(log, nil)))
	t.Cleanup(func() { slog.SetDefault(before) })
	return log
}

// account checks that each number from first to last is its own event, or in just one gap that
// tells of damage, and returns those that are lost.
func account(t *testing.T, l *Local, first, last uint64) (lost []uint64) {
	t.Helper()
	next := first
	for _, e := range upToLast(t, l.Journal, 0) {
		count := e.GetGap().GetLostEvents()
		switch {
		case e.GetSeq() < first: // it had expired, and there is room again
			continue
		case count == 0 && (e.GetSeq() != next || e.GetStart() != next), count > 0 && (e.GetSeq() != next+count-1 || !strings.Contains(e.GetGap().GetReason(), "damage")):
			t.Fatalf("in place of %d: %v", next, e)
		}
		for seq := range count {
			lost = append(lost, next+seq)
		}
		next = e.GetSeq() + 1
	}
	if next != last+1 {
		t.Fatalf("it ends at %d, and not at %d", next-1, last)
	}
	return lost
}

// unharmed lists the events whose bytes are all still in their blocks.
func unharmed(t *testing.T, before, after string) map[uint64]bool {
	whole := map[uint64]bool{}
	blocks, _ := filepath.Glob(filepath.Join(before, blockFolder, "*.blk"))
	for _, path := range blocks {
		block, err := os.ReadFile(path)
		must(t, err)
		harmed, _ := os.ReadFile(filepath.Join(after, blockFolder, filepath.Base(path)))
		for at, size := 0, 0; at < len(block); at += size {
			size = int(le.Uint32(block[at:]) &^ hasHeaders)
			whole[le.Uint64(block[at+4:])] = at+size <= len(harmed) && bytes.Equal(block[at:at+size], harmed[at:at+size])
		}
	}
	return whole
}

func TestDamageToAnyFileLosesOnlyWhatItHit(t *testing.T) {
	const last = 1500
	limits := Limits{Bytes: 100 << 10, Age: 1000 * time.Hour} // so small that it has several blocks, and has dropped some
	sound := t.TempDir()
	l := open(t, sound, limits)
	fill(t, l, 1, last)
	extent, err := l.Extent(t.Context())
	must(t, err)
	l.Close()
	first := extent.First
	limits.Bytes += 1 << 10 // room for a gap, which is longer than the event that it may stand for
	open(t, sound, limits).Close()
	blocks, err := (&mender{folder: &folder{path: sound}}).blockNumbers()
	if err != nil || len(blocks) < 3 || blocks[0] == 1 {
		t.Fatalf("blocks %v, %v", blocks, err)
	}

	r := rand.New(rand.NewPCG(1, 2))
	files := []string{formatFile, ledgerFile, indexFile, configFile, configSum, blockFile(blocks[0]), blockFile(blocks[1]), blockFile(slices.Max(blocks))}
	for _, file := range files {
		for _, name := range slices.Sorted(maps.Keys(harms)) {
			t.Run(filepath.Base(file)+" "+name, func(t *testing.T) {
				dir, log := copyOf(t, sound), captureLog(t)
				harm(t, filepath.Join(dir, file), func(b []byte) []byte { return harms[name](r, b) })
				whole := unharmed(t, sound, dir)

				l := open(t, dir, Limits{})
				lost := account(t, l, first, last)
				for seq := first; seq <= last; seq++ {
					if slices.Contains(lost, seq) == whole[seq] {
						t.Fatalf("event %d is whole: %v; lost are %v", seq, whole[seq], lost)
					}
				}
				counted, aside := l.Damage()
				if counted != uint64(len(lost)) || strings.Contains(log.String(), "has lost events") != (len(lost) > 0) {
					t.Errorf("%d are lost and %d counted; log: %s", len(lost), counted, log)
				}
				if aside == 0 && name != "removed" && (name != "emptied" || file != files[len(files)-1]) {
					t.Error("nothing is set aside")
				}
				stream, err := l.js.Stream(t.Context(), streamName)
				must(t, err)
				if config := stream.CachedInfo().Config; limits != (Limits{config.MaxBytes, config.MaxAge}) {
					t.Errorf("the limits are now %d and %v", config.MaxBytes, config.MaxAge)
				}
				if seq := fill(t, l, last+1, 1)[0].GetSeq(); seq != last+1 {
					t.Errorf("the next event is %d", seq)
				}
				l.Close()
				if lost, err := (&folder{path: dir}).mend(); lost > 0 || err != nil || l.folder.damagedFiles() != aside {
					t.Errorf("the next start finds %d more lost, %v: %s", lost, err, log)
				}
			})
		}
	}
}

func TestNumbersOutliveTheWholeStore(t *testing.T) {
	dir := t.TempDir()
	l := open(t, dir, Limits{})
	fill(t, l, 1, 50)
	l.Close()
	must(t, os.RemoveAll(filepath.Join(dir, "jetstream")))
	if lost := account(t, open(t, dir, Limits{}), 1, 50); len(lost) != 50 {
		t.Errorf("lost are %v", lost)
	}
}

// With neither ledger nor index, nothing says how many events the end held.
func TestADamagedEndAfterACrashSkipsAllThatCouldFit(t *testing.T) {
	dir := t.TempDir()
	l := open(t, dir, Limits{})
	fill(t, l, 1, 200)
	crashed := copyOf(t, dir)
	harm(t, filepath.Join(crashed, blockFile(1)), func(b []byte) []byte { clear(b[len(b)-sectorBytes:]); return b })
	events := upToLast(t, open(t, crashed, Limits{}).Journal, 0)
	if gap := events[len(events)-1]; len(events) < 150 || gap.GetSeq() < 200 || !strings.HasPrefix(gap.GetGap().GetReason(), "at most") {
		t.Errorf("%d events, and last %v", len(events), gap)
	}
}

func TestACrashAloneIsNoDamage(t *testing.T) {
	dir := t.TempDir()
	l := open(t, dir, Limits{Bytes: 100 << 10})
	fill(t, l, 1, 100)
	l.Close()
	fill(t, open(t, dir, Limits{}), 101, 3000) // whole blocks expire before the ledger hears of it
	l = open(t, copyOf(t, dir), Limits{})
	if lost, files := l.Damage(); lost > 0 || files > 0 || fill(t, l, 0, 1)[0].GetSeq() != 3101 {
		t.Errorf("%d events lost, in %d files", lost, files)
	}
}

func TestAGapIsMendedLikeAnyEvent(t *testing.T) {
	dir := t.TempDir()
	l := open(t, dir, Limits{})
	fill(t, l, 1, 300)
	var lost []uint64
	for _, at := range []int{8192, 4096, 0} { // each takes the gap that the one before has left
		l.Close()
		harm(t, filepath.Join(dir, blockFile(1)), func(b []byte) []byte { clear(b[at : at+sectorBytes+300]); return b })
		l = open(t, dir, Limits{})
		lost = account(t, l, 1, 300)
	}
	if len(lost) < 100 || len(lost) > 140 || lost[0] != 1 {
		t.Errorf("lost are %v", lost)
	}
}

func TestAReleasedJournalKeepsWhatFollowsTheDamage(t *testing.T) {
	sound := t.TempDir()
	must(t, exec.Command(needs.Program(t, "tar"), "-xf", samples.Path(t, "cases/daemon/journal-1618-events.tgz"), "--strip-components=1", "-C", sound).Run())
	config, sum, err := configFiles(Limits{diskBytes, 100 * 365 * 24 * time.Hour}) // or it would have aged away
	must(t, errors.Join(err, os.WriteFile(filepath.Join(sound, configFile), config, 0o600), os.WriteFile(filepath.Join(sound, configSum), sum, 0o600)))
	for want, do := range map[string]func([]byte) []byte{
		"1618 events and []":         func(b []byte) []byte { return b },
		"1603 events and [78 to 93]": func(b []byte) []byte { clear(b[5*sectorBytes:][:sectorBytes]); return b },
		"1 events and [1 to 1618]":   func(b []byte) []byte { return b[:0] },
	} {
		dir := copyOf(t, sound)
		harm(t, filepath.Join(dir, blockFile(1)), do)
		l := open(t, dir, Limits{})
		events, gaps := upToLast(t, l.Journal, 0), []string{}
		for _, e := range events {
			if count := e.GetGap().GetLostEvents(); count > 0 {
				gaps = append(gaps, fmt.Sprint(e.GetSeq()-count+1, " to ", e.GetSeq()))
			}
		}
		next := &pb.Event{}
		_, err := l.Append(next, nil)
		if got := fmt.Sprint(len(events), " events and ", gaps); errors.Join(err, l.Flush()) != nil || got != want || next.GetSeq() != 1619 {
			t.Errorf("got %s, want %s; then %d", got, want, next.GetSeq())
		}
	}
}

// badSector fails as a worn card does.
type badSector struct{ io.ReaderAt }

func (b badSector) ReadAt(p []byte, at int64) (int, error) {
	if at < 2*sectorBytes && at+int64(len(p)) > sectorBytes {
		return 0, errors.New("input/output error")
	}
	return b.ReaderAt.ReadAt(p, at)
}

func TestReadingGoesOnPastABadSector(t *testing.T) {
	content := bytes.Repeat([]byte{1}, 3*sectorBytes+5)
	got := readAroundFaults(badSector{bytes.NewReader(content)}, len(content))
	if clear(content[sectorBytes : 2*sectorBytes]); !bytes.Equal(got, content) {
		t.Error("it read other bytes")
	}
}

func FuzzSalvage(f *testing.F) {
	e := entry{seq: 7, subject: []byte(subject(ownSniffer, "A", "3")), headers: []byte("NATS/1.0\r\n\r\n"), data: []byte("event")}
	sound := blockSummer(1).append(nil, e)
	f.Add(sound[:30])
	f.Fuzz(func(t *testing.T, junk []byte) {
		found := salvageBlock(1, append(slices.Clone(junk), sound...)).entries
		if len(found) == 0 || string(found[len(found)-1].data) != "event" {
			t.Errorf("found %v", found)
		}
	})
}

func BenchmarkCheck(b *testing.B) {
	var block []byte
	for summer, seq := blockSummer(1), uint64(1); len(block) < blockBytes; seq++ {
		block = summer.append(block, entry{seq: seq, subject: []byte(subject(ownSniffer, "A", "-")), data: make([]byte, 200)})
	}
	f := &folder{path: b.TempDir()}
	if err := f.write(blockFile(1), block); err != nil {
		b.Fatal(err)
	}
	b.SetBytes(int64(len(block)))
	for b.Loop() {
		if err := (&mender{folder: f}).mendBlock(1, true); err != nil {
			b.Fatal(err)
		}
	}
}

func TestDamageWhileOpenEndsTheJournalAndIsMended(t *testing.T) {
	// A flip is aimed at each part of an entry, but for the high bytes of the seq: for those
	// JetStream asks for more memory than there is.
	flip := func(at func(entry []byte) int) func(*rand.Rand, []byte) []byte {
		return func(r *rand.Rand, b []byte) []byte {
			entry := b
			for range 1 + r.IntN(100) {
				entry = entry[le.Uint32(entry)&^hasHeaders:]
			}
			entry[at(entry)] ^= 1
			return b
		}
	}
	for name, do := range map[string]func(*rand.Rand, []byte) []byte{
		"zeroed": harms["zeroed"], "cut": harms["cut"],
		"size":            flip(func([]byte) int { return 0 }),
		"seq":             flip(func([]byte) int { return 4 }),
		"size of headers": flip(func(e []byte) int { return entryHead + int(le.Uint16(e[20:])) }),
		"data":            flip(func(e []byte) int { return int(le.Uint32(e)&^hasHeaders) - sumSize - 1 }),
	} {
		for seed := range uint64(2) {
			const block = 1
			dir, r := t.TempDir(), rand.New(rand.NewPCG(3, seed))
			l := open(t, dir, Limits{Bytes: 100 << 10})
			fill(t, l, 1, 800)
			l.Close()
			sound := copyOf(t, dir)
			l = open(t, dir, Limits{}) // JetStream does not load the oldest block until it is read
			harm(t, filepath.Join(dir, blockFile(block)), func(b []byte) []byte { return do(r, b) })
			whole := unharmed(t, sound, dir)
			if events, _, err := l.Search(t.Context(), Query{Limit: 1000}); !errors.Is(err, ErrDamaged) || l.Damaged() == nil {
				t.Fatalf("block %d %s: %d events, %v", block, name, len(events), err)
			}
			l.Close()
			lost := account(t, open(t, dir, Limits{}), 1, 800)
			for seq, isWhole := range whole {
				if slices.Contains(lost, seq) == isWhole {
					t.Fatalf("block %d %s: event %d is whole: %v; lost are %v", block, name, seq, isWhole, lost)
				}
			}
		}
	}
}
