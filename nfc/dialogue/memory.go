package dialogue

import (
	"bytes"
	"slices"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/tags"
	"github.com/nfctap/nfctap/nfc/ndef"
)

const maxMemory = 1 << 16

// A memory is the part of a tag or a file that reads and writes have shown.
type memory struct {
	flow     flow
	data     []byte
	origins  []origin // for each byte
	reported []byte   // the last NDEF message
	// A message that is malformed is reported only from a memory that is known to
	// be for one, and that is not in the middle of being written.
	holdsNDEF, written bool
	// unanswered is the offsets of the reads that have got no reply: the lowest,
	// and then the last.
	unanswered []int
}

// An origin is the frame that showed a byte: its index plus one, doubled, and
// odd if it was redacted. It is 0 for a byte that is not known.
type origin uint64

func originOf(c piece) origin {
	o := origin(c.frame+1) << 1
	if c.redacted {
		o++
	}
	return o
}

func (o origin) piece() piece { return piece{frame: uint64(o>>1 - 1), redacted: o&1 != 0} }

// forget empties the memory, so that its message is reported anew.
func (m *memory) forget() { *m = memory{flow: m.flow} }

// expect notes that the reader asked for the bytes at an offset.
func (m *memory) expect(offset int) {
	lowest := offset
	if m.unanswered != nil {
		lowest = min(offset, m.unanswered[0])
	}
	m.unanswered = []int{lowest, offset}
}

// missed reports whether a read below the last one got no reply.
func (m *memory) missed() bool { return m.unanswered != nil && m.unanswered[0] < m.unanswered[1] }

// read returns nil unless all the bytes are known.
func (m *memory) read(at, n int) []byte {
	if at+n > len(m.data) || slices.Contains(m.origins[at:at+n], 0) {
		return nil
	}
	return m.data[at : at+n]
}

func (m *memory) write(offset int, p payload) {
	if more := offset + len(p.data) - len(m.data); more > 0 {
		m.data, m.origins = append(m.data, make([]byte, more)...), append(m.origins, make([]origin, more)...)
	}
	copy(m.data[offset:], p.data)
	for _, c := range p.pieces {
		for range c.size {
			m.origins[offset] = originOf(c)
			offset++
		}
	}
}

// store notes what a frame showed of a memory, and sends its NDEF message once
// that is whole.
func (d *dissector) store(f frame, m *memory, layout ndef.Layout, offset int, p payload) {
	h := headKnown
	if m.missed() {
		h = headLost
	}
	m.unanswered = nil
	d.carryAt(&m.flow, offset, p, h, addressed)
	if d.watch != nil || offset+len(p.data) > maxMemory {
		return
	}
	m.write(offset, p)
	var whole payload
	for _, run := range layout.Runs(m.read) {
		part := m.read(run.At, run.Size)
		if part == nil {
			return
		}
		whole.data = append(whole.data, part...)
		for _, o := range slices.Compact(slices.Clone(m.origins[run.At:][:run.Size])) {
			whole.pieces = append(whole.pieces, o.piece())
		}
	}
	if !bytes.Equal(whole.data, m.reported) && len(whole.data) > 0 && (ndef.Valid(whole.data) || !m.written && m.isForNDEF(layout)) {
		m.reported = whole.data
		d.sendNDEF(f, whole)
	}
}

// isForNDEF goes by the capability container.
func (m *memory) isForNDEF(layout ndef.Layout) bool {
	at, hasContainer := map[ndef.Layout]int{ndef.Type1: 8, ndef.Type2: tags.Type2CC, ndef.Type5: 0}[layout]
	if magic := m.read(at, 1); hasContainer {
		return magic != nil && (magic[0] == tags.Magic || magic[0] == tags.Magic+1)
	}
	return m.holdsNDEF || layout == ndef.Type3
}

func (d *dissector) sendNDEF(f frame, message payload) {
	if d.watch == nil {
		d.send(&nfc.Message{Span: f.Span, Tech: f.Tech, Name: "NDEF", Direction: f.Direction, Data: message.data, Meaning: ndef.Describe(message.data)}, message)
	}
}

// A tag is the memory of the card that was last read or written.
type tag struct {
	memory
	tech nfc.Tech
	uid  []byte // nil if it was not heard
}

// tagMemory is that of the current card, or of one whose UID was not heard.
func (d *dissector) tagMemory(tech nfc.Tech) *memory {
	c := d.current(tech)
	if d.tag.tech != tech || c != nil && !bytes.Equal(c.UID, d.tag.uid) {
		if d.tag = (tag{tech: tech}); c != nil {
			d.tag.uid = c.UID
		}
	}
	return &d.tag.memory
}
