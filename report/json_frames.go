package report

import (
	"encoding/hex"
	"encoding/json"
	"math"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/nfctap/nfctap/nfc"
)

// An object is a JSON object that is being written. Frames and messages are most
// of the output, so they are written by hand, with no reflection or allocation.
type object []byte

func (o object) frame(f *nfc.Frame, origin Origin) object {
	o = o.head("frame", f.Span, f.Tech, f.Direction, f.Data).number("index", int64(f.Index))
	if f.Bitrate != 0 {
		o = o.number("bitrate", int64(f.Bitrate))
	}
	o = o.number("bits", int64(f.Bits)).texts("errors", f.Errors.Names())
	if f.Errors == nfc.Collision {
		o = o.number("collision_at", int64(f.CollisionAt))
	}
	if o = o.flag("encrypted", f.Encrypted).flag("enhanced", f.Enhanced); f.Enhanced || f.Corrected > 0 {
		o = o.number("corrected", int64(f.Corrected))
	}
	return o.tail(f.Name, &f.Meaning, origin)
}

func (o object) message(m *nfc.Message, origin Origin) object {
	if o = o.head("message", m.Span, m.Tech, m.Direction, m.Data); len(m.Response) > 0 {
		o = appendHex(o.key("response"), m.Response)
	}
	o = append(o.key("frames"), '[')
	for i, index := range m.Frames {
		o = strconv.AppendUint(comma(o, i), index, 10)
	}
	return append(o, ']').tail(m.Name, &m.Meaning, origin)
}

func (o object) head(kind string, s nfc.Span, tech nfc.Tech, from nfc.Direction, data []byte) object {
	if o = appendText(append(o, `{"type":`...), kind); s.End != 0 { // a log has no samples
		o = strconv.AppendUint(o.key("start"), s.Start, 10)
		o = strconv.AppendUint(o.key("end"), s.End, 10)
	}
	o = appendFloat(o.key("time"), s.Time)
	return appendHex(o.text("tech", string(tech)).text("direction", string(from)).key("data"), data)
}

func (o object) tail(name string, m *nfc.Meaning, origin Origin) object {
	if o = o.text("name", name).text("summary", m.Summary); len(m.Fields) > 0 {
		o = appendGroup(o.key("fields"), m.Fields)
	}
	if o = o.texts("warnings", m.Warnings).flag("redacted", m.Redacted).flag("refused", m.Refused); origin.Seq != 0 {
		o = strconv.AppendUint(o.key("seq"), origin.Seq, 10)
	}
	if o = o.text("source", origin.Source); !origin.Timestamp.IsZero() {
		o = append(origin.Timestamp.AppendFormat(append(o.key("timestamp"), '"'), time.RFC3339Nano), '"')
	}
	return append(o, "}\n"...)
}

func (o object) key(name string) object { return append(append(append(o, `,"`...), name...), `":`...) }

func (o object) number(key string, n int64) object { return strconv.AppendInt(o.key(key), n, 10) }

// Text, texts and flag leave out what is empty or false.

func (o object) text(key, text string) object {
	if text == "" {
		return o
	}
	return appendText(o.key(key), text)
}

func (o object) texts(key string, texts []string) object {
	if len(texts) == 0 {
		return o
	}
	o = append(o.key(key), '[')
	for i, text := range texts {
		o = appendText(comma(o, i), text)
	}
	return append(o, ']')
}

func (o object) flag(key string, set bool) object {
	if !set {
		return o
	}
	return append(o.key(key), "true"...)
}

// appendGroup keeps the keys in the order of the fields.
func appendGroup(b []byte, fields []nfc.Field) []byte {
	b = append(b, '{')
	for i, f := range fields {
		b = appendValue(append(appendText(comma(b, i), f.Name), ':'), f.Value)
	}
	return append(b, '}')
}

func appendValue(b []byte, value nfc.Value) []byte {
	switch v := value.(type) {
	case nfc.Int:
		return strconv.AppendInt(b, int64(v), 10)
	case nfc.Bool:
		return strconv.AppendBool(b, bool(v))
	case nfc.Text:
		return appendText(b, string(v))
	case nfc.Bytes:
		return appendHex(b, v)
	case nfc.Group:
		return appendGroup(b, v)
	case nfc.List:
		b = append(b, '[')
		for i, f := range v {
			b = appendValue(comma(b, i), f.Value)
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

func appendHex(b, data []byte) []byte { return append(hex.AppendEncode(append(b, '"'), data), '"') }

// appendText leaves what needs escaping to package json.
func appendText(b []byte, text string) []byte {
	for _, r := range text {
		if r < ' ' || r == '"' || r == '\\' || r == '<' || r == '>' || r == '&' || r == '\u2028' || r == '\u2029' || r == utf8.RuneError {
			quoted, _ := json.Marshal(text) // a string cannot fail
			return append(b, quoted...)
		}
	}
	return append(append(append(b, '"'), text...), '"')
}

// appendFloat leaves exponents to package json.
func appendFloat(b []byte, x float64) []byte {
	if size := math.Abs(x); size == 0 || size >= 1e-6 && size < 1e21 {
		return strconv.AppendFloat(b, x, 'f', -1, 64)
	}
	text, err := json.Marshal(x)
	if err != nil {
		return append(b, "null"...)
	}
	return append(b, text...)
}
