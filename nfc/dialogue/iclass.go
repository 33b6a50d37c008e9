package dialogue

import (
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/crc"
	"github.com/nfctap/nfctap/nfc/internal/iso15693"
)

// iCLASS is HID's, on Inside's PicoPass. It has the modulation of ISO/IEC 15693.
// Only some frames have a CRC, so these sizes include it. The upper half of a
// code holds options and parity.
var iCLASS = family{
	product: iCLASSProduct,
	commands: []command{
		{0xa, 1, "ACTALL", "", "", rolePoll},
		{0xe, 1, "ACT", "", "", rolePoll},
		{0xf, 1, "DETECT", "", "", rolePoll},
		{0xc, 1, "IDENTIFY", "", "anticollision_serial:hex8", rolePoll},
		{0x1, 9, "SELECT", "serial:hex8", "", roleActivation},
		{0xc, 4, "READ", "block", "data:hex8", roleCommand},
		{0x6, 4, "READ4", "block", "data:hex32", roleCommand},
		{0x8, 2, "READCHECK", "block", "challenge:hex8", roleCommand},
		{0x5, 9, "CHECK", "nonce:hex4 mac:hex4", "mac:hex4", roleCommand},
		{0x7, 14, "UPDATE", "block data:hex8 mac:hex4", "data:hex8", roleCommand},
		{0x7, 12, "UPDATE", "block data:hex8", "data:hex8", roleCommand},
		{0x4, 4, "PAGESEL", "page", "configuration:hex8", roleCommand},
		{0x0, 1, "HALT", "", "", roleFarewell},
	},
	ignored: 0xf0,
	claims:  func(d *dissector, f frame, _ *command) bool { return d.isICLASS(f) },
	command: func(d *dissector, f frame, b []byte) {
		const credit = 0x10
		switch f.Name {
		case "READCHECK":
			f.Text("key", map[bool]string{true: "credit", false: "debit"}[b[0]&credit != 0], b[:1])
		case "HALT":
			d.sleep(d.current(nfc.V))
		}
	},
	reply: func(d *dissector, f frame, b, _ []byte) {
		if name := d.previous.name; (name == "SELECT" || name == "DETECT") && len(b) == iso15693.UIDSize+2 {
			uid := iso15693.Reversed(b[:iso15693.UIDSize])
			f.Put("uid", nfc.Bytes(uid), b[:iso15693.UIDSize])
			d.identify(f, uid, iCLASSProduct)
		}
	},
}

const iCLASSProduct = "iCLASS or PicoPass"

// isICLASS holds for a frame that was passed as good without the CRC of ISO/IEC 15693.
func (d *dissector) isICLASS(f frame) bool {
	if d.isTrial {
		return f.Tech == nfc.V && d.blockless == nfc.V
	}
	return f.Tech == nfc.V && len(f.Data) > 0 && !crc.B.Valid(f.Data)
}
