package dialogue

import (
	"bytes"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/llcp"
	"github.com/nfctap/nfctap/nfc/ndef"
)

// Limits of one chain. The longest APDU has 65544 bytes.
const maxChain, maxParts = 1 << 17, 1 << 13

// A link is a session of ISO/IEC 14443-4 or of NFCIP-1's transport protocol.
// Its arrays go by sender: the reader, then the card.
type link struct {
	card     *card
	limit    [2]int  // the agreed size; 0 if not heard
	wait     float64 // FWT or RWT in seconds; 0 if not heard
	extended byte    // multiplies wait, for one reply

	chain chain
	last  numbered // the last block with information
	tail  []byte   // its information as masked, if it ended a chain that was

	command chain       // an APDU that waits for its response
	file    ndef.Memory // the one selected

	activeMode, asleep bool
	notLLCP            bool
	llcp               llcp.Link
	proposed           [2]byte  // BRS and FSL of a PSL_REQ
	pdu                struct { // the last with a PNI
		from nfc.Direction
		pni  byte
		next uint64 // the index of the frame after it
	}
}

type numbered struct {
	from   nfc.Direction
	number byte
	more   bool
	data   []byte // a copy, which masking leaves alone
}

// A chain is the information of one sender's blocks, joined.
type chain struct {
	data     []byte
	parts    []part
	redacted bool
}

// A part is the place of a frame's information in its chain.
type part struct {
	frame  *nfc.Frame // nil once it has been released
	info   []byte     // within frame.Data
	index  uint64
	offset int
}

func (c *chain) frames() []uint64 {
	indexes := make([]uint64, len(c.parts))
	for i, p := range c.parts {
		indexes[i] = p.index
	}
	return indexes
}

func side(f *nfc.Frame) int {
	if f.Direction == nfc.Card {
		return 1
	}
	return 0
}

func (d *Follower) eachLink(do func(*link)) {
	for _, links := range []*[16]*link{&d.links, &d.targets} {
		for _, l := range links {
			if l != nil {
				do(l)
			}
		}
	}
}

func (d *Follower) openLink(slot **link, c *card) *link {
	if *slot != nil && (*slot).card == c {
		(*slot).card = nil // it has not left
	}
	d.closeLink(slot)
	*slot = &link{card: c}
	return *slot
}

func (d *Follower) closeLink(slot **link) {
	if l := *slot; l != nil {
		d.resync(l)
		d.report(l.card, nfc.Left)
		*slot = nil
	}
}

// resync forgets what was under way.
func (d *Follower) resync(l *link) {
	d.dropChain(l)
	l.last, l.command, l.pdu.from = numbered{}, chain{}, ""
}

func (d *Follower) dropChain(l *link) {
	d.redactChain(&l.chain, true)
	l.chain = chain{}
}

// join adds a block's information to the link's chain, and returns the chain if
// the block ends it. Block numbers count modulo period.
func (d *Follower) join(l *link, f *nfc.Frame, info []byte, number, period byte, more bool) (whole chain, ok bool) {
	last, c := l.last, &l.chain
	same := last.from == f.Direction
	if same && last.number == number && last.more == more && bytes.Equal(last.data, info) {
		f.Add("retransmission", nfc.Bool(true))
		if len(c.parts) == 0 {
			d.redactRepeat(l, f, info)
		} else if len(c.parts) < maxParts {
			c.parts = append(c.parts, part{f, info, f.Index, len(c.data) - len(info)})
		}
		return whole, false
	}
	if !same || number != (last.number+1)%period || len(c.data) > maxChain || len(c.parts) >= maxParts {
		d.dropChain(l)
	}
	l.last = numbered{f.Direction, number, more, append(last.data[:0], info...)}
	c.parts = append(c.parts, part{f, info, f.Index, len(c.data)})
	c.data, c.redacted = append(c.data, info...), c.redacted || f.Redacted
	if more {
		return whole, false
	}
	d.redactChain(c, false)
	whole, l.chain, l.tail = *c, chain{}, nil
	if whole.redacted {
		l.tail = whole.data[len(whole.data)-len(info):]
	}
	return whole, true
}

// checkLimits warns of a frame that is too long, or of a reply that is late.
func (d *Follower) checkLimits(l *link, f *nfc.Frame, size int, sizeClause, timeClause string) {
	const tolerance = 49152 / nfc.Fc // ΔFWT
	if limit := l.limit[side(f)]; limit > 0 && size > limit {
		f.Warn(sizeClause, "%d bytes are more than the agreed %d", size, limit)
	}
	wait := l.wait * float64(max(l.extended, 1))
	if delay := f.Time - d.previous.end; f.Direction == nfc.Card && d.command() != "" && wait > 0 && delay > wait+tolerance {
		f.Warn(timeClause, "the reply came after %.1f ms, and was due in %.1f ms", 1e3*delay, 1e3*wait)
	}
	l.extended = 0
}

// waitingTime turns FWI or WT into seconds.
func waitingTime(index byte) float64 {
	if index == 15 { // reserved, and read as the default
		index = 4
	}
	return float64(int(4096)<<index) / nfc.Fc
}
