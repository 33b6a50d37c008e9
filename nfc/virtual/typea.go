package virtual

import (
	"bytes"
	"math/bits"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/nfc/internal/framing"
	"github.com/nfctap/nfctap/nfc/internal/iso14443"
	"github.com/nfctap/nfctap/nfc/internal/typea"
)

// A state is one of ISO/IEC 14443-3, 6.3 and 7.4.
type state uint8

const (
	idle      state = iota
	requested       // Type B's READY-REQUESTED
	ready           // and its READY-DECLARED
	active
	protocol // a session has taken over
	halt
)

// A session is a transport protocol, which has all frames until it ends.
type session interface {
	// hear returns the state that the card is in afterwards.
	hear(*nfc.Frame) (*Reply, state)
}

// typeA is the anticollision of Type A, and of NFCIP-1 at 106 kbit/s.
type typeA struct {
	levels []typea.Cascade
	sak    byte
	// command answers the frames of the ACTIVE state, but for HLTA.
	command func(f *nfc.Frame, b []byte) (*Reply, state)
	session session

	state    state
	fallBack state // after an error: HALT if it was woken from there
	level    int   // from 0
}

func (c *typeA) powerOff() { c.state, c.session = idle, nil }

func (c *typeA) hear(f *nfc.Frame) (reply *Reply) {
	formats := framing.Basic(nfc.A)
	name, size := nfc.BareFrame(nfc.Reader, f.Data)
	if f.Errors != 0 || size != f.Bits {
		name = ""
	}
	b, next := formats.Reader.Open(f), c.fallBack
	switch {
	case c.state == protocol:
		reply, next = c.session.hear(f)
	case !formats.Reader.Fits(f):
		return nil
	case c.state == idle || c.state == halt:
		if name != "WUPA" && (name != "REQA" || c.state == halt) {
			return nil
		}
		atqa := []byte{byte(len(c.levels)-1)<<6 | 0x04, 0x00}
		reply, next, c.fallBack, c.level = answer(f, formats.Card.Bare(atqa, 0)), ready, c.state, 0
	case c.state == ready && name == "ANTICOLLISION" && typea.Level(f.Data[0]) == c.level+1:
		own := c.levels[c.level]
		if known, n := typea.ParseAnticollision(f.Data); known == own.First(n) {
			reply = answer(f, formats.Card.Bare(own.Rest(n), typea.CascadeBits-n))
		}
		next = ready
	case c.state == ready && bytes.Equal(b, c.levels[c.level].Select(c.level+1)):
		sak := byte(typea.SAKCascade)
		if c.level, next = c.level+1, ready; c.level == len(c.levels) {
			sak, next = c.sak, active
		}
		reply = answer(f, formats.Card.Seal([]byte{sak}))
	case c.state == active && bytes.Equal(b, []byte{typea.HLTA, 0}):
		next = halt
	case c.state == active && b != nil:
		if reply, next = c.command(f, b); next == idle {
			next = c.fallBack
		}
	}
	c.state = next
	return reply
}

// answer sends after the least delay that the card's technology allows.
func answer(command *nfc.Frame, t air.Transmission) *Reply {
	const tr0, feliCaDelay = 1024 + 256, 4096
	switch t.Tech {
	case nfc.B:
		return &Reply{Transmission: t, Delay: tr0}
	case nfc.F:
		return &Reply{Transmission: t, Delay: feliCaDelay}
	}
	// Type A's goes by the command's last bit (NFCIP-1, Table 6).
	last := command.Data[len(command.Data)-1]
	one := bits.OnesCount8(last)%2 == 0 // its parity
	if spare := command.Bits % 8; spare != 0 {
		one = last>>(spare-1)&1 != 0
	}
	if one {
		return &Reply{Transmission: t, Delay: 9*128 + 84}
	}
	return &Reply{Transmission: t, Delay: 9*128 + 20}
}

func newType4A(s *settings) machine {
	c, formats := &typeA{levels: typea.Cascades(s.uid), sak: typea.SAKISODEP}, framing.Basic(nfc.A)
	c.command = func(f *nfc.Frame, b []byte) (*Reply, state) {
		if len(b) != 2 || b[0] != iso14443.RATS || b[1]&0xf == 0xf {
			return nil, idle
		}
		l := newLink(s, formats, b[1]>>4, b[1]&0xf)
		c.session, l.awaitsPPS = l, true
		return answer(f, formats.Card.Seal(s.protocol().ATS())), protocol
	}
	return c
}
