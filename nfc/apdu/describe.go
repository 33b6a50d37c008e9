package apdu

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/fields"
)

// Describe says what an exchange means by itself. Either half may be missing.
func Describe(command, response []byte) nfc.Meaning {
	return new(Session).Read(command, response).Meaning
}

// ResponseData returns a response without its status, which is the last two
// bytes of an APDU's, or the first of a native command's.
func ResponseData(command, response []byte) []byte {
	return (&Session{apdus: true}).Skim(command, response).Data
}

// output is where the description of an exchange goes. Skimmed, it goes nowhere.
type output struct {
	asked, answered fields.Builder
	subject         string // follows the command's name in the summary
}

// describe adds what holds in every family.
func (x *exchange) describe() {
	x.Fields = make([]nfc.Field, 0, usualFields)
	x.asked, x.answered = fields.Of(&x.Meaning, x.command, 0), fields.Of(&x.Meaning, x.response, len(x.command))
	switch x.form {
	case nativeForm:
		x.asked.Text("command", x.Command, x.command[:1])
	case apduForm, wrappedForm:
		x.header()
	}
	var known instruction
	if x.known != nil && !x.isSecure() {
		known = *x.known
	}
	if x.Command == "AdditionalFrame" && x.begun != nil && x.begun.Secures {
		known.Data, known.Response = "cryptogram:hex", "cryptogram:hex"
	}
	x.commandData(known.Data)
	if len(x.code) == 2 {
		x.answered.Bytes("sw", x.code)
	}
	if x.status.words != "" {
		x.answered.Text("status", x.status.words, x.code)
	}
	x.responseData(known.Response)
	if known.Enciphered || x.isSecure() && x.Field("cryptogram") != nil {
		x.Add("enciphered", nfc.Bool(true))
	} else if x.isSecure() || x.secured && !known.Secures && x.form != apduForm && x.Command != "SelectApplication" {
		x.Add("secure_messaging", nfc.Bool(true))
	}
}

// usualFields is room for the header, the status and a few values.
const usualFields = 12

func (x *exchange) header() {
	c, out := x.apdu, x.asked
	out.Text("command", x.title(), x.command[:2])
	for i, field := range []string{"cla", "ins", "p1", "p2"} {
		out.Byte(field, x.command[i:])
	}
	out.Int("nc", len(c.Data), c.lc)
	out.Int("ne", c.Ne, c.le)
	out.Bool("extended", c.Extended, nil)
	p1, p2 := x.command[2:3], x.command[3:4]
	switch {
	case x.form != apduForm:
	case strings.HasSuffix(x.Command, " RECORD"):
		out.Byte("record", p1)
		out.Masked("sfi", p2, 0xf8)
		x.subject = fmt.Sprintf("%d of %s", c.P1, cmp.Or(x.file([]byte{c.P2 >> 3}, p2), "SFI "+strconv.Itoa(int(c.P2>>3))))
	case strings.HasSuffix(x.Command, " BINARY") && c.INS&1 == 0 && c.P1&0x80 != 0:
		out.Masked("sfi", p1, 0x1f)
		out.Byte("offset", p2)
		x.subject = x.file([]byte{c.P1 & 0x1f}, p1)
	case strings.HasSuffix(x.Command, " BINARY") && c.INS&1 == 0:
		out.Read("offset:be2", x.command[2:4])
	}
}

// file adds the name of a file, if it has one, and returns it.
func (x *exchange) file(id, from []byte) string {
	name := cmp.Or(x.of.file(id), x.Catalog.iso().file(id))
	if name != "" {
		x.asked.Text("file", name, from)
	}
	return name
}

func (x *exchange) commandData(layout fields.Layout) {
	switch aid := x.aid(); {
	case len(x.data) == 0:
	case len(aid) > 0:
		x.asked.Bytes("aid", aid)
		if x.subject, x.of = x.Catalog.application(aid); x.subject != "" {
			x.asked.Text("application", x.subject, aid)
		} else if x.subject = fmt.Sprintf("%X", aid); x.offers(aid) {
			x.of = x.Catalog.named("EMV")
		}
	case x.Command == "SELECT" && !x.isSecure():
		x.subject = strings.TrimSpace(fmt.Sprintf("%X %s", x.data, x.file(x.data[max(len(x.data)-2, 0):], x.data)))
	case layout != "":
		first := len(x.Fields)
		x.asked.Read(layout, x.data)
		x.subject = arguments(x.Fields[first:])
	case x.form == apduForm && (x.known == nil || !x.known.PIN):
		t := tree{maxObjects}
		if objects := t.split(x.data); objects != nil {
			x.asked.Group("command_data", x.data, func(out fields.Builder) { t.describe(out, objects, 0) })
			x.nameObjects(x.asked, objects, 0, new(maxObjects))
		}
	}
}

// arguments lists the numbers and texts among fields.
func arguments(list []nfc.Field) string {
	var words []string
	for _, f := range list {
		if _, isBytes := f.Value.(nfc.Bytes); !isBytes {
			words = append(words, fmt.Sprint(f.Name, " ", f.Value))
		}
	}
	return strings.TrimPrefix(strings.Join(words, ", "), "aid ")
}

func (x *exchange) responseData(layout fields.Layout) {
	switch t := (tree{maxObjects}); {
	case x.code == nil || len(x.Data) == 0:
	case layout != "":
		x.answered.Read(layout, x.Data)
	case x.form != nativeForm && x.form != wrappedForm && x.code[0] != wrappingSW1:
		objects := t.split(x.Data)
		t.describe(x.answered, objects, 0)
		x.nameObjects(x.answered, objects, 0, new(maxObjects))
	}
}

// secureTags are those of secure messaging (ISO/IEC 7816-4, 10.2).
var secureTags = map[uint32]string{0x85: "cryptogram", 0x87: "cryptogram", 0x8e: "mac"}

// nameObjects adds the objects that the family knows, side by side however they were nested.
func (x *exchange) nameObjects(out fields.Builder, objects []Object, depth int, allowance *int) {
	for _, o := range objects {
		if *allowance--; *allowance < 0 {
			return
		}
		if name := secureTags[o.Tag]; name != "" && x.isSecure() {
			out.Bytes(name, o.Value)
		} else if !x.nameValue(out, o.Tag, o.Value) && o.Constructed && depth < maxDepth {
			inner, _ := Objects(o.Value)
			x.nameObjects(out, inner, depth+1, allowance)
		}
	}
}

func (x *exchange) nameValue(out fields.Builder, tag uint32, value []byte) (named bool) {
	id := []byte{byte(tag >> 16), byte(tag >> 8), byte(tag)}
	for len(id) > 1 && id[0] == 0 {
		id = id[1:]
	}
	t := cmp.Or(x.of.tag(id, len(value)), x.Catalog.iso().tag(id, len(value)))
	switch {
	case t == nil:
		return false
	case t.Bits != nil:
		out.List(t.Name, value, func(out fields.Builder) { nameBits(out, t.Bits, value) })
	case x.of != nil && x.of.Payment && x.emvValue(out, t.Name, value):
	default:
		out.Put(t.Name, t.Type.Read(value), value)
	}
	return true
}

// nameBits lists the bits that are set. One with no name is given by its place, as EMV counts.
func nameBits(out fields.Builder, names [][]string, value []byte) {
	for i, b := range value[:min(len(value), maxFlagBytes)] {
		for bit := range 8 {
			switch {
			case b<<bit&0x80 == 0:
			case i < len(names) && bit < len(names[i]) && names[i][bit] != "":
				out.Text("bit", names[i][bit], value[i:i+1])
			default:
				out.Text("bit", fmt.Sprintf("byte %d bit %d", i+1, 8-bit), value[i:i+1])
			}
		}
	}
}

const maxFlagBytes = 8

// title names the command, or else says what can be said of it.
func (x *exchange) title() string {
	switch {
	case x.Command != "":
		return x.Command
	case x.form != unknownForm:
		return fmt.Sprintf("INS %02X", x.apdu.INS)
	case len(x.command) == 0:
		return "(command not heard)"
	}
	return fmt.Sprint(len(x.command), " bytes")
}

func (x *exchange) summarize() {
	const digits = "0123456789ABCDEF"
	var code []byte
	for _, b := range x.code {
		code = append(code, digits[b>>4], digits[b&0xf])
	}
	switch words := x.status.words; {
	case len(x.code) == 1 && words != "":
		x.Status = words
	case words != "":
		x.Status = string(code) + " (" + words + ")"
	default:
		x.Status = string(code)
	}
	if x.Summary = x.title(); x.subject != "" {
		x.Summary += " " + x.subject
	}
	switch {
	case x.Status != "":
		x.Summary += " → " + x.Status
	case len(x.response) > 0:
		x.Summary += fmt.Sprintf(" → %d bytes, no status", len(x.response))
	default:
		x.Summary += " → no status"
	}
	if x.Remark != "" {
		x.Summary += ", " + x.Remark
	}
}
