package dialogue

import (
	"bytes"
	"strings"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/felica"
	"github.com/nfctap/nfctap/nfc/internal/fields"
	"github.com/nfctap/nfctap/nfc/internal/llcp"
	"github.com/nfctap/nfctap/nfc/internal/nfcip"
	"github.com/nfctap/nfctap/nfc/internal/typea"
)

// A target is the state of NFCIP-1's transport protocol on a link.
type target struct {
	nfcid3     []byte
	activeMode bool
	phase      phase
	heardAt    float64 // when its last frame ended
	// attributes is what each side said in its ATR, if that was heard.
	attributes [2]*nfcip.Attributes
	selected   bool // PSL_RES was heard
	exchanged  bool // a DEP_RES was, so it is too late for PSL
	last       lastPDU
	notLLCP    bool
	peers      peers
}

// A phase is how far a target is known to have got.
type phase uint8

const (
	phaseUnknown phase = iota
	phaseActive
	phaseDeselected
	phaseReleased
)

// isTransport holds for the names of the transport protocol's commands.
func isTransport(name string) bool {
	return len(name) == len("DEP_REQ") && strings.HasPrefix(name[3:], "_RE")
}

// offersDEP reports whether the SAK of the card in play does.
func (d *dissector) offersDEP() bool {
	c := d.current(nfc.A)
	return c != nil && c.sak&typea.SAKNFCDEP != 0
}

// restartTargets is for a new round of single device detection, after which a target may be in any state.
func (d *dissector) restartTargets() {
	for _, l := range d.targets {
		if l != nil {
			l.phase = phaseUnknown
		}
	}
}

// nfcip reads a command of NFCIP-1, 12.4.
func (d *dissector) nfcip(f frame, c nfcip.Command) {
	if f.Name = c.Code.String(); !c.Whole() {
		f.Warn("NFCIP-1, 12.4", "the command is too short")
		return
	}
	if did := c.DID(); len(did) > 0 {
		f.Byte("did", did)
	}
	request, isResponse := nfcip.Parse(d.previous.tech, d.previous.body)
	isResponse = isResponse && d.command() != "" && request.Whole() && request.Code+1 == c.Code

	slot := &d.targets[c.Address()&0xf]
	d.checkTransport(*slot, f, c)
	if old := *slot; old == nil || c.Code == nfcip.ATRReq {
		passive := d.selected(f, c)
		l := d.openLink(slot, f.Tech, passive)
		l.activeMode, l.chain.fromStart = passive == nil, c.Code <= nfcip.WUPRes
		if old != nil && old.phase != phaseReleased {
			l.phase, l.nfcid3, l.heardAt = old.phase, old.nfcid3, old.heardAt
		}
	}
	l := *slot
	defer d.use(l)
	if f.Direction == nfc.Card {
		l.heardAt = f.Time + f.Duration
	}
	if c.Code == nfcip.ATRReq && l.activeMode {
		d.turn.role = rolePoll
	}
	switch c.Code {
	case nfcip.ATRReq, nfcip.ATRRes:
		d.attributes(l, f, c)
	case nfcip.WUPReq:
		f.Bytes("nfcid3", c.Data[:nfcip.IDSize])
	case nfcip.WUPRes:
		if isResponse {
			d.wake(slot, f, request.Data[:nfcip.IDSize])
			l.card = (*slot).card
		}
		f.state(stateSelected, false)
	case nfcip.PSLReq:
		if s, ok := nfcip.ParseSelection(c); ok {
			f.rates(s.Rates, c.Data[1:2])
			f.Int("length", nfcip.Length(s.LR), c.Data[2:3])
		}
		l.bitrate = [2]int{}
	case nfcip.PSLRes:
		if l.limit, l.bitrate, l.selected = [2]int{}, [2]int{}, true; isResponse {
			d.selectParameters(l, request)
		}
	case nfcip.DEPReq, nfcip.DEPRes:
		if d.dataExchange(l, f, c.Data); c.Code == nfcip.DEPRes && l.phase != phaseActive {
			l.phase = phaseUnknown // it was woken unheard, or has had its warning
		}
	case nfcip.DSLReq, nfcip.RLSReq:
		if l.phase == phaseActive { // its response may be missed
			l.phase = phaseUnknown
		}
	case nfcip.DSLRes:
		f.state(stateSleep, false)
		d.sleep(l.card)
		l.resync()
		l.phase = phaseDeselected
	case nfcip.RLSRes:
		f.state(stateSense, false)
		d.closeLink(slot)
		*slot = &link{target: target{phase: phaseReleased, activeMode: l.activeMode, heardAt: l.heardAt}}
	}
}

// selected returns the card that single device detection has just found. There
// is none in active mode.
func (d *dissector) selected(f frame, c nfcip.Command) *card {
	if c.Code == nfcip.ATRReq && f.Tech == nfc.F { // NFCID3i usually opens with its NFCID2
		if found := d.find(nfc.F, c.Data[:felica.IDSize]); found != nil {
			return found
		}
	}
	return d.current(f.Tech)
}

func (d *dissector) attributes(l *link, f frame, c nfcip.Command) {
	a := nfcip.ParseAttributes(c)
	pp := c.Data[len(c.Data)-len(a.General)-1:][:1]
	f.Bytes("nfcid3", a.NFCID3)
	f.Byte("bs", c.Data[11:])
	f.Byte("br", c.Data[12:])
	if c.Code == nfcip.ATRRes {
		f.Int("wt", int(a.WT), c.Data[13:14])
	}
	f.Int("length", nfcip.Length(a.LR), pp)
	f.Bool("nad_supported", a.NAD, pp)
	f.Bytes("general_bytes", a.General)
	list, offered := bytes.CutPrefix(a.General, []byte(llcp.Magic))
	if offered {
		if fault := llcp.ParametersFault(list); fault != "" {
			f.Warn("LLCP 1.1, 4.4", "%s", fault)
		}
		f.Group("llcp", a.General, func(out fields.Builder) { llcp.DescribeParameters(out, list) })
	}
	l.limit[1-side(f.Direction)], l.notLLCP = nfcip.Length(a.LR), l.notLLCP || !offered
	if l.attributes[side(f.Direction)] = &a; c.Code == nfcip.ATRReq {
		return
	}
	l.phase, l.bitrate = phaseActive, [2]int{f.Bitrate, f.Bitrate}
	if l.nfcid3, l.wait = a.NFCID3, nfcip.WaitingTime(a.WT); l.activeMode && l.card == nil {
		l.card = newCard(f, a.NFCID3, "NFCIP-1 target")
	}
	f.state(stateSelected, l.card != nil && l.card.asleep)
	d.report(l.card, nfc.Activated)
}

// wake moves a deselected target to the DID that WUP_REQ gave it (12.5.2).
func (d *dissector) wake(slot **link, f frame, nfcid3 []byte) {
	woken := &link{card: newCard(f, nfcid3, "NFCIP-1 target"), chain: chain{fromStart: true}}
	woken.nfcid3, woken.activeMode, woken.phase, woken.heardAt = nfcid3, true, phaseActive, f.Time
	for did, l := range d.targets {
		if l != nil && bytes.Equal(l.nfcid3, nfcid3) {
			woken.limit, woken.wait, woken.notLLCP = l.limit, l.wait, l.notLLCP
			d.closeLink(&d.targets[did])
		}
	}
	d.closeLink(slot)
	*slot = woken
	d.report(woken.card, nfc.Activated)
}

func (d *dissector) selectParameters(l *link, request nfcip.Command) {
	if s, ok := nfcip.ParseSelection(request); ok {
		l.limit = [2]int{nfcip.Length(s.LR), nfcip.Length(s.LR)}
		l.setRates(s.Rates)
		d.setRates(l.card, s.Rates)
	}
}
