package wire

import (
	"reflect"
	"testing"

	"github.com/nfctap/nfctap/nfc/ndef"
)

func TestFieldsKeepTheirTreeAndBytes(t *testing.T) {
	want := ndef.Describe([]byte("\xd1\x02\x0cSp\x91\x01\x02U\x03a\x51\x01\x02T\x00b"))
	if got := decodeMeaning(encodeMeaning(want)); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
