package wire

import (
	"github.com/nfctap/nfctap/nfc"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

func encodeMeaning(m nfc.Meaning) *pb.Meaning {
	return &pb.Meaning{Summary: m.Summary, Fields: encodeFields(m.Fields), Warnings: m.Warnings, Redacted: m.Redacted, Refused: m.Refused}
}

func encodeFields(fields []nfc.Field) (out []*pb.Field) {
	for _, f := range fields {
		field := &pb.Field{Name: f.Name, Offset: uint32(f.Offset), Length: uint32(f.Length)}
		switch v := f.Value.(type) {
		case nfc.Int:
			field.Value = &pb.Field_Integer{Integer: int64(v)}
		case nfc.Bool:
			field.Value = &pb.Field_Flag{Flag: bool(v)}
		case nfc.Text:
			field.Value = &pb.Field_Text{Text: string(v)}
		case nfc.Bytes:
			field.Value = &pb.Field_Data{Data: v}
		case nfc.Group:
			field.Value = &pb.Field_Group{Group: &pb.Fields{Fields: encodeFields(v)}}
		case nfc.List:
			field.Value = &pb.Field_List{List: &pb.Fields{Fields: encodeFields(v)}}
		}
		out = append(out, field)
	}
	return out
}

func decodeMeaning(m *pb.Meaning) nfc.Meaning {
	return nfc.Meaning{
		Summary: m.GetSummary(), Fields: decodeFields(m.GetFields()), Warnings: m.GetWarnings(), Redacted: m.GetRedacted(), Refused: m.GetRefused(),
	}
}

// decodeFields skips a type of value from a later version.
func decodeFields(fields []*pb.Field) (out []nfc.Field) {
	for _, f := range fields {
		field := nfc.Field{Name: f.GetName(), Offset: int(f.GetOffset()), Length: int(f.GetLength())}
		switch v := f.GetValue().(type) {
		case *pb.Field_Integer:
			field.Value = nfc.Int(v.Integer)
		case *pb.Field_Flag:
			field.Value = nfc.Bool(v.Flag)
		case *pb.Field_Text:
			field.Value = nfc.Text(v.Text)
		case *pb.Field_Data:
			field.Value = nfc.Bytes(v.Data)
		case *pb.Field_Group:
			field.Value = nfc.Group(decodeFields(v.Group.GetFields()))
		case *pb.Field_List:
			field.Value = nfc.List(decodeFields(v.List.GetFields()))
		default:
			continue
		}
		out = append(out, field)
	}
	return out
}
