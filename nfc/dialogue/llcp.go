package dialogue

import (
	"slices"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/fields"
	"github.com/nfctap/nfctap/nfc/internal/llcp"
)

// Limits of the SNEP messages under way on one link.
const (
	maxSNEP        = 1 << 20
	maxFragments   = 1 << 14
	maxConnections = 8
)

// peers is the LLCP connections on a link, the one last used at the end.
type peers []*connection

// A connection is one direction of one.
type connection struct {
	route
	next    byte // N(S)
	flow    flow
	message payload // of SNEP, so far
}

type route struct {
	from       nfc.Direction
	dsap, ssap byte
}

// take removes the connection from the list, or makes a new one.
func (p *peers) take(r route) *connection {
	i := slices.IndexFunc(*p, func(c *connection) bool { return c.route == r })
	if i < 0 {
		return &connection{route: r}
	}
	c := (*p)[i]
	*p = slices.Delete(*p, i, i+1)
	return c
}

// put drops the oldest connections if there are too many, or they hold too much.
func (p *peers) put(c *connection) {
	*p = append(*p, c)
	bytes, fragments := 0, 0
	for i, c := range slices.Backward(*p) {
		bytes, fragments = bytes+len(c.message.data), fragments+len(c.message.pieces)
		if len(*p)-i > maxConnections || bytes > maxSNEP || fragments > maxFragments {
			*p = slices.Delete(*p, 0, i+1)
			return
		}
	}
}

// llcp adds the fields of a PDU to out, sends the messages that it ends, and
// returns its name.
func (d *dissector) llcp(p *peers, f frame, out fields.Builder, carried payload) string {
	if d.turn.isCheck = f.LLCP; len(carried.data) < llcp.HeaderSize {
		f.Warn("LLCP 1.1, 4.2", "the PDU has no header")
		return ""
	}
	outer := llcp.PDU(carried.data)
	outer.Describe(out)
	pdus, err := outer.Contents()
	if err != nil {
		f.Warn("LLCP 1.1, 4.3.3", "%v", err)
	}
	for _, pdu := range pdus {
		if fault := pdu.Fault(); fault != "" && len(f.Warnings) == 0 && (f.LLCP || d.turn.offersLLCP) {
			f.Warn("LLCP 1.1, 4.3", "%s", fault)
		}
		r := route{from: f.Direction}
		r.dsap, r.ssap = pdu.SAPs()
		if ns, data, ok := pdu.Information(); ok {
			c := p.take(r)
			d.fragment(c, f, ns, carried.part(data))
			p.put(c)
		} else if name := pdu.Name(); name == "CONNECT" || name == "CC" || name == "DISC" || name == "DM" {
			p.take(r)
			p.take(route{other(r.from), r.ssap, r.dsap})
		}
	}
	return outer.Name()
}

func other(from nfc.Direction) nfc.Direction {
	if from == nfc.Reader {
		return nfc.Card
	}
	return nfc.Reader
}

// fragment knows SNEP by its header, since the CONNECT may not have been heard.
func (d *dissector) fragment(c *connection, f frame, ns byte, fragment payload) {
	h := headKnown
	if ns != c.next {
		if c.message = (payload{}); llcp.SNEP(fragment.data).Name() == "" {
			h = headLost
		}
	}
	c.next = (ns + 1) & 0xf
	d.carry(&c.flow, fragment, h, sequel)

	c.message.append(fragment)
	whole, message := c.message, llcp.SNEP(c.message.data)
	if message.Name() == "" || message.Size() > maxSNEP {
		c.message = payload{}
		return
	}
	if int64(len(message)) < message.Size() {
		return
	}
	c.message = payload{}
	if d.watch != nil {
		return
	}
	m := &nfc.Message{Span: f.Span, Tech: f.Tech, Name: "SNEP", Direction: f.Direction, Data: message}
	m.Summary, m.Refused, d.turn.application = message.Name(), message.Refuses(), "SNEP"
	message.Describe(fields.Of(&m.Meaning, message, 0))
	d.send(m, whole)
	if d.turn.verdict = "the SNEP request was refused with " + m.Summary; !m.Refused {
		d.turn.verdict = accepted
	}
	if records := message.NDEF(); len(records) > 0 {
		d.sendNDEF(f, whole.part(records))
	}
}
