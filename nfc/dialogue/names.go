package dialogue

import "github.com/nfctap/nfctap/nfc"

// typeACommand names the commands of ISO/IEC 14443-3, 6.4, and what follows them.
func typeACommand(f *nfc.Frame) string {
	code, size := f.Data[0], len(f.Data)
	switch {
	case f.Bits == 7:
		return map[byte]string{0x26: "REQA", 0x52: "WUPA"}[code]
	case size < 2:
		return ""
	case code == 0x93 || code == 0x95 || code == 0x97:
		if f.Data[1] == 0x70 {
			return "SELECT"
		}
		return "ANTICOLLISION"
	case size == 4 && code == 0x50 && f.Data[1] == 0:
		return "HLTA"
	case size == 4 && code == 0xe0:
		return "RATS"
	case (size == 4 || size == 5) && code>>4 == 0xd && f.Data[1]&^0x10 == 0x01:
		return "PPS"
	case isAuth(f):
		return "AUTH"
	}
	return transportName(f.Data)
}

var typeAReplies = map[string]string{
	"ANTICOLLISION": "UID", "SELECT": "SAK", "RATS": "ATS", "PPS": "PPS response", "AUTH": "nonce",
}

func typeAReply(f *nfc.Frame, command string) string {
	switch {
	case f.Bits == 4 && command != "ANTICOLLISION":
		if f.Data[0] == 0xa {
			return "ACK"
		}
		return "NAK"
	case f.Bits == 16 && command != "ANTICOLLISION":
		return "ATQA"
	case typeAReplies[command] != "":
		return typeAReplies[command]
	case command == "" && f.Data[0] != 0xf0:
		return "" // memory, most likely, whose first byte is no PCB
	}
	return transportName(f.Data)
}

// transportName tells NFCIP-1 at 106 kbit/s, SB LEN CMD, from a block.
func transportName(data []byte) string {
	if len(data) > 5 && data[0] == 0xf0 && int(data[1]) == len(data)-3 {
		return feliCaName(data[1:])
	}
	// R-blocks have no INF: a longer one is a memory card's WRITE.
	if name := blockName(data[0]); len(data) <= 4 || data[0]>>6 != 2 {
		return name
	}
	return ""
}

// blockName reads the PCB of ISO/IEC 14443-4, 7.1.
func blockName(pcb byte) string {
	switch {
	case pcb&0xe2 == 0x02:
		return "I-block"
	case pcb&0xf6 == 0xa2:
		return "R(ACK)"
	case pcb&0xf6 == 0xb2:
		return "R(NAK)"
	}
	return map[byte]string{0xc2: "S(DESELECT)", 0xf2: "S(WTX)", 0xf0: "S(PARAMETERS)"}[pcb&^0x08]
}

// typeBName names the frames of ISO/IEC 14443-3, 7.7 to 7.12.
func typeBName(f *nfc.Frame, command string) string {
	code, size := f.Data[0], len(f.Data)
	switch reader := f.Direction == nfc.Reader; {
	case reader && size == 5 && code == 0x05 && f.Data[2]&0x08 != 0:
		return "WUPB"
	case reader && size == 5 && code == 0x05:
		return "REQB"
	case reader && size == 3 && code&0x0f == 0x05 && code > 0x0f:
		return "Slot-MARKER"
	case reader && size >= 11 && code == 0x1d:
		return "ATTRIB"
	case reader && size == 7 && code == 0x50:
		return "HLTB"
	case !reader && size >= 14 && code == 0x50:
		return "ATQB"
	case !reader && (command == "ATTRIB" || command == "HLTB"):
		return "Answer to " + command
	}
	return transportName(f.Data)
}

var nfcipCommands = [...]string{"ATR", "WUP", "PSL", "DEP", "DSL", "RLS"}

// feliCaName reads the command code after LEN (NFCIP-1, 11.2.2 and 12.4).
func feliCaName(data []byte) string {
	switch code := data[min(1, len(data)-1)]; {
	case len(data) < 5:
		return ""
	case code == 0x00:
		return "Polling Request"
	case code == 0x01:
		return "Polling Response"
	case code&^1 == 0xd4 && int(data[2]/2) < len(nfcipCommands):
		return nfcipCommands[data[2]/2] + [...]string{"_REQ", "_RES"}[code&1]
	}
	return ""
}

var vicinityCommands = map[byte]string{
	0x01: "Inventory", 0x02: "Stay quiet", 0x25: "Select", 0x26: "Reset to ready", 0x2b: "Get system information",
}

// vicinityName reads the command code after the flags (ISO/IEC 15693-3).
func vicinityName(f *nfc.Frame, command string) string {
	switch {
	case f.Direction == nfc.Reader && len(f.Data) == 0:
		return "EOF"
	case f.Direction == nfc.Reader && len(f.Data) >= 4:
		return vicinityCommands[f.Data[1]]
	case f.Direction == nfc.Reader || command == "":
		return ""
	case command == "EOF":
		return "Inventory response"
	}
	return command + " response"
}
