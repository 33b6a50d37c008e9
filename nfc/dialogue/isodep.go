package dialogue

import (
	"strings"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/apdu"
	"github.com/nfctap/nfctap/nfc/ndef"
)

const (
	iBlock      = "I-block"
	rACK        = "R(ACK)"
	rNAK        = "R(NAK)"
	sDeselect   = "S(DESELECT)"
	sWTX        = "S(WTX)"
	sParameters = "S(PARAMETERS)"
)

// frameSize turns FSDI or FSCI into bytes.
func frameSize(index byte) int {
	return [...]int{16, 24, 32, 40, 48, 64, 96, 128, 256, 512, 1024, 2048, 4096}[min(index, 12)]
}

// blockName reads the PCB of ISO/IEC 14443-4, 7.1.
func blockName(pcb byte) string {
	switch {
	case pcb&0xe2 == 0x02:
		return iBlock
	case pcb&0xf6 == 0xa2:
		return rACK
	case pcb&0xf6 == 0xb2:
		return rNAK
	case pcb&0xf7 == 0xc2:
		return sDeselect
	case pcb&0xf7 == 0xf2:
		return sWTX
	case pcb&0xf7 == 0xf0:
		return sParameters
	}
	return ""
}

// block reads PCB [CID] [NAD] [INF].
func (d *Follower) block(f *nfc.Frame, b []byte) {
	const chaining, hasCID, hasNAD = 0x10, 0x08, 0x04
	pcb, name, head := b[0], blockName(b[0]), 1+int(b[0]>>3&1+b[0]>>2&1)
	if name == "" || len(b) < head || len(b) > head && (name == rACK || name == rNAK || name == sDeselect) {
		return
	}
	f.Name = name
	cid, info := byte(0), b[head:]
	if pcb&hasCID != 0 {
		cid = b[1] & 0xf
		f.Add("cid", nfc.Int(cid))
	}
	if pcb&hasNAD != 0 {
		f.Add("nad", nfc.Int(b[head-1]))
	}
	l := d.links[cid]
	if l == nil { // the activation was not heard
		l = d.openLink(&d.links[cid], nil)
	}
	d.checkLimits(l, f, len(f.Data), "ISO/IEC 14443-4, 5.1 and 5.2", "ISO/IEC 14443-4, 7.2")
	switch name {
	case iBlock, rACK, rNAK:
		f.Add("block_number", nfc.Int(pcb&1))
		d.checkBlockNumber(f, pcb, cid)
		if name == iBlock {
			f.Add("chaining", flag(pcb, chaining))
			if whole, ok := d.join(l, f, info, pcb&1, 2, pcb&chaining != 0); ok {
				d.exchange(l, f, whole)
			}
		}
	case sWTX:
		if len(info) == 1 {
			l.extended = info[0] & 0x3f
			f.Add("wtxm", nfc.Int(l.extended))
		}
	case sParameters:
		parameters(f, info)
	case sDeselect:
		if f.Direction == nfc.Card {
			d.closeLink(&d.links[cid])
		}
	}
}

// checkBlockNumber judges a block by the one right before it, so that a single
// lost frame raises no warning about numbers.
func (d *Follower) checkBlockNumber(f *nfc.Frame, pcb, cid byte) {
	const clause = "ISO/IEC 14443-4, 7.5"
	p := d.previous
	if p.name != iBlock && p.name != rACK || p.body[0]&0x08 != pcb&0x08 || pcb&0x08 != 0 && p.body[1]&0xf != cid {
		return
	}
	switch same := p.body[0]&1 == pcb&1; {
	case p.from == nfc.Reader && f.Direction == nfc.Reader:
		if f.Name == rNAK {
			f.Warn(clause, "no reply to the %s was heard", p.name)
		}
	case p.from == nfc.Reader && !same,
		p.from == nfc.Card && f.Direction == nfc.Reader && p.name == iBlock && f.Name == iBlock && same:
		f.Warn(clause, "block number is %d, not %d", pcb&1, pcb&1^1)
	}
}

// exchange pairs a command with its response.
func (d *Follower) exchange(l *link, f *nfc.Frame, whole chain) {
	if f.Direction == nfc.Reader {
		if c, ok := apdu.Parse(whole.data); ok {
			f.Summary = c.Name()
		}
		l.command = whole
		return
	}
	command, response := l.command, whole.data
	l.command = chain{}
	if len(command.data)+len(response) == 0 { // a check for presence
		return
	}
	m := &nfc.Message{
		Name: "APDU", Direction: nfc.Reader, Data: command.data, Response: response,
		Frames: append(command.frames(), whole.frames()...), Meaning: apdu.Describe(command.data, response),
	}
	m.Redacted = command.redacted || whole.redacted
	d.send(f, m)

	// A Type 4 tag keeps its NDEF message in a file.
	c, ok := apdu.Parse(command.data)
	if !ok || !strings.HasSuffix(string(response), "\x90\x00") {
		return
	}
	switch offset := int(c.P1)<<8 | int(c.P2); c.Name() {
	case "SELECT":
		l.file = ndef.Memory{}
	case "READ BINARY":
		d.store(f, &l.file, ndef.Type4, offset, response[:len(response)-2])
	case "UPDATE BINARY":
		d.store(f, &l.file, ndef.Type4, offset, c.Data)
	}
}

var parameterFunctions = map[uint32]string{
	0xa1: "bit rates request", 0xa2: "bit rates indication", 0xa3: "bit rates activation",
	0xa4: "bit rates acknowledgement", 0xa5: "frame format request", 0xa6: "frame format indication",
	0xa7: "frame format activation", 0xa8: "frame format acknowledgement",
}

// parameterNames goes by the tag of the function, then that of the value.
var parameterNames = map[uint32]string{
	0xa280: "reader_bitrates", 0xa281: "card_bitrates", 0xa282: "card_framing_options",
	0xa383: "reader_bitrates", 0xa384: "card_bitrates", 0xa385: "card_framing_options",
	0xa680: "reader_frames", 0xa681: "card_frames", 0xa682: "reader_framing_options", 0xa683: "card_framing_options",
	0xa784: "reader_frames", 0xa785: "card_frames", 0xa786: "reader_framing_options", 0xa787: "card_framing_options",
}

func parameters(f *nfc.Frame, info []byte) {
	function := uint32(0)
	for o := range apdu.Objects(info) {
		if name := parameterFunctions[o.Tag]; name != "" && function == 0 {
			function, f.Summary = o.Tag, name
			f.Add("function", nfc.Text(name))
		} else if name := parameterNames[function<<8|o.Tag]; name != "" && f.Field(name) == nil {
			f.Add(name, nfc.Bytes(o.Value))
		}
	}
}
