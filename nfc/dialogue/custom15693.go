package dialogue

import "github.com/nfctap/nfctap/nfc/internal/fields"

// A customCommand is a maker's own, of ISO/IEC 15693. Its layouts start after the UID, and after the flags.
type customCommand struct {
	name        string
	data, reply fields.Layout
}

// customCommands goes by the maker's code, which follows the command's.
var customCommands = map[byte]map[byte]customCommand{
	0x04: { // NXP: ICODE and NTAG 5
		0xa0: {name: "Inventory read"}, 0xa1: {name: "Fast inventory read"}, 0xa2: {name: "Set EAS"}, 0xa3: {name: "Reset EAS"},
		0xa4: {name: "Lock EAS"}, 0xa5: {name: "EAS alarm"}, 0xa6: {name: "Password protect EAS/AFI"},
		0xa7: {"Write EAS ID", "eas_id:reversed2", ""},
		0xab: {"Get NXP system information", "", "protection_pointer conditions:hex1 locks:hex1 features:reversed4"},
		0xb0: {name: "Inventory page read"}, 0xb1: {name: "Fast inventory page read"},
		0xb2: {"Get random number", "", "nonce:hex2"},
		0xb3: {"Set password", "password_id cryptogram:hex", ""}, // the password, XORed with the nonce
		0xb4: {"Write password", "password_id password:hex", ""},
		0xb5: {"Lock password", "password_id", ""},
		0xb6: {"Protect page", "page protection:hex1", ""},
		0xb7: {"Lock page protection condition", "page", ""},
		0xb8: {name: "Get multiple block protection status"},
		0xb9: {"Destroy", "cryptogram:hex", ""}, 0xba: {"Enable privacy", "cryptogram:hex", ""},
		0xbb: {name: "64-bit password protection"}, 0xbc: {name: stayQuietPersistent},
		0xbd: {"Read signature", "", "originality_signature:hex"},
		0xc0: {"Read configuration", "block", "data:hex"}, 0xc1: {"Write configuration", "block data:hex", ""},
		0xc2: {name: "Pick random ID"}, 0xd2: {"Read SRAM", "block", "data:hex"}, 0xd3: {"Write SRAM", "block", ""},
		0xd4: {name: "Write I2C"}, 0xd5: {name: "Read I2C"},
	},
	0x02: { // STMicroelectronics: ST25DV and ST25TV
		0xa0: {"Read configuration", "pointer", "value:hex"}, 0xa1: {"Write configuration", "pointer value:hex", ""},
		0xa9: {"Manage GPO", "value:hex1", ""},
		0xaa: {"Write message", ":hex1 data:hex", ""}, 0xca: {"Fast write message", ":hex1 data:hex", ""},
		0xab: {"Read message length", "", "last_byte"}, 0xcb: {"Fast read message length", "", "last_byte"},
		0xac: {"Read message", "pointer", "data:hex"}, 0xcc: {"Fast read message", "pointer", "data:hex"},
		0xad: {"Read dynamic configuration", "pointer", "value:hex"}, 0xcd: {"Fast read dynamic configuration", "pointer", "value:hex"},
		0xae: {"Write dynamic configuration", "pointer value:hex", ""}, 0xce: {"Fast write dynamic configuration", "pointer value:hex", ""},
		0xb1: {"Write password", "password_id password:hex", ""}, 0xb3: {"Present password", "password_id password:hex", ""},
		0xb4: {"Get random number", "", "nonce:hex2"},
		0xc0: {"Fast read single block", "block", "data:hex"}, 0xc3: {"Fast read multiple blocks", "block", "data:hex"},
		0xc4: {"Fast extended read single block", "block:le2", "data:hex"},
		0xc5: {"Fast extended read multiple blocks", "block:le2", "data:hex"},
	},
}

const stayQuietPersistent = "Stay quiet persistent"

// vicinityErrors is from ISO/IEC 15693-3, 7.4.2.
var vicinityErrors = map[byte]string{
	0x01: "command not supported", 0x02: "command not recognised", 0x03: "option not supported", 0x0f: "unspecified error",
	0x10: "block not available", 0x11: "block already locked", 0x12: "block locked", 0x13: "block not programmed",
	0x14: "block not locked", 0x15: "block protected", 0x40: "cryptographic error",
}
