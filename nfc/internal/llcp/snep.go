package llcp

import (
	"encoding/binary"

	"github.com/nfctap/nfctap/nfc/internal/fields"
)

const snepHeaderSize = 6

// A SNEP message is a version, a code, a length of four bytes, and its information.
type SNEP []byte

// Name is that of the request or response, or empty if s opens with no SNEP header.
func (s SNEP) Name() string {
	if len(s) < snepHeaderSize || s[0]>>4 != 1 {
		return ""
	}
	switch s[1] {
	case 0x00, 0x80:
		return "Continue"
	case 0x01:
		return "Get"
	case 0x02:
		return "Put"
	case 0x7f, 0xff:
		return "Reject"
	case 0x81:
		return "Success"
	case 0xc0:
		return "Not Found"
	case 0xc1:
		return "Excess Data"
	case 0xc2:
		return "Bad Request"
	case 0xe0:
		return "Not Implemented"
	case 0xe1:
		return "Unsupported Version"
	}
	return ""
}

// Refuses reports whether s says no to a request.
func (s SNEP) Refuses() bool { return s[1] >= 0xc0 || s[1] == 0x7f }

// Size is the length that the header announces, with the header.
func (s SNEP) Size() int64 { return snepHeaderSize + int64(binary.BigEndian.Uint32(s[2:])) }

// NDEF is the message that a whole s carries, if any.
func (s SNEP) NDEF() []byte {
	information := s[snepHeaderSize:s.Size()]
	if s.Name() == "Get" { // the acceptable length comes first
		return information[min(4, len(information)):]
	}
	return information
}

// Describe adds the header's fields.
func (s SNEP) Describe(out fields.Builder) {
	out.Text("code", s.Name(), s[1:2])
	out.Int("length", int(s.Size()-snepHeaderSize), s[2:snepHeaderSize])
}
