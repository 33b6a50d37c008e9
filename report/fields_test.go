package report

import (
	"slices"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/nfc"
)

var tree = []nfc.Field{
	{Name: "z", Value: nfc.Int(-1)},
	{Name: "rates", Value: nfc.List{{Value: nfc.Int(1)}, {Value: nfc.Int(2)}}},
	{Name: "records", Value: nfc.List{{Name: "record", Value: nfc.Group{
		{Name: "text", Value: nfc.Text("\"\x1b")}, {Name: "last", Value: nfc.Bool(true)}, {Name: "id", Value: nfc.Bytes{0xab, 1}},
	}}}},
}

func TestFieldsInJSONKeepTheirOrderAndNesting(t *testing.T) {
	const want = `{"z":-1,"rates":[1,2],"records":[{"text":"\"\u001b","last":true,"id":"ab01"}]}`
	if got := appendGroup(nil, tree); string(got) != want {
		t.Errorf("got %s; want %s", got, want)
	}
}

func TestFieldsInTheTable(t *testing.T) {
	const want = "z -1|rates 1, 2|records|record|text \"\uFFFD|last true|id ab 01|"
	var table strings.Builder
	_ = VerboseTable(&table)(&nfc.Frame{Meaning: nfc.Meaning{Fields: tree}}, Origin{})
	got := ""
	for _, line := range slices.Collect(strings.Lines(table.String()))[2:] {
		got += strings.Join(strings.Fields(line), " ") + "|"
	}
	if got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
