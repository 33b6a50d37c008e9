package dialogue

import (
	"cmp"
	"fmt"
	"math/bits"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/iso15693"
	"github.com/nfctap/nfctap/nfc/ndef"
)

var vicinityCommands = [256]string{
	0x01: "Inventory", 0x02: "Stay quiet", 0x20: "Read single block", 0x21: "Write single block",
	0x22: "Lock block", 0x23: "Read multiple blocks", 0x24: "Write multiple blocks", 0x25: "Select",
	0x26: "Reset to ready", 0x27: "Write AFI", 0x28: "Lock AFI", 0x29: "Write DSFID", 0x2a: "Lock DSFID",
	0x2b: "Get system information", 0x2c: "Get multiple block security status",
	0x30: "Extended read single block", 0x31: "Extended write single block", 0x32: "Extended lock block",
	0x33: "Extended read multiple blocks", 0x34: "Extended write multiple blocks", 0x35: "Authenticate",
	0x36: "KeyUpdate", 0x39: "Challenge", 0x3a: "ReadBuffer", 0x3b: "Extended get system information",
	0x3c: "Extended get multiple block security status",
}

// vicinity reads the frames of ISO/IEC 15693-3, and of iCLASS. It returns their body.
func (d *dissector) vicinity(f frame, b []byte) []byte {
	switch r, ok := iso15693.ParseRequest(b); {
	case f.Direction == nfc.Card && (d.isICLASS(f) || len(f.Data) == 0 && d.previous.family != nil):
		d.familyReply(f, f.Data)
		return f.Data
	case d.isICLASS(f):
		d.request = iso15693.Request{}
		d.familyCommand(f, f.Data)
		return f.Data
	case f.Direction == nfc.Card:
		d.vicinityResponse(f, b)
	case len(f.Data) == 0:
		f.Name = "EOF" // the next slot, or the call for a write's answer
	case ok:
		if d.request, d.custom = r, (customCommand{}); len(b) > 2 {
			d.custom = customCommands[b[2]][r.Code]
		}
		if f.Name = cmp.Or(vicinityCommands[r.Code], d.custom.name); d.blockless == nfc.V {
			d.forgetFamily()
		}
		f.Byte("flags", b)
		d.vicinityRequest(f, b, r)
		f.Read(d.custom.data, r.Data)
	}
	return b
}

func (d *dissector) vicinityRequest(f frame, b []byte, r iso15693.Request) {
	uid := iso15693.Reversed(r.UID)
	if d.turn.unaddressed = len(uid) == 0; len(uid) > 0 {
		f.Put("uid", nfc.Bytes(uid), r.UID)
		if d.turn.card, d.turn.uid = d.find(nfc.V, uid), uid; d.turn.card != nil {
			d.card = d.turn.card
		}
	}
	if r.Count > 0 {
		f.Int("block", r.Block, r.Numbers)
		f.Int("blocks", r.Count, r.Numbers)
	}
	switch mask, isInventory := r.Mask(); {
	case isInventory:
		f.Int("slots", 16-15*int(r.Flags&iso15693.FlagOneSlot/iso15693.FlagOneSlot), b[:1])
		f.Int("mask_length", mask.Length, r.Data)
	case r.Code == iso15693.StayQuiet:
		d.sleep(d.find(nfc.V, uid))
	case r.Writes():
		d.tagMemory(nfc.V).written = true
		d.type5(f, r, r.Data, 0)
	case r.Reads():
		const usualBlock = 4 // the size is not known until the answer
		d.tagMemory(nfc.V).expect(usualBlock * r.Block)
	}
}

func (d *dissector) vicinityResponse(f frame, b []byte) {
	const withUID = 2 + iso15693.UIDSize
	r := d.request
	if d.command() == "" {
		r = iso15693.Request{}
	}
	if r.Code == 0 && len(b) == withUID && b[withUID-1] == 0xe0 { // every UID ends so
		r.Code = iso15693.Inventory
	}
	name := vicinityCommands[r.Code]
	if r.Code != 0 {
		name = cmp.Or(name, d.custom.name)
	}
	if len(b) == 2 && b[0] == iso15693.FlagError && d.previous.from == nfc.Reader { // any command is refused so
		d.vicinityError(f, b[1:])
	}
	if len(b) == 0 || name == "" {
		return
	}
	f.Name = name + " response"
	f.Byte("flags", b)
	switch {
	case b[0]&iso15693.FlagError != 0:
	case d.custom.name == name:
		f.Read(d.custom.reply, b[1:])
	case r.Code == iso15693.Inventory && len(b) >= withUID:
		f.Byte("dsfid", b[1:])
		d.vicinityUID(f, b[2:withUID])
	case r.Code == iso15693.SystemInformation && len(b) >= withUID:
		d.vicinityUID(f, b[2:withUID])
		const hasDSFID, hasAFI, hasSize = 1, 2, 4
		if at := withUID + bits.OnesCount8(b[1]&(hasDSFID|hasAFI)); b[1]&hasSize != 0 && len(b) >= at+2 {
			f.Int("blocks", int(b[at])+1, b[at:at+1])
			f.Int("block_size", int(b[at+1]&0x1f)+1, b[at+1:at+2])
		}
	case r.Reads() && r.Flags&iso15693.FlagOption != 0: // a byte of security status leads each block
		d.type5(f, r, b[1:], 1)
	case r.Reads():
		d.type5(f, r, b[1:], 0)
	}
}

func (d *dissector) vicinityError(f frame, code []byte) {
	f.Byte("error", code)
	why := fmt.Sprintf("error %02X", code[0])
	if words := vicinityErrors[code[0]]; words != "" {
		f.Text("status", words, code)
		why += " (" + words + ")"
	}
	d.refuse(f, why)
	d.turn.role = roleCommand
}

func (d *dissector) vicinityUID(f frame, sent []byte) {
	uid := iso15693.Reversed(sent)
	f.Put("uid", nfc.Bytes(uid), sent)
	d.identify(f, uid, iso15693.Product(uid))
}

// type5 stores the blocks of a read or a write, each after lead other bytes.
func (d *dissector) type5(f frame, r iso15693.Request, data []byte, lead int) {
	if len(data) == 0 || len(data)%r.Count != 0 {
		return
	}
	if uid := iso15693.Reversed(r.UID); len(uid) > 0 {
		if c := d.find(nfc.V, uid); c != nil && c.asleep { // a quiet card still answers when addressed
			d.card = c
		} else {
			d.identify(f, uid, iso15693.Product(uid))
		}
	}
	f.Bytes("data", data)
	var blocks payload
	for size := len(data) / r.Count; len(data) > 0; data = data[size:] {
		blocks.append(f.payload(data[lead:size]))
	}
	d.store(f, d.tagMemory(nfc.V), ndef.Type5, r.Block*(len(blocks.data)/r.Count), blocks)
}
