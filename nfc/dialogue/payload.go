package dialogue

import (
	"slices"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/fields"
)

// A payload is bytes that frames carried, joined, with where each came from.
type payload struct {
	data   []byte
	pieces []piece
}

// A piece is a run of bytes in a frame's Data.
type piece struct {
	frame    uint64 // its Index
	at, size int
	redacted bool
}

// payload takes b, which is a slice of the frame's Data.
func (f frame) payload(b []byte) payload {
	at, _ := fields.Offset(f.Data, b)
	return payload{b, []piece{{f.Index, at, len(b), f.Redacted}}}
}

func (p *payload) append(q payload) {
	p.data, p.pieces = append(p.data, q.data...), append(p.pieces, q.pieces...)
}

// part takes b, which is a slice of p's data.
func (p payload) part(b []byte) payload {
	skip, _ := fields.Offset(p.data, b)
	if len(b) == 0 {
		return payload{data: b}
	}
	part, left := payload{data: b}, len(b)
	for _, c := range p.pieces {
		passed := min(skip, c.size)
		skip, c.at, c.size = skip-passed, c.at+passed, min(c.size-passed, left)
		if left -= c.size; c.size > 0 {
			part.pieces = append(part.pieces, c)
		}
	}
	return part
}

func (p payload) frames() []uint64 {
	indexes := make([]uint64, len(p.pieces))
	for i, c := range p.pieces {
		indexes[i] = c.frame
	}
	slices.Sort(indexes)
	return slices.Compact(indexes)
}

func (p payload) redacted() bool {
	return slices.ContainsFunc(p.pieces, func(c piece) bool { return c.redacted })
}

// A flow is bytes that belong together but come in parts: a chain, the data of
// successive APDUs, an LLCP connection, a tag's memory. A card number may lie
// across any two parts, so the redactor watches them all.
type flow struct {
	id  int // 0 until it begins
	end int // of the part last carried
}

// A head says what is known of the bytes just before a part.
type head uint8

const (
	headKnown  head = iota // they were heard, or there are none
	headUnsure             // there may be some that were not heard
	headLost               // there are
)

// A passage is a part of a flow.
type passage struct {
	payload
	flow, offset int
	head         head
	kind         passageKind
}

type passageKind uint8

const (
	sequel    passageKind = iota // it goes on from the last, and another may follow
	chained                      // another will
	last                         // none will
	addressed                    // they come in any order
	secret                       // it is in no flow, and is to be masked
)

// hide has b masked, which is a slice of p's data.
func (d *dissector) hide(p payload, b []byte) {
	if d.watch != nil && len(b) > 0 {
		d.watch(passage{payload: p.part(b), kind: secret})
	}
}

// mayPay reports whether a frame may be a payment application's: it is, or may be,
// a block of ISO/IEC 14443-4, and no other application is known to be in play.
func (d *dissector) mayPay(f *nfc.Frame) bool {
	switch {
	case f.Tech != nfc.A && f.Tech != nfc.B, f.Tech == d.blockless, f.Encrypted, f.LLCP, isTransport(f.Name), isTransport(d.asked.name):
		return false
	case d.asked.command != nil && d.asked.role != rolePoll && f.Direction == nfc.Card:
		return false
	}
	return d.link == nil || d.link.session.MayPay()
}

// missesBytes reports whether the next part of some flow will come after a lost one.
func (d *dissector) missesBytes() bool {
	missed := func(l *link) bool { return l != nil && (l.chain.missed || l.file.missed()) }
	return d.tag.missed() || slices.ContainsFunc(d.links[:], missed) || slices.ContainsFunc(d.targets[:], missed)
}

// carry adds a part to the end of a flow, which begins anew if bytes are missing.
func (d *dissector) carry(fl *flow, p payload, h head, kind passageKind) {
	if h != headKnown {
		*fl = flow{}
	}
	d.carryAt(fl, fl.end, p, h, kind)
}

func (d *dissector) carryAt(fl *flow, offset int, p payload, h head, kind passageKind) {
	if fl.id == 0 {
		d.flows++
		fl.id = d.flows
	}
	if fl.end = offset + len(p.data); d.watch != nil {
		d.watch(passage{p, fl.id, offset, h, kind})
	}
}
