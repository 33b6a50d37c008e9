// Package captures gives tests the frames of real dialogues.
package captures

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/framelog"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/test/samples"
)

// Frames reads a log such as "traces/hf_15_reader.trace", or the list of a
// recording's frames such as "recordings/test_NFC-V_26kbps_001.jsonl".
func Frames(t testing.TB, name string) (frames []*nfc.Frame) {
	t.Helper()
	data, err := os.ReadFile(samples.Path(t, name))
	if err != nil {
		t.Fatal(err)
	}
	if strings.HasSuffix(name, ".jsonl") { // a list lacks the type that nfctap's own lines have
		data = bytes.ReplaceAll(data, []byte("{"), []byte(`{"type": "frame", `))
	}
	events, err := framelog.Read(bytes.NewReader(data), name, "")
	if err != nil {
		t.Fatal(name, err)
	}
	for event, err := range events {
		if err != nil {
			t.Fatal(name, err)
		}
		if f, ok := event.(*nfc.Frame); ok {
			frames = append(frames, f)
		}
	}
	return frames
}
