package report

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/nfctap/nfctap/nfc"
)

type meaningKeys struct {
	Name     string     `json:"name,omitzero"`
	Summary  string     `json:"summary,omitzero"`
	Fields   jsonObject `json:"fields,omitempty"`
	Warnings []string   `json:"warnings,omitempty"`
	Redacted bool       `json:"redacted,omitzero"`
	Refused  bool       `json:"refused,omitzero"`
}

func keysOf(name string, m nfc.Meaning) meaningKeys {
	return meaningKeys{name, m.Summary, m.Fields, m.Warnings, m.Redacted, m.Refused}
}

// A jsonObject keeps its keys in the order of the fields.
type jsonObject []nfc.Field

func (o jsonObject) MarshalJSON() ([]byte, error) { return appendJSON(nil, nfc.Group(o)), nil }

func appendJSON(b []byte, value nfc.Value) []byte {
	switch v := value.(type) {
	case nfc.Int:
		return strconv.AppendInt(b, int64(v), 10)
	case nfc.Bool:
		return strconv.AppendBool(b, bool(v))
	case nfc.Text:
		quoted, _ := json.Marshal(v) // a string cannot fail
		return append(b, quoted...)
	case nfc.Bytes:
		return append(hex.AppendEncode(append(b, '"'), v), '"')
	case nfc.Group:
		b = append(b, '{')
		for i, f := range v {
			b = appendJSON(append(appendJSON(comma(b, i), nfc.Text(f.Name)), ':'), f.Value)
		}
		return append(b, '}')
	case nfc.List:
		b = append(b, '[')
		for i, f := range v {
			b = appendJSON(comma(b, i), f.Value)
		}
		return append(b, ']')
	}
	return append(b, "null"...)
}

func comma(b []byte, index int) []byte {
	if index == 0 {
		return b
	}
	return append(b, ',')
}

func meaningRows(m nfc.Meaning, verbose bool) string {
	var rows strings.Builder
	for _, warning := range m.Warnings {
		rows.WriteString(row("", "", "", "", "", "WARNING: "+warning))
	}
	if verbose {
		fieldRows(&rows, m.Fields, "  ")
	}
	return rows.String()
}

// fieldRows indents the parts of a field, and gives a list of plain values one row.
func fieldRows(rows *strings.Builder, fields []nfc.Field, indent string) {
	for _, f := range fields {
		var parts []nfc.Field
		var values []string
		switch v := f.Value.(type) {
		case nfc.Group:
			parts = v
		case nfc.List:
			for _, item := range v {
				if _, nested := item.Value.(nfc.Group); nested {
					parts = append(parts, item)
				} else {
					values = append(values, fmt.Sprint(item.Value))
				}
			}
		case nfc.Bytes:
			name := indent + f.Name
			for chunk := range slices.Chunk([]byte(v), rowSize) {
				rows.WriteString(row("", "", "", "", name, fmt.Sprintf("% x", chunk)))
				name = ""
			}
			continue
		default:
			values = []string{fmt.Sprint(v)}
		}
		rows.WriteString(row("", "", "", "", indent+f.Name, strings.Join(values, ", ")))
		fieldRows(rows, parts, indent+"  ")
	}
}
