package journal

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"
	"pgregory.net/rapid"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/proto/wire"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, dir string, limits Limits) *Local {
	t.Helper()
	l, err := Open(t.Context(), dir, limits)
	must(t, err)
	t.Cleanup(l.Close)
	return l
}

// fill appends frames whose Start counts on from first. They take turns at the
// technologies, and each ten belong to one card.
func fill(t *testing.T, l *Local, first, count uint64) (events []*pb.Event) {
	t.Helper()
	for n := first; n < first+count; n++ {
		event := &pb.Event{Start: n, Source: "radio", Timestamp: timestamppb.Now(), Kind: &pb.Event_Frame{Frame: &pb.Frame{Tech: pb.Tech(1 + n%4)}}}
		_, err := l.Append(event, uidOf(n))
		must(t, err)
		events = append(events, event)
	}
	must(t, l.Flush())
	return events
}

func uidOf(start uint64) []byte { return []byte{8, byte(start / 10)} }

// upToLast reads all that follows a seq, up to the present.
func upToLast(t *testing.T, j *Journal, after uint64) (events []*pb.Event) {
	t.Helper()
	last, err := j.Last()
	must(t, err)
	for records, err := range j.Follow(t.Context(), after) {
		must(t, err)
		for _, r := range records {
			events = append(events, r.Event)
		}
		if events[len(events)-1].GetSeq() >= last.Seq {
			break
		}
	}
	return events
}

func starts(events []*pb.Event) (all []uint64) {
	for _, e := range events {
		all = append(all, e.GetStart())
	}
	return all
}

func TestReaderIsToldWhatHasExpired(t *testing.T) {
	l := open(t, "", Limits{Bytes: 4096})
	fill(t, l, 1, 500)
	events := upToLast(t, l.Journal, 1)
	if lost := events[0].GetGap().GetLostEvents(); lost == 0 || events[0].GetSeq() != 1+lost || lost+uint64(len(events)) != 500 {
		t.Fatalf("%d events, from %v", len(events), events[0])
	}
	if oldest := upToLast(t, l.Journal, 0); !slices.Equal(starts(oldest), starts(events[1:])) || oldest[0].GetStart() != oldest[0].GetSeq() {
		t.Errorf("from the oldest: %v", starts(oldest))
	}
}

func TestAnEventTooLargeBecomesAGap(t *testing.T) {
	l := open(t, "", Limits{})
	stored, err := l.Append(&pb.Event{Kind: &pb.Event_Message{Message: &pb.Message{Data: make([]byte, 2<<20)}}}, nil)
	fill(t, l, 2, 1)
	if events := upToLast(t, l.Journal, 0); stored || err != nil || len(events) != 2 || events[0].GetGap().GetLostEvents() != 1 {
		t.Errorf("%v, %v", events, err)
	}
}

func TestAgeEmptiesTheJournalAndNumbersGoOn(t *testing.T) {
	dir := t.TempDir()
	l := open(t, dir, Limits{Age: 200 * time.Millisecond})
	fill(t, l, 1, 5)
	for extent := (Extent{First: 1}); extent.First > 0; time.Sleep(50 * time.Millisecond) {
		extent, _ = l.Extent(t.Context())
	}
	if events := upToLast(t, l.Journal, 2); len(events) != 1 || events[0].GetGap().GetLostEvents() != 3 || events[0].GetSeq() != 5 {
		t.Errorf("got %v", events)
	}
	l.Close()
	if seq := fill(t, open(t, dir, Limits{}), 6, 1)[0].GetSeq(); seq != 6 {
		t.Errorf("after a restart comes %d", seq)
	}
}

func TestLimitsStayUntilTheyAreSet(t *testing.T) {
	dir := t.TempDir()
	for _, step := range [][2]Limits{
		{{Bytes: 2 << 30}, {2 << 30, defaultAge}}, {{}, {2 << 30, defaultAge}}, {{Age: time.Hour}, {2 << 30, time.Hour}},
	} {
		l := open(t, dir, step[0])
		stream, err := l.js.Stream(t.Context(), streamName)
		must(t, err)
		if config := stream.CachedInfo().Config; step[1] != (Limits{config.MaxBytes, config.MaxAge}) {
			t.Errorf("%v gives %d and %v", step[0], config.MaxBytes, config.MaxAge)
		}
		l.Close()
	}
}

func TestALaterFormatIsLeftAlone(t *testing.T) {
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, formatFile), []byte("nfctap journal, format 2\n"), 0o600))
	_, err := Open(t.Context(), dir, Limits{})
	if files, _ := os.ReadDir(dir); err == nil || !strings.Contains(err.Error(), "use a later nfctap") || len(files) != 1 {
		t.Errorf("%v, leaving %v", err, files)
	}
}

// A power cut takes the events that had not reached the disk, and leaves no sign of them.
func TestResumesByTimeAfterAPowerCut(t *testing.T) {
	running := t.TempDir()
	l := open(t, running, Limits{})
	fill(t, l, 1, 50)
	dir := copyOf(t, running)
	seen := fill(t, l, 51, 50)[49]

	l = open(t, dir, Limits{})
	point := wire.Point{Seq: 100, Timestamp: seen.GetTimestamp()}
	if _, err := l.Resolve(t.Context(), wire.Point{Seq: 100}); !errors.Is(err, ErrAhead) {
		t.Errorf("with no timestamp: %v", err)
	}
	var want []uint64
	for _, count := range []uint64{10, 100} { // the old seq is first unused, and then another event's
		want = append(want, starts(fill(t, l, 1000*count, count))...)
		start, err := l.Resolve(t.Context(), point)
		must(t, err)
		if got := starts(upToLast(t, l.Journal, start.Seq)); start.Seq < 40 || !slices.Equal(got, want) {
			t.Errorf("from %d: %v", start.Seq, got)
		}
	}
}

func TestPagesHoldJustWhatMatches(t *testing.T) {
	l := open(t, t.TempDir(), Limits{})
	all := fill(t, l, 0, 1000) // more cards than buckets
	timeOf := func(n int) time.Time { return all[n].GetTimestamp().AsTime() }
	rapid.Check(t, func(rt *rapid.T) {
		from := rapid.IntRange(0, len(all)-1).Draw(rt, "from")
		to := rapid.IntRange(from, len(all)-1).Draw(rt, "to")
		q := Query{Since: timeOf(from), Until: timeOf(to), Limit: rapid.SampledFrom([]int{30, 256, 1000}).Draw(rt, "limit")}
		q.Techs = rapid.SliceOfN(rapid.SampledFrom([]pb.Tech{1, 2, 3, 4}), 0, 2).Draw(rt, "techs")
		if rapid.Bool().Draw(rt, "by card") {
			q.UID, q.Limit = uidOf(uint64(rapid.IntRange(from, to).Draw(rt, "card"))), 3
		}
		want := slices.DeleteFunc(slices.Clone(all[from:to]), func(e *pb.Event) bool {
			return len(q.Techs) > 0 && !slices.Contains(q.Techs, e.GetFrame().GetTech()) || q.UID != nil && !slices.Equal(q.UID, uidOf(e.GetStart()))
		})
		var got []*pb.Event
		for more := true; more; more = q.After > 0 {
			page, next, err := l.Search(t.Context(), q)
			if err != nil || len(page) > q.Limit || next > 0 && len(page) < q.Limit {
				rt.Fatalf("a page of %d: %v", len(page), err)
			}
			got, q.After = append(got, page...), next
		}
		if fmt.Sprint(starts(got)) != fmt.Sprint(starts(want)) {
			rt.Fatalf("got %v, want %v", starts(got), starts(want))
		}
	})
}
