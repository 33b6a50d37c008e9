package llcp

import (
	"encoding/binary"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/ndef"
)

const (
	headerSize = 6 // version, code, length(4)
	maxMessage = 1 << 20
	maxFrames  = 1 << 14
	maxStreams = 8
)

var snepCodes = map[byte]string{
	0x00: "Continue", 0x01: "Get", 0x02: "Put", 0x7f: "Reject", 0x80: "Continue", 0x81: "Success",
	0xc0: "Not Found", 0xc1: "Excess Data", 0xc2: "Bad Request", 0xe0: "Not Implemented",
	0xe1: "Unsupported Version", 0xff: "Reject",
}

type stream struct {
	data   []byte
	frames []uint64
	next   byte // N(S)
}

// fragment knows SNEP by its header, since the CONNECT may not have been heard.
func (l *Link) fragment(r route, ns byte, data []byte, frames []uint64) []*nfc.Message {
	s := l.streams[r]
	delete(l.streams, r)
	if s == nil || s.next != ns {
		if len(data) < headerSize || data[0]>>4 != 1 || snepCodes[data[1]] == "" {
			return nil
		}
		s = new(stream)
	}
	s.data, s.frames, s.next = append(s.data, data...), append(s.frames, frames...), (ns+1)&0xf
	size := binary.BigEndian.Uint32(s.data[2:])
	switch {
	case size > maxMessage || len(s.frames) > maxFrames:
		return nil
	case len(s.data) >= headerSize+int(size):
		return s.messages(r.from, s.data[headerSize:headerSize+size])
	case l.streams == nil || len(l.streams) >= maxStreams:
		l.streams = map[route]*stream{}
	}
	l.streams[r] = s
	return nil
}

func (s *stream) messages(from nfc.Direction, body []byte) []*nfc.Message {
	m := &nfc.Message{Name: "SNEP", Direction: from, Data: s.data, Frames: s.frames}
	m.Summary = snepCodes[s.data[1]]
	m.Add("code", nfc.Text(m.Summary))
	m.Add("length", nfc.Int(len(body)))
	if m.Summary == "Get" { // the acceptable length comes first
		body = body[min(4, len(body)):]
	}
	if len(body) == 0 {
		return []*nfc.Message{m}
	}
	return []*nfc.Message{m, {Name: "NDEF", Direction: from, Data: body, Frames: s.frames, Meaning: ndef.Describe(body)}}
}
