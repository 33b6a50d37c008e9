package page_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/test/daemontest"
)

const unansweredTap = `wait 2ms
A reader 106 26/7
A card 106 0400
A reader 106 93700801020308+crc
A card 106 20+crc
A reader 106 e080+crc
A card 106 0578807002+crc
wait 3ms
A reader 106 0200a4040007d276000085010100+crc
wait 100ms
field off
wait 5ms
`

func TestAFailedTapsRecordingIsSavedAfterARestart(t *testing.T) {
	nfctap, dir := daemontest.Build(t, "cmd/nfctap"), t.TempDir()
	first := daemontest.Serve(t, nfctap, "--input", synth(t, unansweredTap), "--data-dir", dir, "--flight-recorder")
	daemontest.Await(func() bool { return first.Metric(`nfctap_recordings_total{result="saved"}`) > 0 })
	var tap struct {
		Seq       int
		Recording string
	}
	must(t, json.Unmarshal([]byte(daemontest.Output(t, nfctap, "tail", "--grpc", first.GRPC, "--json", "--since", "1h", "--type", "tap")), &tap))
	must(t, first.Stop())

	second := daemontest.Serve(t, nfctap, "--input", synth(t, "A reader 106 26/7"), "--data-dir", dir)
	p := openTab(t, fmt.Sprint(second.URL, "/#event=", tap.Seq))
	p.awaitText("#detail", "Save recording")
	recording := p.download("#detail section:last-child button", tap.Recording+".sigmf")
	if got := daemontest.Output(t, nfctap, "decode", recording); !strings.Contains(got, "ATQA") || !strings.Contains(got, "tap unanswered") {
		t.Errorf("it decodes as:\n%s", got)
	}
	if got := daemontest.Output(t, nfctap, "measure", recording); !strings.Contains(got, "t1") {
		t.Errorf("it measures as:\n%s", got)
	}

	p = openTab(t, second.URL+"/#signal")
	p.awaitText("#recordings", "unanswered")
	p.download("#recordings button", tap.Recording+".sigmf")
}
