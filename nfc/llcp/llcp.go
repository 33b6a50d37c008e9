// Package llcp follows the NFC Forum's Logical Link Control Protocol, and the
// Simple NDEF Exchange Protocol above it.
package llcp

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/nfctap/nfctap/nfc"
)

// Magic opens the general bytes of an ATR_REQ or ATR_RES that offers LLCP.
const Magic = "Ffm"

var names = [16]string{
	"SYMM", "PAX", "AGF", "UI", "CONNECT", "DISC", "CC", "DM", "FRMR", "SNL", "DPS", "", "I", "RR", "RNR",
}

// A Link holds the SNEP messages under way. Its zero value is ready.
type Link struct {
	streams map[route]*stream
}

// A route is one direction of a connection.
type route struct {
	from       nfc.Direction
	dsap, ssap byte
}

// Read takes a PDU, DSAP(6) PTYPE(4) SSAP(6), and the frames that carried it.
// It returns the PDU's name and the SNEP and NDEF messages that it ends, and
// adds its fields to m.
func (l *Link) Read(pdu []byte, from nfc.Direction, frames []uint64, m *nfc.Meaning) (name string, done []*nfc.Message) {
	if len(pdu) < 2 {
		m.Warn("LLCP 1.1, 4.2", "the PDU has no header")
		return "", nil
	}
	name, body := nameOf(pdu), pdu[2:]
	r := route{from, pdu[0] >> 2, pdu[1] & 0x3f}
	m.Add("dsap", nfc.Int(r.dsap))
	m.Add("ssap", nfc.Int(r.ssap))
	switch {
	case name == "AGF":
		done = l.aggregate(body, from, frames, m)
	case name == "CONNECT" || name == "CC" || name == "DISC" || name == "PAX":
		delete(l.streams, r)
		Parameters(body, m)
	case len(body) == 0:
	case name == "DM":
		m.Add("reason", nfc.Int(body[0]))
	case name == "RR" || name == "RNR":
		m.Add("nr", nfc.Int(body[0]&0xf))
	case name == "I":
		m.Add("ns", nfc.Int(body[0]>>4))
		m.Add("nr", nfc.Int(body[0]&0xf))
		done = l.fragment(r, body[0]>>4, body[1:], frames)
	}
	return name, done
}

func nameOf(pdu []byte) string { return names[pdu[0]&3<<2|pdu[1]>>6] }

func (l *Link) aggregate(b []byte, from nfc.Direction, frames []uint64, m *nfc.Meaning) (done []*nfc.Message) {
	var inside []string
	for len(b) >= 4 {
		end := 2 + int(binary.BigEndian.Uint16(b))
		if end < 4 || end > len(b) || nameOf(b[2:]) == "AGF" {
			break
		}
		name, messages := l.Read(b[2:end], from, frames, new(nfc.Meaning))
		inside, done, b = append(inside, cmp.Or(name, "?")), append(done, messages...), b[end:]
	}
	if len(b) > 0 {
		m.Warn("LLCP 1.1, 4.3.3", "%d bytes are no PDU that an AGF may hold", len(b))
	}
	m.Add("pdus", nfc.Text(strings.Join(inside, " ")))
	return done
}

// Parameters adds the fields of a list of TLVs (4.5) to m.
func Parameters(b []byte, m *nfc.Meaning) {
	add := func(name string, value nfc.Value) {
		if m.Field(name) == nil {
			m.Add(name, value)
		}
	}
	for len(b) >= 2 && 2+int(b[1]) <= len(b) {
		switch kind, v := b[0], b[2:2+int(b[1])]; {
		case kind == 1 && len(v) == 1:
			add("llcp_version", nfc.Text(fmt.Sprintf("%d.%d", v[0]>>4, v[0]&0xf)))
		case kind == 2 && len(v) == 2:
			add("miu", nfc.Int(128+binary.BigEndian.Uint16(v)&0x7ff))
		case kind == 3 && len(v) == 2:
			add("wks", nfc.Bytes(v))
		case kind == 4 && len(v) == 1:
			add("lto_ms", 10*nfc.Int(v[0]))
		case kind == 5 && len(v) == 1:
			add("rw", nfc.Int(v[0]&0xf))
		case kind == 6:
			add("service", nfc.Text(strings.ToValidUTF8(string(v), "\uFFFD")))
		}
		b = b[2+int(b[1]):]
	}
}
