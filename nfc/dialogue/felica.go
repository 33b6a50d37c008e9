package dialogue

import (
	"encoding/hex"
	"fmt"
	"math"
	"slices"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/felica"
	"github.com/nfctap/nfctap/nfc/internal/fields"
	"github.com/nfctap/nfctap/nfc/internal/nfcip"
	"github.com/nfctap/nfctap/nfc/ndef"
)

var feliCaCommands = [256]struct {
	name        string
	data, reply fields.Layout // after the IDm
	enciphered  bool          // and so without an IDm in clear
}{
	0x02: {name: "Request Service"}, 0x04: {name: "Request Response", reply: "mode"},
	felica.Read: {name: "Read Without Encryption"}, felica.Write: {name: "Write Without Encryption"},
	0x0a: {name: "Search Service Code", data: "index:le2", reply: "service_code:reversed2 end_code:reversed2"},
	0x0c: {name: "Request System Code"}, 0x32: {name: "Request Service v2"}, 0x38: {name: "Get System Status"},
	0x3c: {name: "Request Specification Version"}, 0x3e: {name: "Reset Mode"},
	0x10: {name: "Authentication1", data: "session_data:hex", reply: "cryptogram:hex"},
	0x12: {name: "Authentication2", data: "cryptogram:hex"},
	0x40: {name: "Authentication1 v2", data: "session_data:hex", reply: "cryptogram:hex"},
	0x42: {name: "Authentication2 v2", data: "cryptogram:hex"},
	0x14: {name: "Read", enciphered: true}, 0x16: {name: "Write", enciphered: true},
	0x44: {name: "Read v2", enciphered: true}, 0x46: {name: "Write v2", enciphered: true},
}

// feliCaErrors names the second status flag (JIS X 6319-4; Sony's card user's manual).
var feliCaErrors = map[byte]string{
	0x01: "purse underflow or overflow", 0x02: "cashback exceeds the purse", 0x70: "memory error", 0x71: "rewritten too often",
	0xa1: "illegal number of services", 0xa2: "illegal number of blocks", 0xa3: "illegal service order", 0xa4: "illegal service type",
	0xa5: "access not allowed", 0xa6: "illegal service code", 0xa7: "illegal access mode", 0xa8: "illegal block number",
	0xa9: "write failed", 0xaa: "key change failed", 0xb1: "authentication needed", 0xb2: "MAC is wrong",
}

// feliCa reads LEN, a code and its parameters (JIS X 6319-4; NFCIP-1, 11.2.2).
func (d *dissector) feliCa(f frame, b []byte) {
	if c, ok := nfcip.Parse(nfc.F, b); ok {
		d.nfcip(f, c)
		return
	}
	d.checkFeliCa(f, b)
	if fault := nfcip.Fault(nfc.F, b); fault != "" {
		f.Warn("NFCIP-1, 12.1", "%s", fault)
	} else if poll, ok := felica.ParsePoll(b); ok {
		f.Name = "Polling Request"
		d.restartTargets()
		f.Bytes("system_code", b[2:4])
		f.Byte("request_code", b[4:])
		f.Int("slots", poll.Slots, b[5:])
	} else if id, ok := felica.ParseIdentity(b); ok {
		d.pollingResponse(f, id)
	} else if len(b) >= 2 {
		d.feliCaCommand(f, b)
	}
}

func (d *dissector) pollingResponse(f frame, id felica.Identity) {
	f.Name = "Polling Response"
	f.Bytes("idm", id.IDm)
	f.Bytes("pmm", id.PMm)
	if len(id.Requested) > 0 {
		f.Bytes("request_data", id.Requested)
	}
	if poll, ok := felica.ParsePoll(d.asked.body); ok && d.asked.name == "Polling Request" {
		slot := math.Round((d.delay(f) - felica.SlotDelay) / felica.SlotTime)
		if slot >= 0 && slot < float64(poll.Slots) {
			f.Int("slot", int(slot), nil)
		}
	}
	d.identify(f, id.IDm, id.Product())
}

func (d *dissector) feliCaCommand(f frame, b []byte) {
	code := b[1]
	command := feliCaCommands[code&^1]
	if f.Name = command.name; f.Name == "" {
		return
	}
	if code&1 != 0 {
		f.Name += " response"
	}
	// The answers to Authentication2 are the first frames to be enciphered.
	if command.enciphered || code == 0x13 || code == 0x43 {
		f.Bytes("cryptogram", b[2:])
		f.Bool("enciphered", true, nil)
		d.turn.enciphered = command.enciphered
		return
	}
	if len(b) < 2+felica.IDSize {
		return
	}
	idm, rest := b[2:][:felica.IDSize], b[2+felica.IDSize:]
	f.Bytes("idm", idm)
	if d.turn.card, d.turn.uid = d.find(nfc.F, idm), idm; d.turn.card != nil {
		d.card = d.turn.card
	}
	switch access, ok := felica.ParseAccess(b); {
	case ok:
		f.blockList(access)
		d.type3(f, access, access.Data)
	case (code == felica.Read+1 || code == felica.Write+1) && len(rest) >= 2:
		d.feliCaStatus(f, rest[:2])
		if asked, ok := felica.ParseAccess(d.previous.body); ok && d.command() == feliCaCommands[felica.Read].name {
			d.type3(f, asked, felica.ReadData(b))
		}
	case code == 0x02 || code == 0x32:
		f.codeList("service_codes", "code:reversed2", rest)
	case code == 0x03:
		f.codeList("key_versions", "version:reversed2", rest)
	case code == 0x0d:
		f.codeList("system_codes", "code:hex2", rest)
	case code&1 == 0:
		f.Read(command.data, rest)
	default:
		f.Read(command.reply, rest)
	}
}

// feliCaStatus reads the two flags. The first is 0, or FF, or the place in a list of what failed.
func (d *dissector) feliCaStatus(f frame, flags []byte) {
	f.Bytes("status", flags)
	if d.turn.role = roleCommand; flags[0] == 0 {
		return
	}
	why := fmt.Sprintf("status %X", flags)
	if words := feliCaErrors[flags[1]]; words != "" {
		f.Text("error", words, flags[1:])
		why += " (" + words + ")"
	}
	d.refuse(f, why)
}

// codeList reads a count, and as many values of two bytes.
func (f frame) codeList(name string, item fields.Layout, b []byte) {
	if len(b) > 0 && len(b) == 1+2*int(b[0]) {
		f.List(name, b, func(out fields.Builder) {
			for code := range slices.Chunk(b[1:], 2) {
				out.Read(item, code)
			}
		})
	}
}

func (f frame) blockList(a felica.Access) {
	f.List("blocks", nil, func(out fields.Builder) {
		for _, b := range a.Blocks {
			out.Group("block", b.Element, func(out fields.Builder) {
				out.Int("service", int(b.Service), b.Element[:1])
				out.Text("service_code", hex.EncodeToString([]byte{byte(b.Service >> 8), byte(b.Service)}), b.Element[:1])
				out.Int("number", b.Number, b.Element[1:])
			})
		}
	})
}

// type3 follows the reads and writes that need no key. A read has no data yet.
func (d *dissector) type3(f frame, a felica.Access, data []byte) {
	m := d.tagMemory(nfc.F)
	if len(data) != felica.BlockSize*len(a.Blocks) {
		m.expect(felica.BlockSize * a.Blocks[0].Number)
		return
	}
	f.Bytes("data", data)
	m.written = m.written || f.Direction == nfc.Reader
	for i, b := range a.Blocks {
		offset, block := felica.BlockSize*b.Number, f.payload(data[felica.BlockSize*i:][:felica.BlockSize])
		if !b.IsNDEF() { // keep each service apart, and out of the message's reach
			offset += (1 + int(b.Service>>6)) << 20
			m.unanswered = nil
		}
		d.store(f, m, ndef.Type3, offset, block)
	}
}
