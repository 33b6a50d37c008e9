package llcp

import (
	"testing"

	"github.com/nfctap/nfctap/nfc"
)

func FuzzRead(f *testing.F) {
	f.Add([]byte("\x13\x20\x00\x10\x02\x00\x00\x00\x03\xd0"), []byte("\x00\x80\x00\x05\x13\x20\x10\x00\x00"))
	f.Fuzz(func(t *testing.T, first, second []byte) {
		var l Link
		l.Read(first, nfc.Reader, nil, new(nfc.Meaning))
		l.Read(second, nfc.Reader, nil, new(nfc.Meaning))
		if len(l.streams) > maxStreams {
			t.Errorf("%d streams are kept", len(l.streams))
		}
	})
}
