package virtual

import (
	"bytes"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/felica"
	"github.com/nfctap/nfctap/nfc/internal/framing"
	"github.com/nfctap/nfctap/nfc/internal/iso14443"
	"github.com/nfctap/nfctap/nfc/internal/nfcip"
	"github.com/nfctap/nfctap/nfc/internal/typea"
)

// request reads a whole transport command in the formats of activation, which go
// by the rate that it came at.
func request(f *nfc.Frame, active bool) (c nfcip.Command, formats framing.Pair, ok bool) {
	rate := min(iso14443.UpTo(f.Bitrate).Fastest(), nfcip.MaxRate)
	formats = framing.NFCIP(iso14443.RatePair{Reader: rate, Card: rate}, active)
	c, ok = nfcip.Parse(formats.Reader.Tech, formats.Reader.Open(f))
	return c, formats, ok && c.Whole() && c.Address() <= nfcip.MaxDID
}

// attributes begins a session if f is an ATR_REQ (NFCIP-1, 12.5.1).
func (s *settings) attributes(f *nfc.Frame, active bool) (*dep, *Reply) {
	c, formats, ok := request(f, active)
	if !ok || c.Code != nfcip.ATRReq {
		return nil, nil
	}
	asked := nfcip.ParseAttributes(c)
	own := nfcip.Attributes{NFCID3: make([]byte, nfcip.IDSize), DID: asked.DID, WT: waitingIndex}
	copy(own.NFCID3, s.uid)
	own.LR = byte(min(max(s.FrameSize/64, 1)-1, nfcip.MaxLR))
	d := newDEP(s, formats, active, asked.DID, asked.LR)
	return d, d.send(f, own.Command(nfcip.ATRRes))
}

func newTargetA(s *settings) machine {
	c := &typeA{levels: typea.Cascades(s.uid), sak: typea.SAKNFCDEP}
	c.command = func(f *nfc.Frame, _ []byte) (*Reply, state) {
		d, reply := s.attributes(f, false)
		if d == nil {
			return nil, idle
		}
		c.session = d
		return reply, protocol
	}
	return c
}

// targetF is a passive target at 212 and 424 kbit/s. It has no state of sleep.
type targetF struct {
	*settings
	session *dep
}

func newTargetF(s *settings) machine { return &targetF{settings: s} }

func (t *targetF) powerOff() { t.session = nil }

func (t *targetF) hear(f *nfc.Frame) (reply *Reply) {
	switch c, _, ok := request(f, false); {
	case t.session != nil:
		reply, next := t.session.hear(f)
		if next != protocol {
			t.session = nil
		}
		return reply
	case ok && f.Tech == nfc.F && bytes.HasPrefix(c.Data, t.uid):
		t.session, reply = t.attributes(f, false)
		return reply
	}
	return t.answerPoll(f, felica.AnySystem)
}

// activeTarget has power of its own (NFCIP-1, 11.3).
type activeTarget struct {
	*settings
	state   state
	session *dep // the last, while it sleeps
}

func newActiveTarget(s *settings) machine { return &activeTarget{settings: s} }

func (t *activeTarget) powerOff() {}

// yield takes back the answer to an ATR_REQ.
func (t *activeTarget) yield() { t.state = idle }

func (t *activeTarget) hear(f *nfc.Frame) (reply *Reply) {
	const activeDelay, waitingTime = 768, 512 // TADT, TRFW
	delay := activeDelay
	switch c, formats, ok := request(f, true); {
	case t.state == protocol:
		reply, t.state = t.session.hear(f)
	case t.state == idle && ok && c.Code == nfcip.ATRReq:
		t.session, reply = t.attributes(f, true)
		t.state, delay = protocol, activeDelay+waitingTime*t.random.IntN(4)
	case t.state == halt && ok && c.Code == nfcip.WUPReq && bytes.HasPrefix(c.Data, t.uid):
		t.state, t.session = protocol, newDEP(t.settings, formats, true, c.Address(), t.session.lr)
		reply = t.session.send(f, nfcip.Command{Code: nfcip.WUPRes, Data: c.DID()})
	}
	if reply != nil {
		reply.Active, reply.Delay = true, float64(delay)
	}
	return reply
}
