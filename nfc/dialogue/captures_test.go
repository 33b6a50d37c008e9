package dialogue

import (
	"strings"
	"testing"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/test/captures"
)

// The names are model-labelled, from the frames' bytes and the standards.
func TestRealDialogues(t *testing.T) {
	const (
		level      = "ANTICOLLISION, UID, SELECT, SAK, "
		activation = "WUPA, ATQA, " + level + level + "RATS, ATS, PPS, PPS response, "
		poll       = "Polling Request, Polling Response, "
		inventory  = "Inventory, Inventory response, "
	)
	pairs := func(n int, command string) string { return strings.Repeat(command+", "+command+" response, ", n) }
	silence := func(to, clause string) string {
		return "no reply to " + to + " was heard (ISO/IEC 14443-4, " + clause + ")"
	}
	blocks := func(n int) string { return strings.Repeat("I-block, ", n) }
	for name, want := range map[string]struct{ names, messages, warnings string }{
		// After the authentication, all is enciphered.
		"recordings/test_NFC-A_106kbps_001.jsonl": {names: "WUPA, ATQA, SELECT, SAK, AUTH, nonce, token AB, token BA, , , "},
		"recordings/test_NFC-A_106kbps_002.jsonl": {names: "WUPA, ATQA, " + level + "RATS, ATS, PPS, PPS response, "},
		"recordings/test_NFC-A_106kbps_003.jsonl": {
			names: "WUPA, ATQA, HLTA, WUPA, ATQA, " + level + "ANTICOLLISION, UID, SELECT, REQA, SELECT, SAK, SELECT, SAK, ",
		},
		"recordings/test_NFC-A_106kbps_212kbps_001.jsonl": {
			names: "WUPA, ATQA, HLTA, " + activation + blocks(8), messages: "SelectApplication Authenticate AdditionalFrame ReadData ",
		},
		"recordings/test_NFC-A_424kbps_001.jsonl": {names: blocks(6), messages: "SELECT SELECT SELECT "},
		"recordings/test_NFC-B_106kbps_001.jsonl": {names: "REQB, ATQB, ATTRIB, Answer to ATTRIB, Slot-MARKER, "},
		"recordings/test_NFC-F_212kbps_001.jsonl": {names: poll + "Inventory, " + poll + poll},
		"recordings/test_NFC-F_212kbps_002.jsonl": {names: pairs(9, "Read Without Encryption")},
		"recordings/test_NFC-F_212kbps_004.jsonl": {names: "Polling Response, Inventory, " + poll},
		"recordings/test_NFC-V_26kbps_001.jsonl": {
			names: inventory + inventory + pairs(1, "Get system information") + pairs(1, "Read single block") +
				pairs(1, "Read multiple blocks") + pairs(1, "Get multiple block security status"),
		},
		"recordings/test_POLL_ABF_001.jsonl": {names: "REQA, REQA, REQB, REQB, REQA, REQA, " + strings.Repeat("Polling Request, ", 4)},

		"traces/hf_14a_mfu.trace":            {names: "REQA, ATQA, " + level + level + pairs(1, "PWD_AUTH") + pairs(5, "READ")},
		"traces/hf_14a_reader_4b_rats.trace": {names: "WUPA, ATQA, " + level + "RATS, ATS, "},
		"traces/hf_14a_reader_7b_rats.trace": {names: strings.Repeat("WUPA, ", 5) + "ATQA, " + level + level + "RATS, ATS, "},
		"traces/hf_14b_reader.trace":         {names: "WUPB, ATQB, "},
		"traces/hf_14b_cryptorf_select.trace": {
			names: "REQB, ATQB, ATTRIB, ATTRIB, HLTB, REQB, ATTRIB, HLTB, Answer to HLTB, REQB, ATQB, ATTRIB, ",
		},
		"traces/hf_15_reader.trace": {names: inventory},
		// The card really falls silent: the reader sends R(NAK) after 98 ms, when
		// FWT is 77 ms, and then finds the card back in its IDLE state.
		"traces/hf_mfdes_sniff.trace": {
			names: "WUPA, " + activation + blocks(13) + "R(NAK), I-block, R(NAK), I-block, R(NAK), " +
				"WUPA, ATQA, S(DESELECT), S(DESELECT), REQA, ATQA, " + activation,
			messages: "SELECT SelectApplication AuthenticateISO AdditionalFrame GetFileSettings ReadData ReadData SelectApplication ",
			warnings: silence("the I-block", "7.5") + silence("ReadData", "7.2") + silence("the I-block", "7.5") + silence("SelectApplication", "7.2"),
		},
		"traces/android-beam-server.pcap": {
			names:    "CONNECT, CC, I, I, RR, DISC, DM, ", // and SYMM
			messages: "Put http://www.google.com/webhp?client=ms-android-google&source=android-home Success ",
		},
	} {
		var in []nfc.Event
		for _, f := range captures.Frames(t, name) {
			in = append(in, f)
		}
		events := new(Follower).followAll(in)
		messages, warnings := "", ""
		for _, event := range events {
			switch checkFields(t, event); e := event.(type) {
			case *nfc.Message:
				messages, warnings = messages+strings.Fields(e.Summary)[0]+" ", warnings+strings.Join(e.Warnings, "")
			case *nfc.Frame:
				if warnings += strings.Join(e.Warnings, ""); e.Redacted {
					t.Errorf("%s: frame %d is masked", name, e.Index)
				}
			}
		}
		expect(t, name, strings.ReplaceAll(names(events)+", ", "SYMM, ", ""), want.names)
		expect(t, name, messages, want.messages)
		expect(t, name, warnings, want.warnings)
	}
}
