package dialogue

import (
	"encoding/hex"
	"fmt"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/crc"
)

const (
	topaz   = ">26/7 <000c/16 >78000000000000~ <120001020304~ "
	noDEP   = "B >050000 <500102030400000000000071 >1d0102030400080000 <00 "
	srx     = "B >0600 <90 >0e90 <90 "
	sixteen = id + id
)

func picoPass(digits string) string {
	b, _ := hex.DecodeString(digits)
	return fmt.Sprintf("%x/%d ", crc.PicoPass.Append(b), 8*len(b)+16)
}

var familyNames = map[string]string{
	">6a01cf0000 B >6a02c801000300027900000000 >6a0200":                "Apple ECP 1, Apple ECP 2, ",
	topaz + ">020f" + id + "01020304~ <0f" + id + "~ >53080101020304~": "REQA, ATQA, RID, RID response Topaz 512, READ8 15, READ8 response 15, WRITE-E",
	srx + ">0b <01020304001b02d0 >0809 <02007780 >0f":                  "Initiate, Initiate response, Select, Select response, Get_UID, Get_UID response ST25TB512-AC, Read_block 9, Read_block response, Completion",
	"B >0604 >16 <21":   "Pcall16, Slot_marker, Slot_marker response",
	"B >0809 <02007780": ", ", // nothing has shown the family
	noDEP + ">0220" + id + "05 <0200010203049000":                                             "REQB, ATQB Type B card, ATTRIB, Answer to ATTRIB, , ",
	"B >050000 <5001020304ffffff22001051 >1d0102030400000001 <01 >12000007 <1200" + id + "00": "REQB, ATQB CryptoRF, ATTRIB, Answer to ATTRIB, Read User Zone, Read User Zone response",
	">1b11223344 <8080 >1a00 <af" + id:                                                        "PWD_AUTH, PWD_AUTH response, AUTHENTICATE, AUTHENTICATE response MIFARE Ultralight C",
	">0200b0000002 <029000 >1b00223344":                                                       "I-block, I-block, I-block",
	tagCard + ">0200b0000002 <029000":                                                         "WUPA, ATQA, ANTICOLLISION, UID, SELECT, SAK MIFARE Ultralight or NTAG, , ",
	">1a00 <af" + sixteen + " >af" + sixteen + sixteen + " <00" + sixteen + " >60" + id + " <0004030104000f03" + id: "AUTHENTICATE, " +
		"AUTHENTICATE response MIFARE Ultralight AES, AUTHENTICATE part 2, AUTHENTICATE part 2 response, GET_VERSION, GET_VERSION response MIFARE Ultralight AES",
	">60 <0004040502011303 >60 <0004040502021503 >60 <0004040201001303": "GET_VERSION, GET_VERSION response NTAG I2C 1K, " +
		"GET_VERSION, GET_VERSION response NTAG I2C plus 2K, GET_VERSION, GET_VERSION response NTAG216",
	visa + "<f201/16": "I-block, S(WTX)",
	"V >0a/8 < >0c/8 <" + picoPass(id) + ">81" + id + "/72 <" + picoPass("01020304f7ff12e0") + ">8802/16 <" + id + "/64 >05" + id + "/72 <01020304/32 >0c060000/32": "ACTALL, " +
		"ACTALL response, IDENTIFY, IDENTIFY response, SELECT, SELECT response iCLASS or PicoPass, READCHECK 2, READCHECK response, CHECK, CHECK response, READ 6",
	"V >02b204 <001234 >02ad020d <0001 >02ad07 <0101": "Get random number, Get random number response, Read dynamic configuration, Read dynamic configuration response, , ",
}

func TestFamiliesNameOnlyWhatIsEstablished(t *testing.T) {
	for text, want := range familyNames {
		var list []string
		for _, event := range play(t, text) {
			switch checkFields(t, event); e := event.(type) {
			case *nfc.Frame:
				list = append(list, names([]nfc.Event{e}, "block", "product"))
			case *nfc.CardChange:
				if e.State == nfc.Identified {
					list[len(list)-1] += " " + e.Product
				}
			case *nfc.Message:
				if !strings.Contains(want, "I-block") {
					t.Errorf("%s has the message %s", text, e.Summary)
				}
			}
		}
		expect(t, text, strings.Join(list, ", "), want)
	}
}

func TestMessagesAroundReservedBytes(t *testing.T) {
	zeros := func(n int) string { return strings.Repeat("00", n) }
	for name, text := range map[string]string{
		"Memory Control TLV": ">3004 <02036302020309d1010555ffff04612e >3008 <696ffe" + zeros(13),
		"Lock Control TLV":   ">3004 <01036310420309d1010555ffff04612e >3008 <696ffe" + zeros(13),
		"two sectors":        ">3004 <fdff03dc" + zeros(12) + " >30fc <000000000000000000000309d1010555 >c2ff <0a/4 >01000000 >3000 <04612e696ffe" + zeros(10),
		"Type 1":             topaz + ">00000001020304~ <1200" + zeros(8) + "e1103f00" + zeros(86) + "0309d1010555" + zeros(16) + "~ >0210" + zeros(8) + "01020304~ <1004612e696ffe0000~",
	} {
		if got := only[*nfc.Message](play(t, text)); len(got) != 1 || hex.EncodeToString(got[0].Data) != uri {
			t.Errorf("%s: %s", name, findings(play(t, text)))
		}
	}
}

func TestGetResponseIsJoinedToItsCommand(t *testing.T) {
	messages := only[*nfc.Message](play(t, visa+"<026f0650046102 >0300c0000000 <036c02 >0200c0000002 <0256496102 >0300c0000002 <0353419000"))
	m := messages[len(messages)-1]
	expect(t, "joined", fmt.Sprintf("%d %x %x %v %v", len(messages), m.Data, m.Response, m.Frames, m.Field("application_label")),
		"5 00a4040007a000000003101000 6f065004564953419000 [0 1 4 5 6 7] VISA")
}

func TestFeliCaCodesAndFlags(t *testing.T) {
	frames := only[*nfc.Frame](play(t, "F >06"+id+"010f09018000 <07"+id+"01a6 <0d"+id+"020003fe00"))
	expect(t, "fields", fmt.Sprint(outline(frames[0].Field("blocks")), frames[1].Field("error"), " ", frames[1].Refused, " ", outline(frames[2].Field("system_codes"))),
		"[{service=2319 service_code=090f number=0}]illegal service code true [0003|fe00]")
}
