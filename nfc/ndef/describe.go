package ndef

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/fields"
)

// Describe says what a message holds, in a list of records.
func Describe(message []byte) (m nfc.Meaning) {
	records, ok := parse(message)
	if !ok && len(records) < maxRecords {
		m.Warn("NDEF 1.0, 3.2", "%s", misfit(message, records))
	}
	for i, r := range records {
		if fault := r.fault(i == 0); fault != "" {
			m.Warn("NDEF 1.0, 3.2", "record %d %s", i+1, fault)
			break
		}
	}
	d := description{allowance: maxRecords}
	d.list(fields.Of(&m, message, 0), message, records)
	if len(d.words) == 0 && m.Warnings != nil {
		d.words = []string{"malformed"}
	}
	m.Summary = strings.ToValidUTF8(strings.Join(d.words, ", "), "\uFFFD")
	return m
}

type description struct {
	words     []string // for the summary
	allowance int      // of records within others
	nested    bool
}

func (d *description) list(out fields.Builder, message []byte, records []record) {
	out.List("records", message, func(out fields.Builder) {
		for _, r := range records {
			out.Group("record", r.whole, func(out fields.Builder) { d.record(out, r) })
		}
	})
}

func (d *description) record(out fields.Builder, r record) {
	say := func(name, text string, from []byte) {
		out.Text(name, text, from)
		d.words = append(d.words, text)
	}
	kind, p := string(r.kind), r.payload
	out.Masked("tnf", r.whole, 7)
	out.Text("type", kind, r.kind)
	if len(r.id) > 0 {
		out.Text("id", string(r.id), r.id)
	}
	switch known := r.tnf() == wellKnown && len(p) > 0; {
	case known && kind == "U":
		prefix := ""
		if int(p[0]) < len(uriPrefixes) {
			prefix = uriPrefixes[p[0]]
		}
		say("uri", prefix+string(p[1:]), p)
	case known && kind == "T" && int(p[0]&0x3f) < len(p):
		language, text := p[1:1+p[0]&0x3f], p[1+p[0]&0x3f:]
		out.Text("language", string(language), language)
		if p[0]&0x80 != 0 {
			say("text", fromUTF16(text), text)
		} else {
			say("text", string(text), text)
		}
	case known && kind == "Sp" && !d.nested:
		d.nest(out, "smart poster", p)
	case known && handovers[kind] != "" && !d.nested:
		out.Text("version", fmt.Sprintf("%d.%d", p[0]>>4, p[0]&0xf), p[:1])
		d.nest(out, handovers[kind], p[1:])
	case known && kind == "ac" && d.nested:
		alternativeCarrier(out, p)
	case known && kind == "cr" && d.nested:
		out.Bytes("nonce", p)
	case r.tnf() == absoluteURI:
		say("uri", kind, r.kind)
	case r.tnf() == media:
		say("mime", kind, r.kind)
		out.Bytes("payload", p)
		if describe := carriers[strings.ToLower(kind)]; describe != nil {
			d.words = append(d.words, describe(out, p)...)
		}
	default:
		if kind != "" {
			d.words = append(d.words, kind)
		}
		out.Bytes("payload", p)
	}
}

// nest describes a message within a record.
func (d *description) nest(out fields.Builder, word string, message []byte) {
	inner, _ := parse(message)
	inner = inner[:min(len(inner), d.allowance)]
	d.words, d.allowance, d.nested = append(d.words, word), d.allowance-len(inner), true
	d.list(out, message, inner)
	d.nested = false
}

func fromUTF16(b []byte) string {
	var order binary.ByteOrder = binary.BigEndian
	if strings.HasPrefix(string(b), "\xff\xfe") {
		order = binary.LittleEndian
	}
	var units []uint16
	for pair := range slices.Chunk(b[:len(b)&^1], 2) {
		units = append(units, order.Uint16(pair))
	}
	return strings.TrimPrefix(string(utf16.Decode(units)), "\uFEFF")
}

var uriPrefixes = [...]string{
	"", "http://www.", "https://www.", "http://", "https://", "tel:", "mailto:", "ftp://anonymous:anonymous@",
	"ftp://ftp.", "ftps://", "sftp://", "smb://", "nfs://", "ftp://", "dav://", "news:", "telnet://", "imap:",
	"rtsp://", "urn:", "pop:", "sip:", "sips:", "tftp:", "btspp://", "btl2cap://", "btgoep://", "tcpobex://",
	"irdaobex://", "file://", "urn:epc:id:", "urn:epc:tag:", "urn:epc:pat:", "urn:epc:raw:", "urn:epc:", "urn:nfc:",
}
