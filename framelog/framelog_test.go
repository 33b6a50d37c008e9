package framelog

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/internal/samples"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/dialogue"
)

func TestRealLogs(t *testing.T) {
	type tally struct {
		tech                      nfc.Tech
		frames, damaged, warnings int
		messages                  string
	}
	for name, want := range map[string]tally{
		"hf_14a_mfu.trace":             {nfc.A, 22, 0, 0, ""},
		"hf_14a_reader_4b_rats.trace":  {nfc.A, 8, 1, 0, ""},
		"hf_14a_reader_7b_rats.trace":  {nfc.A, 16, 0, 0, ""},
		"hf_14b_reader.trace":          {nfc.B, 2, 0, 0, ""},
		"hf_14b_cryptorf_select.trace": {nfc.B, 12, 1, 0, ""},
		"hf_15_reader.trace":           {nfc.V, 2, 0, 0, ""},
		// Two commands go unanswered.
		"hf_mfdes_sniff.trace":     {nfc.A, 53, 2, 2, "SELECT SelectApplication AuthenticateISO AdditionalFrame GetFileSettings ReadData "},
		"android-beam-server.pcap": {"", 57, 0, 0, "Put http://www.google.com/webhp?client=ms-android-google&source=android-home Success "},
	} {
		data, err := os.ReadFile(samples.Path(t, "traces/"+name))
		if err != nil {
			t.Fatal(err)
		}
		var got tally
		var d dialogue.Follower
		for f, err := range ReaderFor(name)(bytes.NewReader(data), "") {
			if err != nil {
				t.Fatal(name, err)
			}
			for _, event := range d.Follow(f) {
				if m, ok := event.(*nfc.Message); ok {
					got.messages += strings.Fields(m.Summary)[0] + " "
				}
			}
			got.tech, got.frames, got.warnings = f.Tech, got.frames+1, got.warnings+len(f.Warnings)
			if f.Errors != 0 {
				got.damaged++
			} else if f.Name == "" {
				t.Errorf("%s: %x has no name", name, f.Data)
			}
		}
		if got != want {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
		frames := 0
		for _, err = range ReaderFor(name)(bytes.NewReader(data[:len(data)-1]), "") {
			frames++
		}
		if err == nil || !strings.Contains(err.Error(), "cut off") || frames != want.frames {
			t.Errorf("%s without its last byte: %d items, then %v", name, frames, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add([]byte("\x1b\xc7\xd1\x05\x20\x04\x01\x00\x26\x00"))
	f.Add([]byte("\xa1\xb2\xc3\xd4\x00\x02\x00\x04" + strings.Repeat("\x00", 15) + "\xf5" + strings.Repeat("\x00\x00\x00\x04", 5)))
	f.Fuzz(func(t *testing.T, b []byte) {
		for _, read := range []Reader{Trace, LLCP} {
			var d dialogue.Follower
			for frame, err := range read(bytes.NewReader(b), "") {
				if (frame == nil) == (err == nil) {
					t.Fatalf("got %v with %v", frame, err)
				} else if frame != nil {
					d.Follow(frame)
				}
			}
		}
	})
}
