package dialogue

import (
	"cmp"

	"github.com/nfctap/nfctap/nfc"
)

// ecp is Apple's Enhanced Contactless Polling, by which a reader tells a phone
// what it is before the phone answers. The layout is that of public analyses.
var ecp = family{
	commands: []command{{code: 0x6a, name: "Apple ECP", data: "version", role: rolePoll}},
	claims: func(_ *dissector, f frame, _ *command) bool {
		b := f.Data[:len(f.Data)-2]
		return (f.Tech == nfc.A || f.Tech == nfc.B) && len(b) >= 5 && (b[1] == 1 && len(b) == 5 || b[1] == 2 && len(b) == 5+int(b[2]&0xf))
	},
	command: func(_ *dissector, f frame, b []byte) {
		if b[1] == 1 {
			f.Name, f.Summary = "Apple ECP 1", ecpModes[[3]byte(b[2:])]
			f.Bytes("tci", b[2:])
			return
		}
		f.Name, f.Summary = "Apple ECP 2", ecpTerminals[b[3]]
		if len(b) >= 8 {
			f.Summary = cmp.Or(ecpModes[[3]byte(b[5:])], f.Summary)
		}
		f.Bool("express", b[2]&0x40 != 0, b[2:3]) // the user need not authenticate
		f.Read("terminal_type terminal_subtype tci:hex3 data:hex", b[3:])
	},
}

var ecpTerminals = map[byte]string{1: "transit", 2: "access", 3: "identity", 5: "AirDrop"}

// ecpModes goes by the terminal capabilities identifier.
var ecpModes = map[[3]byte]string{
	{0, 0, 0}: "VAS or payment", {0, 0, 1}: "VAS and payment", {0, 0, 2}: "VAS only", {0, 0, 3}: "payment only",
	{0xcf, 0, 0}: "ignore", {0xc3, 0, 0}: "GymKit", {2, 0x11, 0}: "access, Home Key",
}
