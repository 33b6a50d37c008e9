package nfctap

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/sdrio"
	"github.com/nfctap/nfctap/test/airtest"
)

// longDialogue has dense exchanges, long rests, a field that goes off, and frames that
// outlast a stretch.
func longDialogue(t *testing.T, desk string) (path string) {
	t.Helper()
	script := "wait 5ms\nA reader 106 26/7\nwait 5ms\nA reader 106 26/7\nwait 5ms\n"
	for k := range uint64(6) {
		script += strings.Repeat(fmt.Sprintf("A reader 106 3004+crc\nA card 106 %x+crc\n", airtest.Payload(16, k)), 8) +
			fmt.Sprintf("wait %dms\nV reader 26.5 260100+crc\nV card 26.5 00%x+crc\nfield off\nwait 9ms\nfield on\nwait 5ms\n", 3+7*k, airtest.Payload(int(60*k), k))
	}
	scene, err := mod.ParseScript(script + "V reader 1.65 0220010203040506+crc\nwait 3ms\nB reader 106 050000+crc")
	if err != nil {
		t.Fatal(err)
	}
	c, err := airtest.Radio{Rate: 2.4e6, OffsetHz: 40e3, SNR: 45, Desk: desk}.Record(scene)
	if err != nil {
		t.Fatal(err)
	}
	path = filepath.Join(t.TempDir(), "long.cf32")
	w, err := sdrio.Create(path, sdrio.CF32, sdrio.Description{Rate: c.Rate, Type: sdrio.CF32})
	if err == nil {
		err = errors.Join(w.Write(c.I, c.Q), w.Finish())
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// decodeIn decodes in stretches of so many chunks, or in one go for 0.
func decodeIn(t *testing.T, path string, chunks uint64) (events []nfc.Event, err error) {
	t.Helper()
	in, err := Open(t.Context(), path, Options{Rate: 2.4e6, Signals: true})
	if err != nil {
		t.Fatal(err)
	}
	defer in.Close()
	if chunks > 0 {
		shared := newStretches(in.Graph, in.source, 2.4e6, in.samples.Reader.Skippable())
		shared.length = chunks * chunkSamples
		if err := in.shareOut(shared); err != nil || in.shared == nil {
			t.Fatalf("it was not shared out: %v", err)
		}
	}
	for event, err := range in.Events(t.Context()) {
		if err != nil {
			return events, err
		}
		events = append(events, event)
	}
	return events, nil
}

// outline gives what must not depend on where a file is cut.
func outline(events []nfc.Event) (text string) {
	var seconds float64
	var counted, frames int
	for _, event := range events {
		switch e := event.(type) {
		case *nfc.Frame:
			text, frames = text+fmt.Sprintf("%d %s %s %.12x %v\n", e.Index, e.Tech, e.Direction, e.Data, e.Errors), frames+1
		case *nfc.FieldChange:
			text += fmt.Sprintln("field", e.On)
		case *nfc.Signal:
			seconds, counted = seconds+e.Interval, counted+e.ReaderFrames+e.CardFrames+e.DamagedFrames
		}
	}
	return text + fmt.Sprintln(math.Round(1e3*seconds), "ms;", counted, "of", frames, "frames counted")
}

func TestStretchesGiveTheEventsOfOneReceiver(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	// A stretch that starts anew takes the tone for the carrier, so it must not be believed.
	for _, desk := range []string{"", "tone=6@-700e3"} {
		path := longDialogue(t, desk)
		whole, err := decodeIn(t, path, 0)
		if err != nil || strings.Count(outline(whole), "\n") < 115 {
			t.Fatalf("%v\n%s", err, outline(whole))
		}
		var first []nfc.Event
		for _, cores := range []int{1, 2, 7} {
			runtime.GOMAXPROCS(cores)
			got, err := decodeIn(t, path, 2)
			if err != nil || outline(got) != outline(whole) {
				t.Fatalf("%q on %d cores: %v\n%swant\n%s", desk, cores, err, outline(got), outline(whole))
			}
			if first == nil {
				first = got
			} else if !reflect.DeepEqual(got, first) {
				t.Errorf("%q: %d cores give other events than one", desk, cores)
			}
		}
	}
}

func TestStretchesStopAtDamage(t *testing.T) {
	path := longDialogue(t, "")
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err == nil {
		_, err = file.WriteAt([]byte{0xff, 0xff, 0xff, 0xff}, 8*700_000)
		err = errors.Join(err, file.Close())
	}
	if err != nil {
		t.Fatal(err)
	}
	whole, want := decodeIn(t, path, 0)
	got, err := decodeIn(t, path, 2)
	if want == nil || err == nil || err.Error() != want.Error() || outline(got) != outline(whole) {
		t.Errorf("got %v after\n%swant %v after\n%s", err, outline(got), want, outline(whole))
	}
}
