package dialogue

import (
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/ndef"
)

const pageSize = 4

// The commands of Type 2 tags, with the size of each and the name of its second byte.
var type2Commands = map[byte]struct {
	name     string
	size     int
	argument string
}{
	0x30: {"READ", 2, "page"}, 0x3a: {"FAST_READ", 3, "page"}, 0xa2: {"WRITE", 6, "page"},
	0xa0: {"COMPATIBILITY_WRITE", 2, "page"}, 0x60: {"GET_VERSION", 1, ""}, 0x39: {"READ_CNT", 2, "counter"},
	0xa5: {"INCR_CNT", 6, "counter"}, 0x3e: {"CHECK_TEARING_EVENT", 2, "counter"}, 0x3c: {"READ_SIG", 2, ""},
	0x1b: {"PWD_AUTH", 5, ""}, 0x1a: {"AUTHENTICATE", 2, ""}, 0xaf: {"AUTHENTICATE part 2", 17, ""},
	0xc2: {"SECTOR_SELECT", 2, ""}, 0x4b: {"VCSL", 21, ""},
}

// type2Command reports whether it knew the command. One that could be a block
// of ISO/IEC 14443-4 counts only if the card's SAK rules that out.
func (d *Follower) type2Command(f *nfc.Frame, b []byte) bool {
	c, card := type2Commands[b[0]], d.cardOf(nfc.A)
	memoryOnly := card != nil && card.memoryOnly
	if c.size != len(b) || blockName(b[0]) == iBlock && !memoryOnly {
		return memoryOnly
	}
	if f.Name = c.name; c.argument != "" {
		f.Add(c.argument, nfc.Int(b[1]))
	}
	switch c.name {
	case "FAST_READ":
		f.Add("last_page", nfc.Int(b[2]))
	case "WRITE":
		d.store(f, d.memoryOf(nfc.A), ndef.Type2, pageSize*int(b[1]), b[2:])
	}
	return true
}

func (d *Follower) type2Reply(f *nfc.Frame, b []byte) bool {
	command, asked := d.command(), d.previous.body
	if command == "" || len(asked) == 0 || type2Commands[asked[0]].name != command {
		return false
	}
	f.Name = command + " response"
	switch {
	case command == "READ" || command == "FAST_READ":
		f.Add("page", nfc.Int(asked[1]))
		d.store(f, d.memoryOf(nfc.A), ndef.Type2, pageSize*int(asked[1]), b)
	case command == "READ_CNT" && len(b) == 3:
		f.Add("count", nfc.Int(littleEndian(b)))
	case command == "PWD_AUTH":
		f.Add("pack", nfc.Bytes(b))
	case command == "GET_VERSION" && len(b) == 8:
		f.Add("vendor", nfc.Int(b[1]))
		f.Add("storage_size", nfc.Int(b[6]))
		if product := nxpProducts[[2]byte{b[2], b[6]}]; product != "" && b[1] == 0x04 {
			f.Add("product", nfc.Text(product))
			if c := d.cardOf(nfc.A); c != nil {
				c.Product = product
			}
		}
	}
	return true
}

// nxpProducts goes by product type and storage size.
var nxpProducts = map[[2]byte]string{
	{3, 0x0b}: "MIFARE Ultralight EV1", {3, 0x0e}: "MIFARE Ultralight EV1", {4, 0x0b}: "NTAG210",
	{4, 0x0e}: "NTAG212", {4, 0x0f}: "NTAG213", {4, 0x11}: "NTAG215", {4, 0x13}: "NTAG216",
}
