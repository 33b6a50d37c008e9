package dialogue

import (
	"strings"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/crc"
	"github.com/nfctap/nfctap/nfc/ndef"
)

const type1Block, type1Segment = 8, 128 // bytes

// type1 is the NFC Forum's Type 1 tag, or Topaz. It is alone on Type A in using CRC_B.
var type1 = family{
	product: type1Product(0),
	commands: []command{
		{0x78, 7, "RID", "", "header_rom:hex2 uid:hex4", roleActivation},
		{0x00, 7, "RALL", ":hex2 uid:hex4", "header_rom:hex2 data:hex", roleCommand},
		{0x01, 7, "READ", "address :hex1 uid:hex4", "address data:hex1", roleCommand},
		{0x53, 7, "WRITE-E", "address data:hex1 uid:hex4", "address data:hex1", roleCommand},
		{0x1a, 7, "WRITE-NE", "address data:hex1 uid:hex4", "address data:hex1", roleCommand},
		{0x10, 14, "RSEG", "address :hex8 uid:hex4", "address data:hex", roleCommand},
		{0x02, 14, "READ8", "block :hex8 uid:hex4", "block data:hex8", roleCommand},
		{0x54, 14, "WRITE-E8", "block data:hex8 uid:hex4", "block data:hex8", roleCommand},
		{0x1b, 14, "WRITE-NE8", "block data:hex8 uid:hex4", "block data:hex8", roleCommand},
	},
	claims: func(d *dissector, f frame, c *command) bool { return isType1(f.Frame) || d.isTrial && d.inFamily(c) },
	reply:  type1Reply,
}

func isType1(f *nfc.Frame) bool {
	return f.Tech == nfc.A && !f.Enhanced && crc.B.Valid(f.Data) && !crc.A.Valid(f.Data)
}

// type1Reply stores what the tag shows of its memory, as it does after a write too.
func type1Reply(d *dissector, f frame, b, asked []byte) {
	offset, data := 0, b[min(1, len(b)):]
	switch name := d.previous.name; {
	case name == "RID" && len(b) == 6:
		d.identify(f, b[2:], type1Product(b[0]))
		return
	case name == "RALL" && len(b) > 2:
		data = b[2:]
	case name == "RSEG" && len(data) == type1Segment:
		offset = int(b[0]>>4) * type1Segment
	case len(asked) == 14 && len(data) == type1Block:
		offset = int(b[0]) * type1Block
	case len(asked) == 7 && len(data) == 1:
		offset = int(b[0] & 0x7f)
	default:
		return
	}
	m := d.tagMemory(nfc.A)
	m.written = m.written || strings.HasPrefix(d.previous.name, "WRITE")
	d.store(f, m, ndef.Type1, offset, f.payload(data))
}

func type1Product(hr0 byte) string {
	switch hr0 {
	case 0x11:
		return "Topaz 96"
	case 0x12:
		return "Topaz 512"
	}
	return "Type 1 tag"
}
