package ndef

import (
	"bytes"
	"slices"
)

const maxMemory, maxFrames = 1 << 16, 4096

// A Layout is the way a type of tag stores its message.
type Layout uint8

// The NFC Forum's types of tag.
const (
	Type2 Layout = iota // TLVs from page 4
	Type3               // an attribute block, then the message
	Type4               // a file: NLEN, then the message
	Type5               // a capability container, then TLVs
)

// A Memory is the part of a tag that reads and writes have shown.
type Memory struct {
	data     []byte
	known    []bool
	frame    []uint64 // for each byte, the frame that showed it
	reported []byte
}

// Store notes the bytes that a frame showed. It returns the tag's message and
// its frames, if that is now whole and was not returned before.
func (m *Memory) Store(layout Layout, offset int, data []byte, frame uint64) (message []byte, frames []uint64) {
	end := offset + len(data)
	if end > maxMemory {
		return nil, nil
	}
	if more := end - len(m.data); more > 0 {
		m.data = append(m.data, make([]byte, more)...)
		m.known = append(m.known, make([]bool, more)...)
		m.frame = append(m.frame, make([]uint64, more)...)
	}
	for i, b := range data {
		m.data[offset+i], m.known[offset+i], m.frame[offset+i] = b, true, frame
	}
	at, size := m.locate(layout)
	// A first record has MB set: other files and memories seldom pass for one.
	if size == 0 || !m.has(at, size) || m.data[at]&0x80 == 0 || bytes.Equal(m.reported, m.data[at:at+size]) {
		return nil, nil
	}
	if _, ok := parse(m.data[at : at+size]); !ok {
		return nil, nil
	}
	m.reported = bytes.Clone(m.data[at : at+size])
	frames = slices.Compact(slices.Sorted(slices.Values(m.frame[at : at+size])))
	return m.reported, slices.Clone(frames[:min(len(frames), maxFrames)])
}

func (m *Memory) has(at, n int) bool {
	return at+n <= len(m.known) && !slices.Contains(m.known[at:at+n], false)
}

func (m *Memory) uint16At(at int) int { return int(m.data[at])<<8 | int(m.data[at+1]) }

func (m *Memory) locate(layout Layout) (at, size int) {
	switch {
	case layout == Type2:
		return m.findTLV(16)
	case layout == Type3 && m.has(0, 16) && m.data[0]>>4 == 1 && m.data[9] == 0: // no write under way
		return 16, m.uint16At(12)
	case layout == Type4 && m.has(0, 2):
		return 2, m.uint16At(0)
	case layout == Type5 && m.has(0, 4) && m.data[2] == 0:
		return m.findTLV(8)
	case layout == Type5:
		return m.findTLV(4)
	}
	return 0, 0
}

func (m *Memory) findTLV(at int) (start, size int) {
	const null, message, terminator = 0x00, 0x03, 0xfe
	for m.has(at, 2) && m.data[at] != terminator {
		if m.data[at] == null {
			at++
			continue
		}
		if start, size = at+2, int(m.data[at+1]); size == 0xff {
			if !m.has(start, 2) {
				break
			}
			start, size = start+2, m.uint16At(start)
		}
		if m.data[at] == message {
			return start, size
		}
		at = start + size
	}
	return 0, 0
}
