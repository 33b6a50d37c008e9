package dialogue

import (
	"bytes"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/emv"
)

// The bounds on what waits for a chain's end.
const (
	maxHoldSeconds = 1.0
	maxHeld        = 1024
)

// redact masks what a frame shows by itself.
func (d *Follower) redact(f *nfc.Frame) {
	if d.NoRedact {
		return
	}
	data := body(f)
	if f.Errors != 0 || f.LLCP {
		data = f.Data
	}
	if emv.Mask(data, f.Errors != 0) {
		seal(f)
	}
	if f.Errors != 0 {
		d.held = append(d.held, f)
	}
}

// seal removes what would betray masked bytes: the CRC and the bits as heard.
func seal(f *nfc.Frame) {
	f.Redacted, f.Unmended = true, nil
	kind := crcOf(f)
	switch n := len(f.Data) - kind.Size(); {
	case f.LLCP || n < 1:
	case f.Errors == 0:
		copy(f.Data, kind.Append(f.Data[:n]))
	default:
		clear(f.Data[n:])
	}
}

// redactChain masks numbers that span blocks, in the chain and in its frames.
func (d *Follower) redactChain(c *chain, cut bool) {
	if d.NoRedact || len(c.parts) == 0 {
		return
	}
	// Masking a copy keeps an open chain readable for the blocks to come.
	masked := c.data
	if cut {
		masked = bytes.Clone(c.data)
	}
	if c.redacted = emv.Mask(masked, cut) || c.redacted; !c.redacted {
		return
	}
	for _, p := range c.parts {
		if info := masked[p.offset:][:len(p.info)]; p.frame != nil && !bytes.Equal(info, p.info) {
			copy(p.info, info)
			seal(p.frame)
		}
	}
	for _, f := range d.held { // any of them may be a block of this chain
		if len(f.Data) > 1 {
			copy(f.Data[1:], bytes.Repeat([]byte{emv.Filler}, len(f.Data)))
			f.Fields = nil
			seal(f)
		}
	}
}

// redactRepeat masks the last block of a chain that is sent again.
func (d *Follower) redactRepeat(l *link, f *nfc.Frame, info []byte) {
	if l.tail != nil && !bytes.Equal(l.tail, info) {
		copy(info, l.tail)
		seal(f)
	}
}

func (d *Follower) release() []nfc.Event {
	open := false
	d.eachLink(func(l *link) { open = open || len(l.chain.parts) > 0 })
	if open && !d.NoRedact && len(d.queue) < maxHeld && d.now.Time-d.queue[0].When().Time < maxHoldSeconds {
		return nil
	}
	return d.Flush()
}

// Holding reports whether events wait for a chain's end.
func (d *Follower) Holding() bool { return len(d.queue) > 0 }

// Flush returns the events that wait, masked as far as their chains are known.
// Call it at the end of the input, or when nothing has come for long.
func (d *Follower) Flush() []nfc.Event {
	d.eachLink(func(l *link) {
		if n := len(l.chain.parts); n > 0 && l.chain.parts[n-1].frame != nil {
			d.redactChain(&l.chain, true)
			for i := range l.chain.parts {
				l.chain.parts[i].frame = nil
			}
		}
	})
	ready := d.queue
	d.queue, d.held = d.queue[:0], d.held[:0]
	return ready
}
