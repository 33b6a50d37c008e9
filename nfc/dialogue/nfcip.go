package dialogue

import (
	"bytes"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/llcp"
)

var nfcipNames = [...]string{
	"ATR_REQ", "ATR_RES", "WUP_REQ", "WUP_RES", "PSL_REQ", "PSL_RES",
	"DEP_REQ", "DEP_RES", "DSL_REQ", "DSL_RES", "RLS_REQ", "RLS_RES",
}

// nfcipSizes are the least sizes of the commands, after CMD0 and CMD1.
var nfcipSizes = [len(nfcipNames)]int{14, 15, 11, 1, 3, 1, 1, 1}

// nfcip reads CMD0 CMD1 and the bytes of a transport command (NFCIP-1, 12.4).
func (d *Follower) nfcip(f *nfc.Frame, b []byte) {
	if int(b[1]) >= len(nfcipNames) || b[0]&1 != b[1]&1 {
		return
	}
	f.Name = nfcipNames[b[1]]
	if len(b)-2 < nfcipSizes[b[1]] {
		f.Warn("NFCIP-1, 12.4", "the command is too short")
		return
	}
	switch b = b[2:]; f.Name {
	case "ATR_REQ", "ATR_RES":
		d.attributes(f, b)
	case "DEP_REQ", "DEP_RES":
		d.dataExchange(f, b)
	case "WUP_REQ":
		f.Add("nfcid3", nfc.Bytes(b[:10]))
		d.target(f, b[10:])
	case "WUP_RES":
		l := d.target(f, b)
		if l.asleep = false; l.card != nil {
			l.card.State = nfc.Identified
			d.report(l.card, nfc.Activated)
		}
		f.Add("target_state", nfc.Text("selected"))
	case "PSL_REQ":
		l := d.target(f, b)
		l.proposed = [2]byte(b[1:])
		f.Add("reader_bitrate", nfc.Int(bitrate(b[1]>>3&7)))
		f.Add("card_bitrate", nfc.Int(bitrate(b[1]&7)))
		f.Add("length", nfc.Int(payloadSize(b[2])))
	case "PSL_RES":
		l := d.target(f, b)
		if l.limit = [2]int{}; l.proposed != [2]byte{} {
			l.limit = [2]int{payloadSize(l.proposed[1]), payloadSize(l.proposed[1])}
			d.setRates(l.card, l.proposed[0]>>3&7, l.proposed[0]&7)
		}
	case "DSL_RES", "RLS_RES":
		l := d.target(f, b)
		d.resync(l)
		d.report(l.card, nfc.Left)
		l.asleep = true
		f.Add("target_state", map[string]nfc.Text{"DSL_RES": "deselected", "RLS_RES": "released"}[f.Name])
	default:
		d.target(f, b)
	}
}

// payloadSize turns LR into bytes.
func payloadSize(lr byte) int { return min(64*int(lr&3+1), 254) }

// target returns the link of the DID that opens b, or of none if b is empty.
func (d *Follower) target(f *nfc.Frame, b []byte) *link {
	did := byte(0)
	if len(b) > 0 {
		did = b[0] & 0xf
		if f.Add("did", nfc.Int(b[0])); b[0] > 14 {
			f.Warn("NFCIP-1, 12.5.1.1.1", "DID is %d, above 14", b[0])
		}
	}
	if d.targets[did] == nil || f.Name == "ATR_REQ" {
		c := d.cardOf(f.Tech)
		d.openLink(&d.targets[did], c).activeMode = c == nil
	}
	return d.targets[did]
}

// attributes reads NFCID3 DID BS BR [TO] PP and the general bytes (12.5.1).
func (d *Follower) attributes(f *nfc.Frame, b []byte) {
	f.Add("nfcid3", nfc.Bytes(b[:10]))
	l, rest := d.target(f, b[10:]), b[13:]
	f.Add("bs", nfc.Int(b[11]))
	f.Add("br", nfc.Int(b[12]))
	if f.Name == "ATR_RES" {
		f.Add("wt", nfc.Int(rest[0]&0xf))
		l.wait, l.asleep, rest = waitingTime(min(rest[0]&0xf, 14)), false, rest[1:]
	}
	l.limit[1-side(f)] = payloadSize(rest[0] >> 4)
	f.Add("length", nfc.Int(payloadSize(rest[0]>>4)))
	f.Add("nad_supported", flag(rest[0], 1))
	f.Add("general_bytes", nfc.Bytes(rest[1:]))
	list, offered := bytes.CutPrefix(rest[1:], []byte(llcp.Magic))
	if l.notLLCP = l.notLLCP || !offered; offered {
		llcp.Parameters(list, &f.Meaning)
	}
	if f.Name == "ATR_RES" {
		if l.card == nil || l.card.State == nfc.Left {
			l.card = &card{CardChange: nfc.CardChange{
				Tech: f.Tech, UID: b[:10], Product: "NFCIP-1 target", ReaderBitrate: f.Bitrate, CardBitrate: f.Bitrate,
			}}
		}
		f.Add("target_state", nfc.Text("selected"))
		d.report(l.card, nfc.Activated)
	}
}

// dataExchange reads PFB [DID] [NAD] and the data (12.6.1).
func (d *Follower) dataExchange(f *nfc.Frame, b []byte) {
	const information, protected, acknowledge, supervisory = 0, 1, 2, 4
	const marked, hasNAD = 0x10, 0x08 // MI, NACK or timeout, by the type
	pfb, didSize := b[0], int(b[0]>>2&1)
	head := 1 + didSize + int(pfb>>3&1)
	if len(b) < head {
		f.Warn("NFCIP-1, 12.6.1.1", "PFB announces more bytes than there are")
		return
	}
	l, info, pni := d.target(f, b[1:1+didSize]), b[head:], pfb&3
	if pfb&hasNAD != 0 {
		f.Add("nad", nfc.Int(b[head-1]))
	}
	// LR is read leniently, as counting the data alone.
	d.checkLimits(l, f, len(info), "NFCIP-1, 12.5.1", "NFCIP-1, 12.5.1.2.1")
	if l.asleep && d.previous.name == "DSL_RES" && f.Direction == nfc.Reader {
		f.Warn("NFCIP-1, 12.7.1.3", "the target is deselected")
	}
	kind, set := pfb>>5, pfb&marked != 0
	switch {
	case kind == information:
		f.Summary = "information"
	case kind == protected:
		f.Summary = "protected"
	case kind == acknowledge && set:
		f.Summary = "NACK"
	case kind == acknowledge:
		f.Summary = "ACK"
	case kind == supervisory && set:
		f.Summary = "timeout extension"
	case kind == supervisory:
		f.Summary = "attention"
	default:
		f.Warn("NFCIP-1, 12.6.1.1.1", "PFB %02x is of a reserved type", pfb)
		return
	}
	f.Add("pdu", nfc.Text(f.Summary))
	if kind == supervisory {
		if set && len(info) == 1 {
			l.extended = info[0] & 0x3f
			f.Add("rtox", nfc.Int(l.extended))
		}
		if !set && f.Direction == nfc.Reader && d.command() == "DEP_REQ" {
			f.Warn("NFCIP-1, 12.6.1.3.2", "no reply to the DEP_REQ was heard")
		}
		return
	}
	f.Add("pni", nfc.Int(pni))
	l.checkPNI(f, pni, f.Summary == "NACK")
	if kind != information {
		return
	}
	f.Add("chaining", nfc.Bool(set))
	if whole, ok := d.join(l, f, info, pni, 4, set); ok && !l.notLLCP && len(whole.data) >= 2 {
		if name := d.readLLCP(l, f, whole.data, whole.frames()); name != "" {
			f.Summary = "LLCP " + name
			f.Add("llcp", nfc.Text(name))
		}
	}
}

// checkPNI judges a PDU by the frame right before it: the target echoes the
// number, and the initiator then counts on (12.6.1.2).
func (l *link) checkPNI(f *nfc.Frame, pni byte, nack bool) {
	p := l.pdu
	l.pdu.from, l.pdu.pni, l.pdu.next = f.Direction, pni, f.Index+1
	if p.next != f.Index || p.from == "" || p.from == f.Direction || nack {
		return
	}
	if want := (p.pni + byte(1-side(f))) & 3; pni != want {
		f.Warn("NFCIP-1, 12.6.1.2", "PNI is %d, not %d", pni, want)
	}
}

func (d *Follower) readLLCP(l *link, f *nfc.Frame, pdu []byte, frames []uint64) string {
	name, messages := l.llcp.Read(pdu, f.Direction, frames, &f.Meaning)
	for _, m := range messages {
		m.Redacted = f.Redacted
		d.send(f, m)
	}
	return name
}
