package apdu

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/fields"
)

// emvState is what a payment card has said of the commands to come.
type emvState struct {
	offered [][]byte // the AIDs in its directory
	// The data object lists give the layouts of commands' data (EMV Book 3, 5.4).
	pdol, cdol1, cdol2, ddol, udol []byte
	generated                      bool // the first GENERATE AC was answered
}

const maxOffered = 16

func (s *Session) offers(aid []byte) bool {
	return slices.ContainsFunc(s.emv.offered, func(offered []byte) bool { return bytes.Equal(offered, aid) })
}

var cryptogramTypes = [4]string{"AAC", "TC", "ARQC", "RFU"}

var decisions = [4]string{"the card declined (AAC)", "the card approved offline (TC)", "the card asked to go online (ARQC)"}

func readEMV(x *exchange) {
	objects, _ := Objects(x.Data)
	if x.code != nil {
		x.emv.remember(objects, 0)
	}
	if x.asked.Discards() {
		return
	}
	var format1 []byte // values with no tags
	if len(objects) == 1 && objects[0].Tag == 0x80 && x.code != nil {
		format1 = objects[0].Value
	}
	switch x.Command {
	case "GET PROCESSING OPTIONS":
		if sent, ok := Objects(x.data); ok && len(sent) == 1 && sent[0].Tag == 0x83 {
			x.applyDOL(x.asked, x.emv.pdol, sent[0].Value)
		}
		if len(format1) >= 2 {
			x.nameValue(x.answered, 0x82, format1[:2])
			x.nameValue(x.answered, 0x94, format1[2:])
		}
	case "GENERATE AC":
		x.generateAC(format1)
	case "INTERNAL AUTHENTICATE":
		x.applyDOL(x.asked, orDefault(x.emv.ddol, "\x9f\x37\x04"), x.data)
		if format1 != nil {
			x.nameValue(x.answered, 0x9f4b, format1)
		}
	case "COMPUTE CRYPTOGRAPHIC CHECKSUM":
		x.applyDOL(x.asked, orDefault(x.emv.udol, "\x9f\x6a\x04"), x.data)
	}
	x.price()
}

func orDefault(dol []byte, byDefault string) []byte {
	if dol == nil {
		return []byte(byDefault)
	}
	return dol
}

func (e *emvState) remember(objects []Object, depth int) {
	for _, o := range objects {
		switch o.Tag {
		case 0x4f:
			if len(e.offered) == maxOffered {
				e.offered = slices.Delete(e.offered, 0, 1)
			}
			e.offered = append(e.offered, o.Value)
		case 0x9f38:
			e.pdol = o.Value
		case 0x8c:
			e.cdol1 = o.Value
		case 0x8d:
			e.cdol2 = o.Value
		case 0x9f49:
			e.ddol = o.Value
		case 0x9f69:
			e.udol = o.Value
		}
		if o.Constructed && depth < maxDepth {
			inner, _ := Objects(o.Value)
			e.remember(inner, depth+1)
		}
	}
}

func (x *exchange) generateAC(format1 []byte) {
	const cda = 0x10
	x.asked.Text("requested", cryptogramTypes[x.apdu.P1>>6], x.command[2:3])
	x.asked.Bool("cda_requested", x.apdu.P1&cda != 0, x.command[2:3])
	if x.emv.generated {
		x.applyDOL(x.asked, x.emv.cdol2, x.data)
	} else {
		x.applyDOL(x.asked, x.emv.cdol1, x.data)
	}
	x.emv.generated = x.emv.generated || x.succeeded() && !x.More
	if len(format1) >= 11 {
		x.nameValue(x.answered, 0x9f27, format1[:1])
		x.answered.Read("atc:be2 application_cryptogram:hex8 issuer_application_data:hex", format1[1:])
	}
}

type dolEntry struct {
	tag  uint32
	size int
	from []byte
}

// parseDOL reads tags and lengths, up to a fault.
func parseDOL(b []byte) (entries []dolEntry) {
	for len(b) > 0 && len(entries) < maxObjects {
		tag, n := firstTag(b)
		if n == 0 || n == len(b) {
			break
		}
		entries, b = append(entries, dolEntry{tag, int(b[n]), b[:n+1]}), b[n+1:]
	}
	return entries
}

// applyDOL names the values in data, if the list accounts for all of it.
func (x *exchange) applyDOL(out fields.Builder, dol, data []byte) {
	entries, size := parseDOL(dol), 0
	for _, e := range entries {
		size += e.size
	}
	if size != len(data) {
		if dol != nil {
			x.Warn("EMV Book 3, 5.4", "the command has %d bytes of values, and the card's list asks for %d", len(data), size)
		}
		return
	}
	for _, e := range entries {
		if !x.nameValue(out, e.tag, data[:e.size]) {
			out.Bytes(fmt.Sprintf("dol_%02x", e.tag), data[:e.size])
		}
		data = data[e.size:]
	}
}

// emvValue adds a value that has a structure of its own, and reports whether it did.
func (x *exchange) emvValue(out fields.Builder, name string, value []byte) bool {
	switch {
	case name == "afl" && len(value)%4 == 0:
		out.List(name, value, func(out fields.Builder) {
			for run := range slices.Chunk(value[:min(len(value), 4*maxObjects)], 4) {
				out.Group("records", run, func(out fields.Builder) {
					out.Masked("sfi", run, 0xf8)
					out.Read("first last signed", run[1:])
				})
			}
		})
	case name == "cid" && len(value) == 1:
		const advice = 0x08
		reasons := [8]string{1: "service not allowed", 2: "PIN try limit exceeded", 3: "issuer authentication failed"}
		out.List(name, value, func(out fields.Builder) {
			out.Text("type", cryptogramTypes[value[0]>>6], value)
			if value[0]&advice != 0 {
				out.Text("bit", "advice required", value)
			}
			if reason := reasons[value[0]&7]; reason != "" {
				out.Text("reason", reason, value)
			}
		})
		x.Remark = decisions[value[0]>>6]
	case slices.Contains([]string{"pdol", "cdol1", "cdol2", "ddol", "udol", "log_format"}, name):
		out.List(name, value, func(out fields.Builder) {
			for _, e := range parseDOL(value) {
				text := fmt.Sprintf("%02X", e.tag)
				if t := x.of.tag(e.from[:len(e.from)-1], e.size); t != nil {
					text += " " + t.Name
				}
				out.Text("entry", fmt.Sprintf("%s (%d)", text, e.size), e.from)
			}
		})
	default:
		return false
	}
	return true
}

// currencies is the most used of ISO 4217.
var currencies = map[nfc.Int]struct {
	name     string
	decimals int
}{
	32: {"ARS", 2}, 36: {"AUD", 2}, 48: {"BHD", 3}, 124: {"CAD", 2}, 152: {"CLP", 0}, 156: {"CNY", 2}, 170: {"COP", 2},
	203: {"CZK", 2}, 208: {"DKK", 2}, 344: {"HKD", 2}, 348: {"HUF", 2}, 352: {"ISK", 0}, 356: {"INR", 2}, 360: {"IDR", 2},
	376: {"ILS", 2}, 392: {"JPY", 0}, 410: {"KRW", 0}, 414: {"KWD", 3}, 458: {"MYR", 2}, 484: {"MXN", 2}, 554: {"NZD", 2},
	566: {"NGN", 2}, 578: {"NOK", 2}, 608: {"PHP", 2}, 643: {"RUB", 2}, 682: {"SAR", 2}, 702: {"SGD", 2}, 704: {"VND", 0},
	710: {"ZAR", 2}, 752: {"SEK", 2}, 756: {"CHF", 2}, 764: {"THB", 2}, 784: {"AED", 2}, 818: {"EGP", 2}, 826: {"GBP", 2},
	840: {"USD", 2}, 901: {"TWD", 2}, 946: {"RON", 2}, 949: {"TRY", 2}, 978: {"EUR", 2}, 980: {"UAH", 2}, 985: {"PLN", 2},
	986: {"BRL", 2},
}

// price names the currency, and puts the amount in the summary.
func (x *exchange) price() {
	code, _ := x.Field("currency_code").(nfc.Int)
	currency, known := currencies[code]
	if !known {
		return
	}
	x.Add("currency", nfc.Text(currency.name))
	if amount, ok := x.Field("amount").(nfc.Int); ok {
		digits := fmt.Sprintf("%0*d", currency.decimals+1, amount)
		if point := len(digits) - currency.decimals; currency.decimals > 0 {
			digits = digits[:point] + "." + digits[point:]
		}
		x.subject = "for " + digits + " " + currency.name
	}
}
