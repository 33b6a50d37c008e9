package dialogue

import (
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/fields"
	"github.com/nfctap/nfctap/nfc/internal/llcp"
	"github.com/nfctap/nfctap/nfc/internal/nfcip"
)

// dataExchange reads the PDU of a DEP_REQ or DEP_RES (NFCIP-1, 12.6).
func (d *dissector) dataExchange(l *link, f frame, b []byte) {
	p, err := nfcip.ParsePDU(b)
	if err != nil {
		f.Warn("NFCIP-1, 12.6.1.1.1", "%v", err)
		return
	}
	pfb := b[:1]
	f.Summary = p.Kind.String()
	f.Text("pdu", f.Summary, pfb)
	if len(p.NAD) > 0 {
		f.Byte("nad", p.NAD)
	}
	d.checkPDU(l, f, p)
	l.exchanged, l.extended = l.exchanged || f.Direction == nfc.Card, 0
	l.last.add(f, p)

	switch p.Kind {
	case nfcip.Timeout:
		l.extended, d.turn.role, d.turn.partial = p.RTOX(), roleSequel, true
		f.Int("rtox", int(p.RTOX()), p.Data)
		return
	case nfcip.Attention:
		d.turn.role, d.turn.partial = roleRetry, true
		return
	}
	f.Int("pni", int(p.PNI), pfb)
	switch p.Kind {
	case nfcip.NACK:
		d.turn.role = roleRetry
	case nfcip.ACK:
		d.turn.role, d.turn.partial = roleSequel, true
		l.chain.acknowledged(f.Direction, p.PNI)
	case nfcip.Information:
		f.Bool("chaining", p.More, pfb)
		f.Bytes("data", p.Data)
		block := numbered{from: f.Direction, number: p.PNI, period: nfcip.PNIs, more: p.More, payload: f.payload(p.Data)}
		if whole, h, ok := d.join(&l.chain, f, block); ok {
			d.transported(l, f, whole, h)
		}
	}
}

// transported takes what a chain of PDUs held. Unless ATR said otherwise, it is LLCP.
func (d *dissector) transported(l *link, f frame, whole payload, h head) {
	if l.notLLCP || h == headLost || len(whole.data) < llcp.HeaderSize {
		d.carry(&l.data[side(f.Direction)], whole, headKnown, sequel)
		return
	}
	d.turn.offersLLCP = l.attributes != [2]*nfcip.Attributes{}
	f.Group("llcp", whole.data, func(out fields.Builder) {
		if name := d.llcp(&l.peers, f, out, whole); name != "" {
			f.Summary = "LLCP " + name
			if name == "SYMM" && d.turn.role == roleUnknown { // peers send it in turn until one is taken away
				d.turn.isCheck = true
			}
		}
	})
}

// lastPDU is what the rules need of a link's PDUs so far.
type lastPDU struct {
	nfcip.PDU
	from nfc.Direction // empty if there was none
	next uint64        // the index of the frame after it
	// sent is the target's last PDU, which is known while only NACKs have followed it.
	sent      nfcip.PDU
	sentKnown bool
	chaining  [2]bool // each side's last information had MI
}

func (l *lastPDU) add(f frame, p nfcip.PDU) {
	if f.Direction == nfc.Card {
		l.sent, l.sentKnown = p, true
	} else if p.Kind != nfcip.NACK || l.next != f.Index {
		l.sentKnown = false
	}
	if l.PDU, l.from, l.next = p, f.Direction, f.Index+1; p.Kind == nfcip.Information {
		l.chaining[side(f.Direction)] = p.More
	}
}
