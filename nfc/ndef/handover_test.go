package ndef

import (
	"encoding/hex"
	"testing"
)

func TestHandovers(t *testing.T) {
	carrier := func(kind string) string { return hex.EncodeToString([]byte("application/vnd." + kind)) }
	for digits, want := range map[string]string{
		"91020a487313d102046163010130005a200c01" + carrier("bluetooth.ep.oob") + "300c0006050403020103094869": "handover select, application/vnd.bluetooth.ep.oob, 01:02:03:04:05:06, Hi",
		"d2200c" + carrier("bluetooth.le.oob") + "081b06050403020101021c00":                                   "application/vnd.bluetooth.le.oob, 01:02:03:04:05:06",
		"d2170a" + carrier("wfa.wsc") + "100e0006104500024869":                                                "application/vnd.wfa.wsc, Hi",
	} {
		message, _ := hex.DecodeString(digits)
		if m := Describe(message); m.Summary != want || m.Warnings != nil {
			t.Errorf("got %q, %q; want %q", m.Summary, m.Warnings, want)
		}
	}
}
