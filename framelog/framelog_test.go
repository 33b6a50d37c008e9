package framelog

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/dialogue"
	"github.com/nfctap/nfctap/test/samples"
)

// readFrames returns the frames before the error, if there is one.
func readFrames(log []byte, name string) (frames []*nfc.Frame, err error) {
	events, err := Read(bytes.NewReader(log), name, "")
	if err != nil {
		return nil, err
	}
	for event, err := range events {
		if err != nil {
			return frames, err
		}
		if f, ok := event.(*nfc.Frame); ok {
			frames = append(frames, f)
		}
	}
	return frames, nil
}

// The logs are told by their content alone.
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
		"hf_mfdes_sniff.trace":     {nfc.A, 53, 2, 2, "SELECT SelectApplication AuthenticateISO AdditionalFrame GetFileSettings ReadData ReadData SelectApplication "},
		"android-beam-server.pcap": {"", 57, 0, 0, "Put http://www.google.com/webhp?client=ms-android-google&source=android-home Success "},
	} {
		data, err := os.ReadFile(samples.Path(t, "traces/"+name))
		if err != nil {
			t.Fatal(err)
		}
		var got tally
		var d dialogue.Follower
		frames, err := readFrames(data, "")
		if err != nil {
			t.Fatal(name, err)
		}
		for _, f := range frames {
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
		frames, err = readFrames(data[:len(data)-1], name)
		if err == nil || !strings.Contains(err.Error(), "cut off") || len(frames) != want.frames-1 {
			t.Errorf("%s without its last byte: %d frames, then %v", name, len(frames), err)
		}
	}
}
