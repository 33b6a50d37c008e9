package dialogue

import (
	"cmp"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/iso15693"
)

// st25tb is STMicroelectronics' ST25TB, SRI and SRT tags. They use the frames of
// Type B, with an anticollision of their own.
var st25tb = family{
	product: st25tbProduct,
	commands: append([]command{
		{0x06, 2, "Initiate", "", "chip_id", rolePoll},
		{0x0e, 2, "Select", "chip_id", "chip_id", roleActivation},
		{0x0b, 1, "Get_UID", "", "", roleActivation},
		{0x08, 2, "Read_block", "block", "data:hex4", roleCommand},
		{0x09, 6, "Write_block", "block data:hex4", "", roleSilent},
		{0x0a, 7, "Authenticate", "challenge:hex6", "signature:hex", roleCommand},
		{0x0c, 1, "Reset_to_inventory", "", "", roleSilent},
		{0x0f, 1, "Completion", "", "", roleFarewell},
	}, slotMarkers()...),
	claims: func(d *dissector, f frame, c *command) bool {
		const pcall16 = 0x04
		begins := c.name == "Initiate" && f.Data[1]&^pcall16 == 0
		return f.Tech == nfc.B && (begins || c.name != "Initiate" && d.inFamily(c))
	},
	command: func(d *dissector, f frame, b []byte) {
		switch f.Name {
		case "Initiate":
			if b[1] != 0 {
				f.Name = "Pcall16"
			}
			d.speaks = d.turn.family // its other commands may follow, though the answer is not heard
		case "Slot_marker":
			f.Masked("slot", b, 0xf0)
		case "Completion":
			d.sleep(d.current(nfc.B))
		}
	},
	reply: func(d *dissector, f frame, b, _ []byte) {
		if f.Name = d.previous.name + " response"; d.previous.name == "Get_UID" && len(b) == 8 {
			uid := iso15693.Reversed(b)
			f.Put("uid", nfc.Bytes(uid), b)
			d.identify(f, uid, cmp.Or(st25tbProducts[uid[2]], srxProducts[uid[2]>>2], st25tbProduct))
		}
	},
}

const st25tbProduct = "ST25TB or SRx"

func slotMarkers() (markers []command) {
	for slot := byte(1); slot < 16; slot++ {
		markers = append(markers, command{slot<<4 | 6, 1, "Slot_marker", "", "chip_id", rolePoll})
	}
	return markers
}

// The third byte of a UID names the product. In the older ones, its upper six bits do.
var (
	st25tbProducts = map[byte]string{0x1b: "ST25TB512-AC", 0x1f: "ST25TB04K", 0x33: "ST25TB512-AT", 0x3f: "ST25TB02K"}
	srxProducts    = map[byte]string{3: "SRIX4K", 4: "SRIX512", 6: "SRI512", 7: "SRI4K", 12: "SRT512"}
)
