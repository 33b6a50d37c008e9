package dialogue

import (
	"strings"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/iso14443"
	"github.com/nfctap/nfctap/nfc/internal/tags"
	"github.com/nfctap/nfctap/nfc/ndef"
)

const sectorSize = 256 * tags.PageSize

// type2 is the NFC Forum's Type 2 tag, with what NXP's Ultralight and NTAG add.
var type2 = family{
	product: "Type 2 tag",
	commands: []command{
		{tags.Read, 2, "READ", "page", "", roleCommand},
		{0x3a, 3, "FAST_READ", "page last_page", "", roleCommand},
		{tags.Write, 6, "WRITE", "page", "", roleCommand},
		{0xa0, 2, "COMPATIBILITY_WRITE", "page", "", roleCommand},
		{0xa6, 67, "FAST_WRITE", "page last_page data:hex", "", roleCommand},
		{0x60, 1, "GET_VERSION", "", "", roleCommand},
		{0x39, 2, "READ_CNT", "counter", "count:le3", roleCommand},
		{0xa5, 6, "INCR_CNT", "counter increment:le3", "", roleCommand},
		{0x3e, 2, "CHECK_TEARING_EVENT", "counter", "valid:hex1", roleCommand},
		{0x3c, 2, "READ_SIG", "", "originality_signature:hex", roleCommand},
		{0xa9, 6, "WRITE_SIG", "block data:hex4", "", roleCommand},
		{0xac, 2, "LOCK_SIG", "lock", "", roleCommand},
		{0x1b, 5, "PWD_AUTH", "password:hex4", "pack:hex", roleCommand},
		{0x1a, 2, "AUTHENTICATE", "key", ":hex1 challenge:hex", roleCommand},
		{0xaf, 17, "AUTHENTICATE part 2", "cryptogram:hex", ":hex1 cryptogram:hex", roleCommand}, // Ultralight C
		{0xaf, 33, "AUTHENTICATE part 2", "cryptogram:hex", ":hex1 cryptogram:hex", roleCommand}, // Ultralight AES
		{0xc2, 2, "SECTOR_SELECT", "", "", roleCommand},
		{0x4b, 21, "VCSL", "", "", roleCommand},
	},
	mac: 8,
	// Two codes are also the PCBs of chained blocks, which are never so short but within a session.
	claims: func(d *dissector, f frame, c *command) bool {
		return f.Tech == nfc.A && !isType1(f.Frame) && (d.blockless == nfc.A || !d.hasLink() || iso14443.KindOf(c.code) != iso14443.IBlock)
	},
	command: func(d *dissector, f frame, b []byte) {
		switch f.Name {
		case "READ", "FAST_READ":
			d.tagMemory(nfc.A).expect(d.pageOffset(b[1]))
		case "WRITE":
			d.writePages(f, b[1], b[2:])
		}
	},
	reply: type2Reply,
}

// type2Sequel reads the second frame of a command that has two. It has no code.
func (d *dissector) type2Sequel(f frame, b []byte) bool {
	switch {
	case d.previous.name != "ACK":
		return false
	case d.asked.name == "COMPATIBILITY_WRITE" && len(b) == 16:
		d.turn.role = roleCommand
		d.writePages(f, d.asked.body[1], b[:tags.PageSize])
	case d.asked.name == "SECTOR_SELECT" && len(b) == 4:
		f.Byte("sector", b)
		d.turn.role, d.sector = roleSilent, int(b[0])
	default:
		return false
	}
	f.Name = d.asked.name + " part 2"
	return true
}

func (d *dissector) pageOffset(page byte) int { return d.sector*sectorSize + tags.PageSize*int(page) }

func (d *dissector) writePages(f frame, first byte, data []byte) {
	d.tagMemory(nfc.A).written = true
	d.pages(f, first, data)
}

func (d *dissector) pages(f frame, first byte, data []byte) {
	f.Bytes("data", data)
	d.store(f, d.tagMemory(nfc.A), ndef.Type2, d.pageOffset(first), f.payload(data))
}

func type2Reply(d *dissector, f frame, b, asked []byte) {
	const tripleDES, aes = 1 + 8, 1 + 16 // the sizes of a challenge
	switch command := d.previous.name; {
	case command == "READ" || command == "FAST_READ":
		f.Int("page", int(asked[1]), nil)
		d.pages(f, asked[1], b)
	case command == "GET_VERSION" && len(b) == 8:
		f.Read(":hex1 vendor type subtype major minor storage_size", b)
		if product := nxpProduct(b); product != "" {
			d.name(f, product, b[2:7])
		}
	case command == "AUTHENTICATE" && len(b) == tripleDES:
		d.name(f, "MIFARE Ultralight C", nil)
	case command == "AUTHENTICATE" && len(b) == aes:
		if c := d.current(nfc.A); c == nil || !strings.Contains(c.Product, "DNA") {
			d.name(f, "MIFARE Ultralight AES", nil)
		}
	case command == "AUTHENTICATE part 2":
		d.secured = len(b) == aes
	}
}

// nxpProduct reads the answer to GET_VERSION. The subtype mostly tells the input capacitance.
func nxpProduct(version []byte) string {
	const nxp, anySubtype = 0x04, 0
	for _, p := range [...]struct {
		kind, subtype, major, minor, size byte
		name                              string
	}{
		{3, anySubtype, 1, 0, 0x0b, "MIFARE Ultralight EV1"}, {3, anySubtype, 1, 0, 0x0e, "MIFARE Ultralight EV1"},
		{3, anySubtype, 2, 0, 0x0b, "MIFARE Ultralight Nano"}, {3, anySubtype, 4, 0, 0x0f, "MIFARE Ultralight AES"},
		{4, 5, 2, 1, 0x13, "NTAG I2C 1K"}, {4, 5, 2, 1, 0x15, "NTAG I2C 2K"},
		{4, 5, 2, 2, 0x13, "NTAG I2C plus 1K"}, {4, 5, 2, 2, 0x15, "NTAG I2C plus 2K"},
		{4, 4, 1, 0, 0x0f, "NTAG213F"}, {4, 4, 1, 0, 0x13, "NTAG216F"}, {4, 2, 3, 0, 0x0f, "NTAG213 TT"},
		{4, anySubtype, 2, 0, 0x0b, "NTAG210 Micro"}, {4, anySubtype, 1, 0, 0x0b, "NTAG210"}, {4, anySubtype, 1, 0, 0x0e, "NTAG212"},
		{4, anySubtype, 1, 0, 0x0f, "NTAG213"}, {4, anySubtype, 1, 0, 0x11, "NTAG215"}, {4, anySubtype, 1, 0, 0x13, "NTAG216"},
		{4, 2, 4, 0, 0x0f, "NTAG 223 DNA"}, {4, 2, 5, 0, 0x10, "NTAG 224 DNA"},
	} {
		if version[1] == nxp && version[2] == p.kind && (p.subtype == anySubtype || version[3] == p.subtype) &&
			[3]byte(version[4:]) == [3]byte{p.major, p.minor, p.size} {
			return p.name
		}
	}
	return ""
}

// nakMeanings are those of Ultralight EV1 and NTAG. Other products differ.
var nakMeanings = [16]string{0: "invalid argument", 1: "parity or CRC error", 4: "counter overflow", 5: "memory write error", 7: "memory write error"}
