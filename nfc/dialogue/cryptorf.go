package dialogue

import (
	"fmt"

	"github.com/nfctap/nfctap/nfc"
)

// cryptoRF is Atmel's. The upper half of the first byte is the CID. A reply echoes
// that byte, then has an ACK, any data, and a status.
var cryptoRF = family{
	commands: []command{
		{0x1, 2, "Set User Zone", "zone", "", roleCommand},
		{0x2, 4, "Read User Zone", "address:be2 length", "", roleCommand},
		{0x3, 0, "Write User Zone", "address:be2 length data:hex", "", roleCommand},
		{0x4, 0, "Write System Zone", "mode address length data:hex", "", roleCommand},
		{0x6, 4, "Read System Zone", "mode address length", "", roleCommand},
		{0x8, 18, "Verify Crypto", "key nonce:hex8 cryptogram:hex8", "", roleCommand},
		{0x9, 3, "Send Checksum", "mac:hex2", "", roleCommand},
		{0xa, 1, "DESELECT", "", "", roleFarewell},
		{0xb, 1, "IDLE", "", "", roleFarewell},
		{0xc, 5, "Check Password", "index password:hex3", "", roleCommand},
	},
	ignored: 0xf0,
	claims: func(d *dissector, f frame, _ *command) bool {
		c := d.current(nfc.B)
		return f.Tech == nfc.B && d.blockless == nfc.B && c != nil && c.Product == cryptoRFProduct
	},
	reply: func(d *dissector, f frame, b, _ []byte) {
		if len(b) >= 3 && b[1] != 0 {
			d.refuse(f, fmt.Sprintf("NACK, status %02X", b[len(b)-1]))
		}
	},
}

const cryptoRFProduct = "CryptoRF"

// isCryptoRF goes by the density code that ends the application data of an ATQB, and by its protocol info.
func isCryptoRF(atqb []byte) bool {
	switch density, info := atqb[8], [3]byte(atqb[9:]); density {
	case 0x02, 0x12, 0x22, 0x33, 0x44:
		return info == [3]byte{0x00, 0x10, 0x51}
	case 0x54, 0x64:
		return info == [3]byte{0x00, 0x30, 0x51}
	}
	return false
}
