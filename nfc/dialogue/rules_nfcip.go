package dialogue

import (
	"bytes"
	"slices"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/iso14443"
	"github.com/nfctap/nfctap/nfc/internal/nfcip"
)

// A transportCase is a command of the transport protocol, before it has changed its link.
type transportCase struct {
	*dissector
	f       frame
	l       *link // never nil, but perhaps empty
	isNew   bool  // no link has its DID
	c       nfcip.Command
	request nfcip.Command // the frame before, if replies
	replies bool
}

// noLink stands for one that is not known. No rule changes it.
var noLink link

func (d *dissector) checkTransport(l *link, f frame, c nfcip.Command) {
	x := &d.cases.transport
	if *x = (transportCase{dissector: d, f: f, l: l, c: c}); l == nil {
		x.l, x.isNew = &noLink, true
	}
	x.request, x.replies = nfcip.Parse(d.previous.tech, d.previous.body)
	x.replies = x.replies && d.command() != "" && x.request.Whole() && c.Code&1 != 0
	check(f, "NFCIP-1", transportRules, x)
}

func (x *transportCase) isATR() bool { return x.c.Code <= nfcip.ATRRes }

// pp is the last byte before the general bytes of an ATR.
func (x *transportCase) pp() byte { return x.c.Data[13+int(x.c.Code)] }

// recent is a link whose target was in a phase a moment ago, so that it cannot have been replaced.
func (x *transportCase) recent(l *link, p phase) bool {
	return l != nil && l.phase == p && x.f.Time-l.heardAt < polledAway
}

func (x *transportCase) anyTarget(p phase) bool {
	return slices.ContainsFunc(x.targets[:], func(l *link) bool { return x.recent(l, p) })
}

// transportRules is NFCIP-1, 12.1 to 12.5 and 12.7.
var transportRules = []rule[*transportCase]{
	{"11.2.1.22", func(x *transportCase) string {
		return when(x.c.Code == nfcip.ATRReq && x.previous.name == "SAK" && x.current(nfc.A) != nil && !x.offersDEP(), "the SAK does not offer the transport protocol")
	}},
	{"11.3.2", func(x *transportCase) string {
		return when(x.c.Code == nfcip.ATRRes && x.replies && x.f.Bitrate > 0 && !sameRate(x.f.Bitrate, x.previous.bitrate), "ATR_RES has another bit rate than ATR_REQ")
	}},
	{"12.1", func(x *transportCase) string {
		size := 3 + len(x.c.Data)
		return whenf(x.f.Tech == nfc.F && int(x.f.Data[0]) != size, "LEN is %d, not %d", int(x.f.Data[0]), size)
	}},
	{"12.4", func(x *transportCase) string {
		return when(int(x.c.Code&1) != side(x.f.Direction), "the command is one for the other side to send")
	}},
	{"12.4", func(x *transportCase) string {
		return whenf(x.c.Spare() > 0, "the command has %d bytes too many", x.c.Spare())
	}},
	{"12.4", func(x *transportCase) string {
		if !x.replies || x.request.Code+1 == x.c.Code {
			return ""
		}
		return "it does not answer " + x.request.Code.String()
	}},
	{"12.5.1.1.1", func(x *transportCase) string {
		return whenf(x.c.Address() > nfcip.MaxDID, "DID is %d, above %d", x.c.Address(), nfcip.MaxDID)
	}},
	{"12.5.1.1.1 and 12.5.1.2.1", func(x *transportCase) string {
		return when(x.isATR() && (x.c.Data[11]|x.c.Data[12])&0xf0 != 0, "BS or BR has RFU bits set")
	}},
	{"12.5.1.1.1 and 12.5.1.2.1", func(x *transportCase) string {
		return when(x.isATR() && x.pp()&0xcc != 0, "PP has RFU bits set")
	}},
	{"12.5.1.1.1 and 12.5.1.2.1", func(x *transportCase) string {
		if !x.isATR() {
			return ""
		}
		announced, sent := x.pp()&2 != 0, len(nfcip.ParseAttributes(x.c).General) > 0
		return when(announced && !sent, "PP announces general bytes, and there are none") + when(sent && !announced, "PP does not announce the general bytes")
	}},
	{"12.5.1.2.1", func(x *transportCase) string {
		if x.c.Code != nfcip.ATRRes {
			return ""
		}
		return whenf(x.c.Data[13] > nfcip.MaxWT, "TO is %02X, but WT ends at 14 and the other bits are RFU", x.c.Data[13])
	}},
	{"12.5.1.3.2", func(x *transportCase) string {
		return when(x.c.Code == nfcip.ATRRes && x.recent(x.l, phaseActive) && bytes.Equal(x.l.nfcid3, x.c.Data[:nfcip.IDSize]), "the target answers ATR_REQ a second time")
	}},
	{"12.5.1.5", func(x *transportCase) string {
		if !x.replies || x.request.Code+1 != x.c.Code {
			return ""
		}
		return whenf(x.request.Address() != x.c.Address(), "DID is %d, not %d", x.c.Address(), x.request.Address())
	}},
	{"12.5.1.5.1", func(x *transportCase) string {
		if x.c.Code != nfcip.ATRReq {
			return ""
		}
		did := x.c.Address()
		beside := slices.ContainsFunc(x.targets[1:], func(l *link) bool { return x.recent(l, phaseActive) })
		return when(did == 0 && beside || did != 0 && x.recent(x.targets[0], phaseActive), "a target with no DID cannot be active beside another")
	}},
	{"12.5.1.5.1", func(x *transportCase) string {
		taken := x.c.Code == nfcip.ATRRes && x.c.Address() != 0 && x.recent(x.l, phaseActive) && !bytes.Equal(x.l.nfcid3, x.c.Data[:nfcip.IDSize])
		return whenf(taken, "another target has DID %d", x.c.Address())
	}},
	{"12.5.1.5.1", func(x *transportCase) string {
		return when(x.c.Code >= nfcip.DEPReq && len(x.c.DID()) > 0 && x.c.Address() == 0, "a DID of 0 is left out, not sent")
	}},
	{"12.5.1.5.1", func(x *transportCase) string {
		if !x.isNew || x.c.Code < nfcip.PSLReq || x.f.Direction != nfc.Reader || !x.anyTarget(phaseActive) {
			return ""
		}
		return when(x.c.Address() == 0, "the DID that was agreed is missing") + whenf(x.c.Address() != 0, "no target was given DID %d", x.c.Address())
	}},
	{"12.5.2", func(x *transportCase) string {
		passive := slices.ContainsFunc(x.targets[:], func(l *link) bool { return l != nil && l.card != nil && !l.activeMode })
		return when(x.c.Code == nfcip.WUPReq && passive, "WUP_REQ is for the active mode only")
	}},
	{"12.5.2.3.2", func(x *transportCase) string {
		if x.c.Code != nfcip.WUPRes || !x.replies || x.request.Code != nfcip.WUPReq {
			return ""
		}
		unnamed := func(l *link) bool { return l != nil && l.phase == phaseDeselected && l.nfcid3 == nil }
		i := slices.IndexFunc(x.targets[:], func(l *link) bool { return l != nil && bytes.Equal(l.nfcid3, x.request.Data[:nfcip.IDSize]) })
		return when(i >= 0 && x.recent(x.targets[i], phaseActive), "a target that was not deselected answers WUP_REQ") +
			when(i < 0 && x.anyTarget(phaseDeselected) && !slices.ContainsFunc(x.targets[:], unnamed), "no deselected target has the NFCID3 that was called")
	}},
	{"12.5.3.1.1", func(x *transportCase) string {
		if x.c.Code != nfcip.PSLReq {
			return ""
		}
		_, ok := nfcip.ParseSelection(x.c)
		return when(!ok || x.c.Data[1]&0xc0 != 0, "BRS is RFU")
	}},
	{"12.5.3.1.1", func(x *transportCase) string {
		return when(x.c.Code == nfcip.PSLReq && x.c.Data[2] > nfcip.MaxLR, "FSL has RFU bits set")
	}},
	{"12.5.3.1.1", func(x *transportCase) string {
		if x.c.Code != nfcip.PSLReq || x.l.attributes[1] == nil {
			return ""
		}
		offers := func(list byte, r iso14443.Rate) bool { return r <= nfcip.MaxRate || list>>(r-nfcip.MaxRate-1)&1 != 0 }
		s, ok := nfcip.ParseSelection(x.c)
		target := x.l.attributes[1]
		return when(ok && (!offers(target.BR, s.Rates.Reader) || !offers(target.BS, s.Rates.Card)), "ATR_RES does not offer this bit rate")
	}},
	{"12.5.3.3", func(x *transportCase) string {
		if x.c.Code <= nfcip.WUPRes {
			return ""
		}
		return x.l.offRate(x.f)
	}},
	{"12.5.3.3.2", func(x *transportCase) string {
		return when(x.c.Code == nfcip.PSLReq && x.l.exchanged, "PSL_REQ comes after data was exchanged") +
			when(x.c.Code == nfcip.PSLRes && x.l.selected, "the target answers PSL_REQ a second time")
	}},
	{"12.6.4", func(x *transportCase) string {
		// Only the time shows that no frame of the other side was missed.
		other, gap := x.l.bitrate[1-side(x.f.Direction)], x.f.Time-x.previous.end
		if x.previous.from != x.f.Direction || !isTransport(x.previous.name) || other == 0 || gap <= 0 || gap >= shortestFrame(other) {
			return ""
		}
		return when(x.f.Direction == nfc.Card, "the target sends without a request") + when(x.f.Direction == nfc.Reader, "the initiator does not wait for the response")
	}},
	{"12.7", func(x *transportCase) string {
		return when(x.c.Code == nfcip.ATRRes && x.recent(x.l, phaseDeselected) && bytes.Equal(x.l.nfcid3, x.c.Data[:nfcip.IDSize]), "a deselected target answers ATR_REQ")
	}},
	{"12.7.1.3.2", func(x *transportCase) string {
		sent := x.c.Code == nfcip.DEPReq && x.previous.name == "DSL_RES" || x.c.Code == nfcip.DEPRes || x.c.Code == nfcip.PSLRes
		return when(sent && x.recent(x.l, phaseDeselected), "the target is deselected")
	}},
	{"12.7.2.3.2", func(x *transportCase) string {
		return when(x.c.Code >= nfcip.PSLReq && x.c.Code <= nfcip.DSLRes && x.recent(x.l, phaseReleased), "the target was released")
	}},
}

// shortestFrame is the seconds that a command with no data takes at a bit rate (12.1).
func shortestFrame(bitrate int) float64 {
	if sameRate(bitrate, iso14443.Rate(0).Bitrate()) {
		return 6 * 9 / float64(bitrate) // SB, LEN, CMD and CRC, with parity
	}
	return 13 * 8 / float64(bitrate) // the preamble, SYNC, LEN, CMD and CRC
}

// A pduCase is a PDU of the data exchange protocol.
type pduCase struct {
	*dissector
	f frame
	l *link
	p nfcip.PDU
	// before is the PDU that it follows, if that came from the other side with no frame between.
	before  nfcip.PDU
	follows bool
}

func (d *dissector) checkPDU(l *link, f frame, p nfcip.PDU) {
	last := &l.last
	d.cases.pdu = pduCase{d, f, l, p, last.PDU, last.next == f.Index && last.from != "" && last.from != f.Direction}
	check(f, "NFCIP-1", pduRules, &d.cases.pdu)
}

func (x *pduCase) fromTarget() bool { return x.f.Direction == nfc.Card }

func (x *pduCase) after(kind nfcip.Kind) bool { return x.follows && x.before.Kind == kind }

func isNumbered(p nfcip.PDU) bool { return p.Kind < nfcip.Attention }

// pduRules is NFCIP-1, 12.6.
var pduRules = []rule[*pduCase]{
	// LR is read leniently, as counting the data alone.
	{"12.5.1", func(x *pduCase) string { return x.l.oversize(x.f, len(x.p.Data)) }},
	{"12.5.1.2.1", func(x *pduCase) string { return x.lateness(x.f, x.l.allowed()) }},
	{"12.6.1.1.1", func(x *pduCase) string {
		if k := x.p.Kind; (k == nfcip.ACK || k == nfcip.NACK || k == nfcip.Attention) && len(x.p.Data) > 0 {
			return "the " + k.String() + " has a data field"
		}
		return ""
	}},
	{"12.6.1.1.1", func(x *pduCase) string { return when(!isNumbered(x.p) && x.p.PNI != 0, "a supervisory PDU has a PNI") }},
	{"12.6.1.1.1", func(x *pduCase) string {
		a := x.l.attributes[side(x.f.Direction)]
		return when(len(x.p.NAD) > 0 && a != nil && !a.NAD, "it has a NAD, which its sender's ATR did not announce")
	}},
	{"12.6.1.1.1", func(x *pduCase) string {
		answers := x.fromTarget() && x.p.Kind == nfcip.Information && x.after(nfcip.Information)
		return when(answers && len(x.before.NAD) > 0 && len(x.p.NAD) == 0, "the initiator used a NAD, and the target does not")
	}},
	{"12.6.1.1.1", func(x *pduCase) string {
		return when(len(x.p.NAD) > 0 && x.p.Kind == nfcip.Information && x.after(nfcip.ACK) && x.l.last.chaining[side(x.f.Direction)], "only the first PDU of a chain has a NAD")
	}},
	{"12.6.1.2", func(x *pduCase) string {
		// The target echoes the number, and the initiator then counts on.
		want := x.before.PNI
		if !x.fromTarget() {
			want = (want + 1) % nfcip.PNIs
		}
		return whenf(x.follows && isNumbered(x.p) && isNumbered(x.before) && x.p.Kind != nfcip.NACK && x.p.PNI != want, "PNI is %d, not %d", x.p.PNI, want)
	}},
	{"12.6.1.2.1", func(x *pduCase) string {
		first := x.previous.name == "ATR_RES" && x.l.last.from == "" || x.previous.name == "PSL_RES" && !x.l.exchanged
		return whenf(first && x.l.chain.fromStart && !x.fromTarget() && isNumbered(x.p) && x.p.PNI != 0, "the first PNI is %d, not 0", x.p.PNI)
	}},
	{"12.6.1.3.1", func(x *pduCase) string {
		lawful := x.p.Kind == nfcip.ACK || x.fromTarget() && x.p.Kind == nfcip.Timeout || !x.fromTarget() && (x.p.Kind == nfcip.NACK || x.p.Kind == nfcip.Attention)
		return when(x.after(nfcip.Information) && x.before.More && !lawful, "a PDU of a chain is not answered by ACK")
	}},
	{"12.6.1.3.1", func(x *pduCase) string {
		goesOn := x.p.Kind == nfcip.Information || x.p.Kind == nfcip.ACK
		return when(!x.fromTarget() && x.after(nfcip.Timeout) && goesOn, "the request for more time is not answered")
	}},
	{"12.6.1.3.2", func(x *pduCase) string {
		silent := x.p.Kind == nfcip.Attention && !x.fromTarget() && x.command() == "DEP_REQ"
		x.turn.excused = silent
		return when(silent, "no reply to the DEP_REQ was heard")
	}},
	{"12.6.1.3.2", func(x *pduCase) string {
		return when(!x.fromTarget() && x.after(nfcip.ACK) && x.p.Kind == nfcip.ACK, "the chain is not continued")
	}},
	{"12.6.1.3.3", func(x *pduCase) string {
		return when(x.p.Kind == nfcip.ACK && x.after(nfcip.Information) && !x.before.More, "a PDU that ends its chain is answered by ACK")
	}},
	{"12.6.1.3.3", func(x *pduCase) string {
		return when(x.fromTarget() && x.p.Kind == nfcip.NACK, "only the initiator sends NACK")
	}},
	{"12.6.1.3.3", func(x *pduCase) string {
		sent := x.l.last.sent
		asked := x.fromTarget() && x.after(nfcip.NACK) && x.l.last.sentKnown && isNumbered(sent) && sent.PNI == x.before.PNI
		return when(asked && !x.f.Redacted && !bytes.Equal(sent.Bytes(), x.p.Bytes()), "NACK is not answered by the same PDU again")
	}},
	{"12.6.2", func(x *pduCase) string {
		const maxRTOX = 59
		if x.p.Kind != nfcip.Timeout {
			return ""
		}
		return whenf(x.p.Data[0] == 0 || x.p.Data[0] > maxRTOX, "RTOX %d is RFU", x.p.Data[0])
	}},
	{"12.6.2", func(x *pduCase) string {
		if x.p.Kind != nfcip.Timeout || x.fromTarget() {
			return ""
		}
		if x.after(nfcip.Timeout) {
			return whenf(x.p.RTOX() != x.before.RTOX(), "RTOX is %d, and the target asked for %d", x.p.RTOX(), x.before.RTOX())
		}
		return when(x.follows || x.previous.name == "ATR_RES" || x.previous.name == "PSL_RES", "only the target asks for more time")
	}},
	{"12.6.3", func(x *pduCase) string {
		return when(x.fromTarget() && x.follows && (x.p.Kind == nfcip.Attention) != (x.before.Kind == nfcip.Attention), "attention answers attention, and nothing else does")
	}},
}
