package crc

import (
	"encoding/hex"
	"testing"
)

func TestWorkedExamples(t *testing.T) {
	for frame, kind := range map[string]Kind{
		"0000a01e": A, "123426cf": A, // NFCIP-1, Annex A; ISO/IEC 14443-3, Annex B
		"000000ccc6": B, "0faafffcd1": B, "0a1234562cf6": B,
		"03abcd9035":           F,        // NFCIP-1, Annex A
		"06000a0101028098f1fe": Enhanced, // ISO/IEC 14443-4, Annex E
	} {
		data, _ := hex.DecodeString(frame)
		if got := hex.EncodeToString(kind.Append(data[:len(data)-kind.Size()])); got != frame || !kind.Valid(data) {
			t.Errorf("got %s, want %s", got, frame)
		}
		if data[0] ^= 1; kind.Valid(data) {
			t.Errorf("%x passes", data)
		}
	}
}
