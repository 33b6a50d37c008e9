package dialogue

import (
	"strings"
	"testing"

	"github.com/nfctap/nfctap/nfc"
)

const (
	passive = "F @212 >00ffff0000 <0101fe000000000001" + id + " "
	atrReq  = ">d40001fe0000000000010000"
	atrRes  = "<d501" + id + "090a"
	linked  = passive + atrReq + "00000030 " + atrRes + "0000000830 "
	withNAD = passive + atrReq + "00000031 " + atrRes + "0000000831 "
	withDID = "F @212 " + atrReq + "01000030 " + atrRes + "0100000830 "
	typeB   = "B @106 >050000 " + atqb + ">1d0102030400080100 <00 "
	offered = typeB + ">f0a002a500 <f0a00ea60c800103810103820107830107 "
	asking  = paying + gpo
)

// breaches gives the clause of each warning, or nothing for a dialogue that only looks wrong.
var breaches = map[string]string{
	tagCard + ">5000 >26/7 <0400/16 >93700801020308 <00":      "11.2.1.12",
	tagCard + ">5000 wait >26/7 <0400/16 >93700801020308 <00": "", // the log may lack a reset of the field
	">11/7":                                     "11.2.1.16",
	">40/7 >7a/7":                               "",
	">26/7 <2400/16":                            "11.2.1.18",
	">26/7 <c400/16":                            "11.2.1.18",
	">26/7 <0600/16":                            "11.2.1.18",
	">26/7 <000c/16":                            "",
	wake + ">9920":                              "11.2.1.20",
	wake + ">9380":                              "11.2.1.21",
	chosen + "<04":                              "11.2.1.26",
	">93708801020388 <00":                       "11.2.1.26",
	">26/7 <4400/16 >93700801020308 <00":        "11.2.1.26",
	">93708801020388 <04 >9720/16":              "11.2.1.26",
	tagCard + ">5000 wait=100 <00/4":            "11.2.1.27",
	"F >0500ffff0000aaaa/64":                    "11.2.2.2",
	"F >00ffff00":                               "11.2.2.5",
	"F >00ffff0002":                             "11.2.2.5",
	"F >00ffff0000 <01" + id + id + "12fc":      "11.2.2.6",
	"F >0012fc0100 <01" + id + id + "12fc":      "",
	tagCard + ">f011d400" + id + "090a00000030": "11.2.1.22",

	chosen + "<40 >f020d400" + id + "090a00000030": "12.1",
	chosen + "<40 >11d400" + id + "090a00000030":   "12.1",
	linked + ">d40c":              "12.1",
	linked + ">07d40600aa0000/56": "12.1",
	linked + "<d40600aa":          "12.4",
	linked + ">d40400090300":      "12.4",
	linked + ">d40600aa <d509":    "12.4",
	passive + atrReq + "00000030 @424 " + atrRes + "0000000830": "11.3.2",
	passive + atrReq + "0f000030":                               "12.5.1.1.1",
	passive + atrReq + "00100030":                               "12.5.1.1.1 and 12.5.1.2.1",
	passive + atrReq + "00000034":                               "12.5.1.1.1 and 12.5.1.2.1",
	passive + atrReq + "00000032":                               "12.5.1.1.1 and 12.5.1.2.1",
	passive + atrReq + "00000030 " + atrRes + "0000000f30":      "12.5.1.2.1",
	linked + atrReq + "00000030 " + atrRes + "0000000830":       "12.5.1.3.2",
	linked + linked:               "",
	withDID + atrReq + "00000030": "12.5.1.5.1",
	withDID + atrReq + "01000030 <d501" + id + "090b0100000830": "12.5.1.5.1",
	withDID + ">d40600aa":                                                  "12.5.1.5.1",
	linked + ">d4060400aa":                                                 "12.5.1.5.1",
	linked + ">d408 <d509 >d402" + id + "090a00":                           "12.5.2",
	withDID + ">d402" + id + "090a01 <d50301":                              "12.5.2.3.2",
	linked + ">d404003f03":                                                 "12.5.3.1.1",
	linked + ">d404000907":                                                 "12.5.3.1.1",
	linked + ">d404001b03":                                                 "12.5.3.1.1",
	linked + ">d404001203 <d50500 >d40600aa":                               "12.5.3.3",
	linked + ">d404001203 <d50500 @424 >d40600aa <d50700bb":                "",
	linked + ">d404000903 <d50500 >d404000903 <d50500":                     "12.5.3.3.2",
	linked + ">d40600aa <d50700bb wait=100 <d50701bb":                      "12.6.4",
	linked + ">d40600aa <d50700bb <d50701bb":                               "",
	linked + ">d408 <d509 " + atrReq + "00000030 " + atrRes + "0000000830": "12.7",
	linked + ">d40a <d50b >d40600aa <d50700bb":                             "12.7.2.3.2, 12.7.2.3.2",

	linked + ">d40610aa <d50740bb":                   "12.6.1.1.1",
	linked + ">d40680aa":                             "12.6.1.1.1",
	linked + ">d40681":                               "12.6.1.1.1",
	linked + ">d406c0":                               "12.6.1.1.1",
	linked + ">d4060812aa":                           "12.6.1.1.1",
	withNAD + ">d4060812aa <d50700bb":                "12.6.1.1.1",
	withNAD + ">d4061812aa <d50740 >d4060912aa":      "12.6.1.1.1",
	linked + ">d40602aa <d50702bb":                   "12.6.1.2.1",
	linked + ">d40610aa <d50700bb":                   "12.6.1.3.1",
	linked + ">d40600aa <d50710bb >d40601aa":         "12.6.1.3.1",
	linked + ">d40600aa <d5079002 >d40600aa":         "12.6.1.3.1",
	linked + ">d40610aa <d50740 >d40641":             "12.6.1.3.2",
	linked + ">d40600aa <d50740":                     "12.6.1.3.3",
	linked + ">d40600aa <d50750":                     "12.6.1.3.3",
	linked + ">d40600aa <d50700bb >d40650 <d50700cc": "12.6.1.3.3",
	linked + ">d40600aa <d50700bb >d40650 <d50700bb": "",
	linked + ">d40600aa <d5079000":                   "12.6.2",
	linked + ">d40600aa <d507903c":                   "12.6.2",
	linked + ">d4069005":                             "12.6.2",
	linked + ">d40600aa <d5079002 >d4069001":         "12.6.2",
	linked + ">d40680 <d50700bb":                     "12.6.3",

	asking + "<f200":                              "7.3",
	asking + "<f208 " + gpo:                       "7.3",
	asking + "<f208 >f201":                        "7.3",
	asking + "<f288 >f208 <039000":                "", // the upper bits give the power level
	paying + ">f201":                              "7.3",
	asking + "<b3":                                "7.5.4",
	paying + ">1380 <039000":                      "7.5.4",
	"@106 " + isoCard + ">d0110a":                 "5.3",
	"@106 >e080 <0578777002 >d0110a <d0 " + visa:  "5.3",
	typeB + ">02+":                                "10.1",
	typeB + ">f0a003a500":                         "10.5",
	typeB + ">f0a004a5028000":                     "10.5",
	typeB + ">f0a002a800":                         "10.5",
	typeB + ">f0a002a500 <f0a002a800":             "10.5",
	typeB + ">f0a002a500 <f0a008a606800183810103": "10.5, Table 6 note a",
	typeB + ">f0a002a500 <f0a008a606800102810103": "10.5, Figure 36",
	"@106 " + isoCard + ">f0a005a703860101":       "10.5, Table 6 note b",
	isoCard + ">f0a005a703870101":                 "10.5, Table 6 note c",
	offered + ">f0a008a706840103850102":           "10.5, Table 6 note d",
	offered + ">f0a00ba709840102850102860107":     "10.5, Table 6 note e",
	typeB + ">f0a005a303850101 >f0a005a703870101": "10.5, Table 6 note f",
	typeB + ">f0a002a500 <f0a008a606800101810101 >f0a008a706840102850102": "10.5",
	offered + ">f0a002a100 <f0a005a203820101":                             "10.5",
	offered + ">f0a008a706840102850102 <f0a002a800 " + visa:               "10.1",
	typeB + ">f0a006a30483020300":                                         "9",

	atrLLCP + ">d406000000aa":            "4.3",
	atrLLCP + ">d4060005200203":          "4.3",
	"F " + atrReq + "0000003246666d0105": "4.4",
	">0200a4040007d276000085010100 <029000 >0300a4000c02e104 <039000 >0200b0000007 <020005d1010a55039000": "3.2",
	">3000 <" + id + "00000000e1100600 >3004 <03051101015500fe" + id:                                      "3.2, 3.2",
	">3000 <" + id + "00000000e1100600 >3004 <0300fe0000000000" + id + " >a2040308d101":                   "", // it is being written
}

func TestRules(t *testing.T) {
	for text, want := range breaches {
		var clauses []string
		note := func(m nfc.Meaning) {
			for _, warning := range m.Warnings {
				_, clause, _ := strings.Cut(warning[strings.LastIndexByte(warning, '('):], ", ")
				clauses = append(clauses, strings.TrimSuffix(clause, ")"))
			}
		}
		events := play(t, text)
		for _, f := range only[*nfc.Frame](events) {
			note(f.Meaning)
		}
		for _, m := range only[*nfc.Message](events) {
			if m.Name == "NDEF" {
				note(m.Meaning)
			}
		}
		expect(t, text+"\n"+findings(events), strings.Join(clauses, ", "), want)
	}
}

// A sniffer that misses any one frame of a lawful dialogue must accuse nobody.
func TestOneLostFrameBreaksNoRule(t *testing.T) {
	for _, text := range []string{
		linked + ">d404001203 <d50500 @424 >d40610aa <d50740 >d40601aa <d5079002 >d4069002 <d50711bb >d40642 <d50702bb >d40680 <d50780 >d408 <d509",
		withDID + ">d4060401aa <d5070401bb >d40801 <d50901 >d402" + id + "090a02 <d50302 >d4060402aa <d5070402bb >d40a02 <d50b02",
		">26/7 <4400/16 >9320/16 <8801020388/40 >93708801020388 <04 >9520/16 <0405060700/40 >95700405060700 <20 >e080 <0578777002 " +
			">d0110a <d0 " + visa + "<f201 >f201 <126f00 >a3 <039000 >1280 <a2 >03a8000002830000 <039000 >c2 <c2",
		"B >f0a002a500 <f0a008a606800103810103 >f0a008a706840102850102 <f0a002a800 >0200b0000002+ <029000+",
	} {
		for lost := -1; lost < len(script(t, text)); lost++ {
			events := script(t, text)
			if lost >= 0 {
				events = append(events[:lost], events[lost+1:]...)
			}
			for _, f := range only[*nfc.Frame](new(Follower).followAll(events)) {
				for _, warning := range f.Warnings {
					if lost < 0 || !strings.HasPrefix(warning, "no reply") {
						t.Errorf("%s: without frame %d: %s", text, lost, warning)
					}
				}
			}
		}
	}
}
