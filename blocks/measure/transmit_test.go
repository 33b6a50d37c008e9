package measure_test

import (
	"testing"

	"github.com/nfctap/nfctap/blocks/measure"
	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/test/airtest"
)

// ISO/IEC 15693 is left out, as its limits are not measured.
func TestWhatTheReaderSendsBreaksNoLimit(t *testing.T) {
	for _, sender := range airtest.Senders() {
		if sender.Direction != nfc.Reader || sender.Tech == nfc.V {
			continue
		}
		t.Run(sender.String(), func(t *testing.T) {
			t.Parallel()
			tx := sender.Frame(airtest.Payload(int(min(256/sender.ETU*4, 500)), 1), false)
			scene := airtest.Scene(mod.Modulate(tx, mod.Compliant(tx)))
			passed := 0
			for _, m := range analyse(t, scope(scene, nfc.Fc), measure.Defaults) {
				switch m.Verdict {
				case nfc.Fail:
					t.Errorf("%+v", m)
				case nfc.Pass:
					passed++
				}
			}
			if passed < 2 {
				t.Errorf("only %d parameters pass", passed)
			}
		})
	}
}
