package dialogue

import (
	"cmp"
	"slices"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/ndef"
)

var vicinityCommands = map[byte]string{
	0x01: "Inventory", 0x02: "Stay quiet", 0x20: "Read single block", 0x21: "Write single block",
	0x22: "Lock block", 0x23: "Read multiple blocks", 0x24: "Write multiple blocks", 0x25: "Select",
	0x26: "Reset to ready", 0x27: "Write AFI", 0x28: "Lock AFI", 0x29: "Write DSFID", 0x2a: "Lock DSFID",
	0x2b: "Get system information", 0x2c: "Get multiple block security status",
	0x30: "Extended read single block", 0x31: "Extended write single block", 0x32: "Extended lock block",
	0x33: "Extended read multiple blocks", 0x34: "Extended write multiple blocks", 0x35: "Authenticate",
	0x36: "KeyUpdate", 0x39: "Challenge", 0x3a: "ReadBuffer", 0x3b: "Extended get system information",
	0x3c: "Extended get multiple block security status",
}

var vicinityMakers = map[byte]string{0x02: "ST25 or LRI", 0x04: "NXP ICODE", 0x05: "Infineon my-d", 0x07: "TI Tag-it"}

// A request is flags, a code, [UID] and parameters (ISO/IEC 15693-3, 7.3).
type request struct {
	code         byte
	option       bool
	uid, data    []byte
	block, count int // count is 0 where no blocks are named
}

func parseRequest(b []byte) (r request) {
	const inventory, addressed, option = 0x04, 0x20, 0x40
	if len(b) < 2 {
		return r
	}
	r = request{code: b[1], option: b[0]&option != 0, data: b[2:]}
	if r.code == 0x3b || r.code >= 0xa0 { // a parameter, or the maker's code, comes first
		r.data = r.data[min(1, len(r.data)):]
	}
	if b[0]&(inventory|addressed) == addressed && len(r.data) >= 8 {
		r.uid, r.data = reversed(r.data[:8]), r.data[8:]
	}
	width := 1 + int(r.code>>4&1) // the extended commands have 16-bit numbers
	switch short := r.code &^ 0x10; {
	case short >= 0x20 && short <= 0x22 && len(r.data) >= width:
		r.block, r.count, r.data = littleEndian(r.data[:width]), 1, r.data[width:]
	case (short == 0x23 || short == 0x24 || short == 0x2c) && len(r.data) >= 2*width:
		r.block, r.count, r.data = littleEndian(r.data[:width]), littleEndian(r.data[width:2*width])+1, r.data[2*width:]
	}
	return r
}

func reversed(b []byte) []byte {
	b = slices.Clone(b)
	slices.Reverse(b)
	return b
}

func (d *Follower) vicinity(f *nfc.Frame, b []byte) {
	switch {
	case f.Direction == nfc.Card:
		d.vicinityResponse(f, b)
	case len(f.Data) == 0:
		f.Name = "EOF" // the next slot, or the call for a write's answer
	case len(b) >= 2:
		r := parseRequest(b)
		f.Name, d.request = vicinityCommands[r.code], r
		f.Add("flags", nfc.Int(b[0]))
		if r.uid != nil {
			f.Add("uid", nfc.Bytes(r.uid))
		}
		if r.count > 0 {
			f.Add("block", nfc.Int(r.block))
			f.Add("blocks", nfc.Int(r.count))
		}
		switch r.code {
		case 0x01:
			f.Add("slots", 16-15*nfc.Int(b[0]>>5&1))
		case 0x02:
			if c := d.cardOf(nfc.V); c != nil && slices.Equal(c.UID, r.uid) {
				d.report(c, nfc.Left)
			}
		case 0x21, 0x24, 0x31, 0x34:
			d.storeBlocks(f, r, r.data, 0)
		}
	}
}

func (d *Follower) vicinityResponse(f *nfc.Frame, b []byte) {
	r := d.request
	if d.command() == "" {
		r = request{}
	}
	if r.code == 0 && len(b) == 10 && b[9] == 0xe0 { // every UID ends so
		r.code = 0x01
	}
	if len(b) == 0 || vicinityCommands[r.code] == "" {
		return
	}
	f.Name = vicinityCommands[r.code] + " response"
	f.Add("flags", nfc.Int(b[0]))
	switch {
	case b[0]&1 != 0 && len(b) >= 2:
		f.Add("error", nfc.Int(b[1]))
	case (r.code == 0x01 || r.code == 0x2b) && len(b) >= 10:
		uid := reversed(b[2:10])
		f.Add("uid", nfc.Bytes(uid))
		d.identifyVICC(f, uid)
		if r.code == 0x01 {
			f.Add("dsfid", nfc.Int(b[1]))
		} else if at := 10 + int(b[1]&1+b[1]>>1&1); b[1]&4 != 0 && len(b) >= at+2 {
			f.Add("blocks", nfc.Int(b[at])+1)
			f.Add("block_size", nfc.Int(b[at+1]&0x1f)+1)
		}
	case r.code&^0x10 != 0x20 && r.code&^0x10 != 0x23:
	case r.option: // a byte of security status leads each block
		d.storeBlocks(f, r, b[1:], 1)
	default:
		d.storeBlocks(f, r, b[1:], 0)
	}
}

func (d *Follower) storeBlocks(f *nfc.Frame, r request, data []byte, lead int) {
	if r.count == 0 || len(data) == 0 || len(data)%r.count != 0 {
		return
	}
	if r.uid != nil {
		d.identifyVICC(f, r.uid)
	}
	var blocks []byte
	for block := range slices.Chunk(data, len(data)/r.count) {
		blocks = append(blocks, block[lead:]...)
	}
	d.store(f, d.memoryOf(nfc.V), ndef.Type5, r.block*len(blocks)/r.count, blocks)
}

func (d *Follower) identifyVICC(f *nfc.Frame, uid []byte) {
	d.identify(f, uid, cmp.Or(vicinityMakers[uid[1]], "ISO/IEC 15693 tag"))
}
