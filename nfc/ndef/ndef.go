// Package ndef reads messages in the NFC Data Exchange Format.
package ndef

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/nfctap/nfctap/nfc"
)

// Type name formats.
const (
	wellKnown   = 1
	media       = 2
	absoluteURI = 3
)

const maxRecords = 256

type record struct {
	tnf     byte
	kind    string
	payload []byte
}

// parse splits a message and joins chunks. It returns the records before a fault.
func parse(b []byte) (records []record, ok bool) {
	const last, chunk, short, hasID = 0x40, 0x20, 0x10, 0x08
	for chunked := false; len(b) >= 3 && len(records) < maxRecords; {
		flags, typeSize, size, head := b[0], uint64(b[1]), uint64(b[2]), uint64(3)
		if flags&short == 0 {
			if head = 6; len(b) < 6 {
				break
			}
			size = uint64(binary.BigEndian.Uint32(b[2:]))
		}
		start := head + typeSize
		if flags&hasID != 0 {
			if uint64(len(b)) <= head {
				break
			}
			start, head = start+1+uint64(b[head]), head+1
		}
		if start+size > uint64(len(b)) {
			break
		}
		if !chunked {
			records = append(records, record{tnf: flags & 7, kind: string(b[head : head+typeSize])})
		}
		r := &records[len(records)-1]
		r.payload = append(r.payload, b[start:start+size]...)
		if b, chunked = b[start+size:], flags&chunk != 0; flags&last != 0 {
			return records, len(b) == 0
		}
	}
	return records, false
}

// Describe says what a message holds. A field's name that repeats gets a
// number: uri, uri_2.
func Describe(message []byte) (m nfc.Meaning) {
	records, ok := parse(message)
	m.Add("records", nfc.Int(len(records)))
	if !ok {
		m.Warn("NDEF 1.0, 3.2", "the records do not fill the message")
	}
	var parts []string
	seen := map[string]int{}
	add := func(name, text string) {
		text = strings.ToValidUTF8(text, "\uFFFD")
		if name != "language" {
			parts = append(parts, text)
		}
		if seen[name]++; seen[name] > 1 {
			name = fmt.Sprint(name, "_", seen[name])
		}
		m.Add(name, nfc.Text(text))
	}
	for _, r := range records {
		r.describe(add)
		if r.tnf == wellKnown && r.kind == "Sp" {
			inner, _ := parse(r.payload)
			for _, r := range inner {
				r.describe(add)
			}
		}
	}
	m.Summary = strings.Join(parts, ", ")
	return m
}

func (r record) describe(add func(name, text string)) {
	switch p := r.payload; {
	case r.tnf == wellKnown && r.kind == "U" && len(p) > 0:
		prefix := ""
		if int(p[0]) < len(uriPrefixes) {
			prefix = uriPrefixes[p[0]]
		}
		add("uri", prefix+string(p[1:]))
	case r.tnf == wellKnown && r.kind == "T" && len(p) > 0 && int(p[0]&0x3f) < len(p):
		language, text := p[1:1+p[0]&0x3f], p[1+p[0]&0x3f:]
		if p[0]&0x80 != 0 {
			text = fromUTF16(text)
		}
		add("text", string(text))
		add("language", string(language))
	case r.tnf == wellKnown && r.kind == "Sp":
		add("type", "smart poster")
	case r.tnf == media:
		add("mime", r.kind)
	case r.tnf == absoluteURI:
		add("uri", r.kind)
	case r.kind != "":
		add("type", r.kind)
	}
}

func fromUTF16(b []byte) []byte {
	var order binary.ByteOrder = binary.BigEndian
	if strings.HasPrefix(string(b), "\xff\xfe") {
		order = binary.LittleEndian
	}
	var units []uint16
	for pair := range slices.Chunk(b[:len(b)&^1], 2) {
		units = append(units, order.Uint16(pair))
	}
	return []byte(strings.TrimPrefix(string(utf16.Decode(units)), "\uFEFF"))
}

var uriPrefixes = [...]string{
	"", "http://www.", "https://www.", "http://", "https://", "tel:", "mailto:", "ftp://anonymous:anonymous@",
	"ftp://ftp.", "ftps://", "sftp://", "smb://", "nfs://", "ftp://", "dav://", "news:", "telnet://", "imap:",
	"rtsp://", "urn:", "pop:", "sip:", "sips:", "tftp:", "btspp://", "btl2cap://", "btgoep://", "tcpobex://",
	"irdaobex://", "file://", "urn:epc:id:", "urn:epc:tag:", "urn:epc:pat:", "urn:epc:raw:", "urn:epc:", "urn:nfc:",
}
