package dialogue

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/nfctap/nfctap/nfc"
)

const (
	uri     = "d101055504612e696f" // https://a.io
	id      = "0102030405060708"
	atr     = "F >d400" + id + "090a00000030 <d501" + id + "090a0000000830 "
	atrLLCP = "F >d400" + id + "090a0000003246666d010111 <d501" + id + "090a000000083246666d010111 "
	ppse    = "00a404000e325041592e5359532e444446303100"
	read    = "APDU READ BINARY → 9000 (success) "
	atqb    = "<50010203040000000077c181 "
)

var exchanges = []struct{ name, script, want string }{
	{"APDU", ">02" + ppse + " <029000", "APDU SELECT 2PAY.SYS.DDF01 → 9000 (success) [0 1]"},
	{"extended APDU", "B >0200b00000000200 <026a82", "APDU READ BINARY → 6A82 (file or application not found) [0 1]"},
	{"native DESFire", ">0260 <02af04", "APDU GetVersion → more to come [0 1]"},
	{"native DESFire that passes for an APDU", ">025a000001 <0200", "APDU SelectApplication 010000 → success [0 1]"},
	{"CID and NAD", ">0e011200b0000002 >0a0200b0000002 <0a026a82 <0e01219000", "APDU READ BINARY → 6A82 (file or application not found) [1 2]; " + read + "[0 3]"},
	{"enhanced blocks", ">0200b0000002+ <029000+", read + "[0 1]"},
	{"wrong block number", ">0200b0000002 <039000", "1: block number is 1, not 0; " + read + "[0 1]"},
	{"lost command", ">0200b0000002 <029000 <039000", read + "[0 1]; APDU (command not heard) → 9000 (success) [2]"},
	{"gap in a chain", ">1200b0 <a2 gap >0200b0000002 <029000", read + "[2 3]"},
	{"no reply", ">e080 <01 >0200b0000002 >b2", "3: no reply to the I-block was heard; APDU READ BINARY → no reply [2]"},
	{"late reply", ">e080 <032080 >0200b0000002 wait <029000", "3: the reply came after 501.0 ms, and was due in 77.3 ms; " + read + "[2 3]"},
	{"late ATS", ">e080 wait=9000 <01", "1: the reply came after 9.0 ms, and was due in 4.8 ms"},
	{"WTX", ">e080 <032080 >0200b0000002 <f20a >f20a wait <029000", read + "[2 5]"},
	{"long frame", ">e080 <0200 >02" + ppse, "2: 23 bytes are more than the agreed 16; APDU SELECT 2PAY.SYS.DDF01 → reply not heard: the capture ends [2]"},
	{"long frame of Type B", "B " + atqb + ">1d0102030400000100 <00 <02" + ppse, "3: 23 bytes are more than the agreed 16; APDU (command not heard) → 20 bytes, no status [3]"},
	{"wrong TL", ">e080 <0400", "1: TL is not the length of the ATS"},
	{"bad BCC", ">9320/16 <0102030405!", "1: parity, BCC is 05, not 04"},
	{"Classic", ">6008 <49b5187d! >" + id + "! <43cdb28f! >52/7 >0102!", "2: enciphered; 3: enciphered; 5: crc"},
	{"Classic without the nonce", ">6008 >" + id + "! <43cdb28f!", "1: enciphered; 2: enciphered"},
	{"Classic without the answer", ">6008 <49b5187d! <43cdb28f! off >0102!", "2: enciphered; 3: crc"},
	{"Type 2 read", ">3004 <0309" + uri + "fe00000000 >3004 <0309" + uri + "fe00000000", "NDEF https://a.io [1]"},
	{"Type 2 write", ">a2040309d101 <0a/4 >a20505550461 <0a/4 >a006 <0a/4 >2e696ffe" + id + "00000000", "NDEF https://a.io [0 2 6]"},
	{"Type 3", "F >06" + id + "010b000280008001 <07" + id + "000002" + "100401000d0000000000010000090000" + uri + "00000000000000", "NDEF https://a.io [1]"},
	{"Type 4", ">0200b000000b <120009d101 >a3 <03055504612e696f9000", read + "[0 1 3]; NDEF https://a.io [1 3]"},
	{"Type 4 write", ">0200d6000209" + uri + " <029000 >0300d60000020009 <039000",
		"APDU UPDATE BINARY → 9000 (success) [0 1]; APDU UPDATE BINARY → 9000 (success) [2 3]; NDEF https://a.io [0]"},
	{"Type 5", "V >02230003 <00e1400e010309" + uri + "fe", "NDEF https://a.io [1]"},
	{"Type 5 with status", "V >42230102 <00000309d101000555046100" + "2e696ffe", "NDEF https://a.io [1]"},
	{"NACK, attention, timeout", atr + ">d4060001 >d40650 <d5079002 >d4069002 <d5070002 >d40680 <d50780", ""},
	{"no DEP_RES", atr + ">d4060001 >d40680", "3: no reply to the DEP_REQ was heard"},
	{"late DEP_RES", atr + ">d4060001 wait <d5070002", "3: the reply came after 501.0 ms, and was due in 77.3 ms"},
	{"wrong PNI", atr + ">d4060001 <d5070102", "3: PNI is 1, not 0"},
	{"wrong DID", "F >d406040101 <d507040201", "1: DID is 2, not 1"},
	{"late PSL", atr + ">d4060001 <d5070002 >d404001203", "4: PSL_REQ comes after data was exchanged"},
	{"long PDU", atr + ">d404000900 <d50500 >d40600" + fmt.Sprintf("%0130d", 0), "4: 65 bytes are more than the agreed 64"},
	{"deselected target", atr + ">d408 <d509 >d4060001", "4: the target is deselected"},
	{
		"SNEP in fragments, active mode",
		atrLLCP + ">d406101320001002 off <d50740 off >d4060100000009d101 <d507010000 >d406020080000a132010055504612e696f0003136000",
		"SNEP Put [2 4 6]; NDEF https://a.io [4 6]",
	},
	{
		"SNEP with a PDU sent again after attention",
		atrLLCP + ">d40600132000100200000009d101 <d507000000 >d40680 <d50780 >d40600132000100200000009d101 <d507000000 >d40601132010055504612e696f",
		"SNEP Put [2 8]; NDEF https://a.io [2 8]",
	},
}

func TestExchanges(t *testing.T) {
	for _, c := range exchanges {
		expect(t, c.name, findings(play(t, c.script)), c.want)
	}
}

func TestNames(t *testing.T) {
	for text, want := range map[string]string{
		">26/7 <0400/16 >9320/16 <0801020308/40 >93700801020308 <20 >5000": "REQA, ATQA, ANTICOLLISION, UID, SELECT, SAK, HLTA",
		">e080 <0578778002 >d0110a <d0 >c2":                                "RATS, ATS, PPS, PPS response, S(DESELECT)",
		">c2ff <0a/4 >01000000 >3000 <00/4":                                "SECTOR_SELECT, ACK, SECTOR_SELECT part 2, READ, NAK",
		"B >050001 >15 " + atqb + ">5001020304 <00":                        "REQB, Slot-MARKER, ATQB, HLTB, Answer to HLTB",
		"F >00ffff0000 <d50b A >f006d406000000":                            "Polling Request, RLS_RES, DEP_REQ",
		"V >060100 > <000003dda3b1140104e0 >02a504 <00":                    "Inventory, EOF, Inventory response, EAS alarm, EAS alarm response",
		// Damaged frames
		">e0800000! <01 >0200a4040000! >ba00! >937001! >ff000000!": "RATS, , I-block, , SELECT, ",
		">e080 <05787780020000! >02 <029000 >ba00!":                "RATS, ATS, I-block, I-block, R(NAK)",
	} {
		expect(t, text, names(play(t, text)), want)
	}
}

func TestEnhancedFramesTakeTheActiveCardsType(t *testing.T) {
	if f := only[*nfc.Frame](play(t, "B >1d566473f200050101 A >02+"))[1]; f.Tech != nfc.B || f.Name != "I-block" {
		t.Errorf("%+v", f)
	}
}

func TestVersionNamesTheProduct(t *testing.T) {
	events := play(t, ">93700801020308 <00 >60 <0004040201001103 >5000")
	expect(t, "frames", names(events, "product"), "SELECT, SAK, GET_VERSION, GET_VERSION response NTAG215, HLTA")
	expect(t, "card", only[*nfc.CardChange](events)[1].Product, "NTAG215")
}

// The framer may "mend" an enciphered frame until its CRC holds.
func TestEncipheredFramesAreShownAsHeard(t *testing.T) {
	events := script(t, ">6008 <49b5187d! >010203040506")
	f := events[2].(*nfc.Frame)
	f.Unmended, f.Corrected = []byte("as heard"), 1
	new(Follower).followAll(events)
	expect(t, "frame", fmt.Sprintf("%s %s %v %d", f.Name, f.Data, f.Encrypted, f.Corrected), "token AB as heard true 0")
}

func TestVisits(t *testing.T) {
	const triple, activated = id + "090a ", ">93700801020308 <20 >e080 <01 "
	for text, want := range map[string]string{
		">93708801020388 <04 >9570880405068f <04 >97700708090a0c <20 >e080 <01 >d01105 <d0 >c2 <c2 off": triple + "identified, " +
			triple + "activated, " + triple + "activated 211875/211875, " + triple + "left 211875/211875",
		activated + ">f0a00aa3088302000884020800 <f0a002a400": "08010203 identified, 08010203 activated, 08010203 activated 27120000/847500",
		// Two cards answer in their slots, twice, and the first is activated.
		"B >050001 " + atqb + ">15 <50050607080000000077c181 >050001 " + atqb + ">15 <50050607080000000077c181 >1d0102030400580100 <00 off": "01020304 identified, " +
			"05060708 identified, 01020304 activated 211875/211875, 01020304 left 211875/211875, 05060708 left",
		"V >260100 <000003dda3b1140104e0 >220203dda3b1140104e0": "e0040114b1a3dd03 identified, e0040114b1a3dd03 left",
	} {
		expect(t, text, visits(play(t, text)), want)
	}
}

// Each field must be read from its own bytes, and lie within its parent's.
func TestFieldsPointToTheirBytes(t *testing.T) {
	for _, c := range exchanges {
		for _, event := range play(t, c.script) {
			checkFields(t, event)
		}
	}
	events := play(t, ">02"+ppse+" <026f098402a000a5035001589000 "+atrLLCP+">d40600008000021360000313201000")
	m := only[*nfc.Message](events)[0]
	expect(t, "BER-TLV", outline(m.Field("tag_6f")), "{tag_84=a000 tag_a5={tag_50=58}}")
	label := m.Field("tag_6f").(nfc.Group)[1].Value.(nfc.Group)[0]
	expect(t, "its place", fmt.Sprint(label.Offset, label.Length), fmt.Sprint(len(m.Data)+10, 1))
	agf := only[*nfc.Frame](events)[4].Field("llcp").(nfc.Group)
	expect(t, "AGF", outline(agf), "{ptype=AGF dsap=0 ssap=0 pdus=[{ptype=RR dsap=4 ssap=32}|{ptype=I dsap=4 ssap=32 ns=1 nr=0 information=}]}")
	second := agf[3].Value.(nfc.List)[1]
	expect(t, "its place", fmt.Sprint(second.Offset, second.Length), "12 3")
}

func BenchmarkFollow(b *testing.B) {
	for name, text := range map[string]string{
		"APDUs":   ">02" + ppse + " <029000 >03" + ppse + " <039000",
		"polling": ">26/7 B >050000 F >00ffff0000 V >260100",
		"taps":    paying + gpo + "<03770a820220009404080101009000 >0200b2010c00 <02700a5a08" + pan + "9000 >c2 <c2",
	} {
		b.Run(name, func(b *testing.B) {
			var d Follower
			frames := only[*nfc.Frame](script(b, text))
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				f := *frames[i%len(frames)]
				f.Time, f.Data = float64(i)/1e3, bytes.Clone(f.Data)
				d.Follow(&f)
			}
		})
	}
}
