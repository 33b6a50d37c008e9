package wire

import (
	"github.com/nfctap/nfctap/nfc"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

func encodeMeaning(m nfc.Meaning) *pb.Meaning {
	out := &pb.Meaning{Summary: m.Summary, Warnings: m.Warnings, Redacted: m.Redacted}
	for _, f := range m.Fields {
		field := &pb.Field{Name: f.Name}
		switch v := f.Value.(type) {
		case nfc.Int:
			field.Value = &pb.Field_Integer{Integer: int64(v)}
		case nfc.Bool:
			field.Value = &pb.Field_Flag{Flag: bool(v)}
		case nfc.Text:
			field.Value = &pb.Field_Text{Text: string(v)}
		case nfc.Bytes:
			field.Value = &pb.Field_Data{Data: v}
		}
		out.Fields = append(out.Fields, field)
	}
	return out
}

func decodeMeaning(m *pb.Meaning) nfc.Meaning {
	out := nfc.Meaning{Summary: m.GetSummary(), Warnings: m.GetWarnings(), Redacted: m.GetRedacted()}
	for _, f := range m.GetFields() {
		switch v := f.GetValue().(type) {
		case *pb.Field_Integer:
			out.Add(f.GetName(), nfc.Int(v.Integer))
		case *pb.Field_Flag:
			out.Add(f.GetName(), nfc.Bool(v.Flag))
		case *pb.Field_Text:
			out.Add(f.GetName(), nfc.Text(v.Text))
		case *pb.Field_Data:
			out.Add(f.GetName(), nfc.Bytes(v.Data))
		}
	}
	return out
}
