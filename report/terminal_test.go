package report

import (
	"bytes"
	"encoding/json"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nfctap/nfctap/nfc"
)

// frames makes one for each name, a millisecond apart. Those of the card open with <.
func frames(names ...string) (events []nfc.Event) {
	for i, name := range names {
		f := &nfc.Frame{Span: nfc.Span{Time: float64(i) / 1e3}, Tech: nfc.A, Direction: nfc.Reader, Index: uint64(i), Name: name, Data: []byte{0x52}}
		if name[0] == '<' {
			f.Name, f.Direction = name[1:], nfc.Card
		}
		events = append(events, f)
	}
	return events
}

func onTerminal(t *testing.T, terminal Terminal, columns int, events []nfc.Event, sources ...string) string {
	t.Helper()
	var out strings.Builder
	terminal.Out, terminal.Width = &out, func() int { return columns }
	for i, event := range events {
		origin := Origin{Timestamp: time.Date(2026, 3, 1, 14, 30, 5, 0, time.Local)}
		if len(sources) > 0 {
			origin.Source = sources[i%len(sources)]
		}
		if err := terminal.Print(event, origin); err != nil {
			t.Fatal(err)
		}
	}
	if err := terminal.Close(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func squeezed(text string) string {
	var lines []string
	for line := range strings.Lines(text) {
		lines = append(lines, strings.Join(strings.Fields(line), " "))
	}
	return strings.Join(lines, "|")
}

func TestPollingIsFoldedUpToThePollThatIsAnswered(t *testing.T) {
	names := slices.Concat(slices.Repeat([]string{"WUPA", "WUPB"}, 300), []string{"WUPA", "<ATQA", "SELECT", "WUPA", "WUPA", "WUPA"})
	const want = "FRAME TIME (s) DELAY NAME DATA|0 0.000000 A> WUPA 52|1 0.001000 A> WUPB 52|… 598 more in 0.598 s: 299 × WUPA, 299 × WUPB|" +
		"600 0.600000 A> WUPA 52|601 0.601000 1ms A< ATQA 52|602 0.602000 A> SELECT 52|603 0.603000 A> WUPA 52|… 2 more in 0.001 s: 2 × WUPA"
	if got := squeezed(onTerminal(t, Terminal{}, 80, frames(names...))); got != want {
		t.Errorf("\n got %s\nwant %s", got, want)
	}
	damaged := frames("WUPA", "WUPA", "WUPA", "WUPA")
	damaged[2].(*nfc.Frame).Errors = nfc.BadCoding
	if got := onTerminal(t, Terminal{}, 80, damaged); !strings.Contains(got, "ERROR: coding") {
		t.Errorf("a damaged poll is hidden in\n%s", got)
	}
}

func TestEveryWidthIsKeptAndNothingLost(t *testing.T) {
	events := frames("Read Without Encryption", "<Get multiple block security status response")
	f := events[1].(*nfc.Frame)
	f.Data, f.Summary, f.Warnings, f.Fields = bytes.Repeat([]byte{0xab}, 100), strings.Repeat("字", 60)+"\x1b[2J", []string{strings.Repeat("long words ", 20)}, tree
	for columns := 20; columns <= 200; columns++ {
		for _, layout := range []Layout{{Verbose: true}, {Clock: true, Sources: true}} {
			text := onTerminal(t, Terminal{Layout: layout}, columns, events, "gate", "a sniffer with a long name/door")
			for line := range strings.Lines(text) {
				if columnsOf(line)-1 > columns {
					t.Fatalf("%q is wider than %d", line, columns)
				}
			}
			if strings.Count(text, "ab") < 100 || strings.Count(text, "字") != 60 || strings.Contains(text, "\x1b") {
				t.Fatalf("at %d:\n%s", columns, text)
			}
		}
	}
}

func TestColourOnlyWhereAsked(t *testing.T) {
	tap := []nfc.Event{&nfc.Tap{Outcome: nfc.OutcomeRefused}}
	if with, without := onTerminal(t, Terminal{Colour: true}, 80, tap), onTerminal(t, Terminal{}, 80, tap); !strings.Contains(with, "\x1b[1;31m") || strings.Contains(without, "\x1b") {
		t.Errorf("%q, %q", with, without)
	}
}

func TestTheClockAndTheSourceComeLastInAPipe(t *testing.T) {
	var plain, tailed strings.Builder
	table, origin := Layout{Clock: true}.Table(&tailed), Origin{Source: "gate", Timestamp: time.Date(2026, 3, 1, 14, 30, 5, 0, time.Local)}
	event := frames("WUPA")[0]
	_, _ = Table(&plain)(event, origin), table(event, origin)
	origin.Source = "door"
	_ = table(event, origin)
	rows, row := strings.Split(tailed.String(), "\n"), strings.Split(plain.String(), "\n")[1]
	if !strings.HasPrefix(rows[1], row) || !strings.HasSuffix(rows[1], " 2026-03-01 14:30:05.000") || !strings.HasSuffix(rows[2], ".000  door") {
		t.Errorf("%q", rows)
	}
}

func FuzzJSONIsAsPackageJSONWritesIt(f *testing.F) {
	f.Add("a<→\u2028\xff\"", 1e-7)
	f.Fuzz(func(t *testing.T, text string, x float64) {
		want, err := json.Marshal([]any{text, x})
		if got := "[" + string(appendFloat(append(appendText(nil, text), ','), x)) + "]"; err == nil && got != string(want) {
			t.Errorf("got %s, want %s", got, want)
		}
	})
}

func BenchmarkJSON(b *testing.B) {
	write, f := JSON(io.Discard), frames("I-block")[0].(*nfc.Frame)
	f.Fields = []nfc.Field{{Name: "block_number", Value: nfc.Int(1)}, {Name: "chaining", Value: nfc.Bool(false)}, {Name: "inf", Value: make(nfc.Bytes, 20)}}
	b.ReportAllocs()
	for b.Loop() {
		_ = write(f, Origin{})
	}
}
