// Package llcp reads the NFC Forum's Logical Link Control Protocol, and the
// header of the Simple NDEF Exchange Protocol above it.
package llcp

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/nfctap/nfctap/nfc/internal/fields"
)

// Magic opens the general bytes of an ATR_REQ or ATR_RES that offers LLCP.
const Magic = "Ffm"

// HeaderSize is the least that a PDU has.
const HeaderSize = 2

const maxAggregated, maxParameters = 256, 32

// A PDU is DSAP(6) PTYPE(4) SSAP(6), [N(S) N(R)] and its information.
type PDU []byte

// Name is empty for a reserved PTYPE.
func (p PDU) Name() string {
	return [16]string{
		"SYMM", "PAX", "AGF", "UI", "CONNECT", "DISC", "CC", "DM", "FRMR", "SNL", "DPS", "", "I", "RR", "RNR",
	}[p[0]&3<<2|p[1]>>6]
}

// SAPs are the destination's and the source's service access points.
func (p PDU) SAPs() (dsap, ssap byte) { return p[0] >> 2, p[1] & 0x3f }

// Information returns N(S) and the data of an I PDU.
func (p PDU) Information() (ns byte, data []byte, ok bool) {
	if p.Name() != "I" || len(p) == HeaderSize {
		return 0, nil, false
	}
	return p[2] >> 4, p[3:], true
}

// Contents returns the PDUs in an AGF, up to a fault. Any other PDU is its own contents.
func (p PDU) Contents() (pdus []PDU, err error) {
	if p.Name() != "AGF" {
		return []PDU{p}, nil
	}
	for b := p[HeaderSize:]; len(b) > 0 && len(pdus) < maxAggregated; {
		if len(b) < 2+HeaderSize {
			return pdus, errors.New("the AGF ends in bytes that are no PDU")
		}
		size := int(binary.BigEndian.Uint16(b))
		if b = b[2:]; size < HeaderSize || size > len(b) || b.Name() == "AGF" {
			return pdus, errors.New("the AGF holds a PDU of a wrong length, or another AGF")
		}
		pdus, b = append(pdus, b[:size]), b[size:]
	}
	return pdus, nil
}

// Fault says how a PDU that is no AGF is malformed, if it is.
func (p PDU) Fault() string {
	rest := p[HeaderSize:]
	switch name, dsap, ssap := p.Name(), p[0]>>2, p[1]&0x3f; {
	case name == "":
		return "the PTYPE is reserved"
	case (name == "SYMM" || name == "PAX") && dsap|ssap != 0:
		return name + " has an address other than 0"
	case (name == "SYMM" || name == "DISC") && len(rest) != 0:
		return name + " has an information field"
	case name == "I" && len(rest) == 0:
		return "the I PDU has no sequence numbers"
	case (name == "RR" || name == "RNR" || name == "DM") && len(rest) != 1, name == "FRMR" && len(rest) != 4:
		return fmt.Sprintf("%s has %d bytes after its header", name, len(rest))
	case name == "PAX" || name == "CONNECT" || name == "CC" || name == "SNL":
		return ParametersFault(rest)
	}
	return ""
}

// ParametersFault says how a list of TLVs is malformed, if it is.
func ParametersFault(b []byte) string {
	sizes := [...]int{1: 1, 2: 2, 3: 2, 4: 1, 5: 1, 7: 1, 9: 2} // by type; 0 for any
	for ; len(b) > 0; b = b[2+int(b[1]):] {
		if len(b) < 2 || 2+int(b[1]) > len(b) {
			return "a parameter is longer than the bytes left for it"
		}
		if kind := int(b[0]); kind < len(sizes) && sizes[kind] != 0 && sizes[kind] != int(b[1]) {
			return fmt.Sprintf("parameter %d has %d bytes, not %d", kind, b[1], sizes[kind])
		}
	}
	return ""
}

// Describe adds the PDU's fields.
func (p PDU) Describe(out fields.Builder) {
	out.Text("ptype", cmp.Or(p.Name(), "reserved"), p[:HeaderSize])
	out.Masked("dsap", p, 0xfc)
	out.Masked("ssap", p[1:], 0x3f)
	rest := p[HeaderSize:]
	if len(rest) == 0 {
		return
	}
	switch p.Name() {
	case "AGF":
		pdus, _ := p.Contents()
		out.List("pdus", rest, func(out fields.Builder) {
			for _, inner := range pdus {
				out.Group("pdu", inner, inner.Describe)
			}
		})
	case "PAX", "CONNECT", "CC", "SNL":
		DescribeParameters(out, rest)
	case "DM":
		out.Byte("reason", rest)
	case "RR", "RNR":
		out.Masked("nr", rest, 0x0f)
	case "I":
		out.Masked("ns", rest, 0xf0)
		out.Masked("nr", rest, 0x0f)
		out.Bytes("information", rest[1:])
	default:
		out.Bytes("information", rest)
	}
}

// DescribeParameters adds the fields of a list of TLVs (4.5).
func DescribeParameters(out fields.Builder, b []byte) {
	const version, miux, wks, lto, rw, sn, opt, sdreq, sdres = 1, 2, 3, 4, 5, 6, 7, 8, 9
	for n := 0; n < maxParameters && len(b) >= 2 && 2+int(b[1]) <= len(b); n++ {
		switch kind, v := b[0], b[2:][:b[1]]; {
		case kind == version && len(v) == 1:
			out.Text("version", fmt.Sprintf("%d.%d", v[0]>>4, v[0]&0xf), v)
		case kind == miux && len(v) == 2:
			out.Int("miu", 128+int(binary.BigEndian.Uint16(v)&0x7ff), v)
		case kind == wks && len(v) == 2:
			out.Bytes("wks", v)
		case kind == lto && len(v) == 1:
			out.Int("lto_ms", 10*int(v[0]), v)
		case kind == rw && len(v) == 1:
			out.Masked("rw", v, 0x0f)
		case kind == sn:
			out.Text("service", string(v), v)
		case kind == opt && len(v) == 1:
			out.Masked("link_service_class", v, 0x03)
		case kind == sdreq && len(v) > 1:
			out.Text("service", string(v[1:]), v[1:])
		case kind == sdres && len(v) == 2:
			out.Masked("sap", v[1:], 0x3f)
		}
		b = b[2+int(b[1]):]
	}
}
