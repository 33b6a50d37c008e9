package dialogue

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/framing"
)

// Only the six digits of pan that must never show are 7 or 8.
const pan = "4539148778876465"

var objects = []string{
	"5a08" + pan,
	"5a810a" + pan + "ffff",
	"570c" + pan + "d2512201",
	"9f6b0c" + pan + "d2512201",
	"5616" + hex.EncodeToString([]byte("B"+pan+"^A/B^")),
}

// leak describes the first event that shows one of those digits, in any form.
func leak(events []nfc.Event) string {
	secret := func(b []byte) bool {
		return slices.ContainsFunc(b, func(c byte) bool { return c == 0x87 || c == 0x78 || c == '7' || c == '8' })
	}
	var inFields func([]nfc.Field) bool
	inFields = func(fields []nfc.Field) bool {
		return slices.ContainsFunc(fields, func(f nfc.Field) bool {
			switch v := f.Value.(type) {
			case nfc.Bytes:
				return secret(v)
			case nfc.Text:
				return strings.Contains(string(v), "8778") || strings.Contains(string(v), "x")
			case nfc.Group:
				return inFields(v)
			case nfc.List:
				return inFields(v)
			}
			return false
		})
	}
	for _, event := range events {
		switch e := event.(type) {
		case *nfc.Frame:
			unsealed := e.Redacted && e.Errors == 0 && !framing.CRC(e).Valid(e.Data)
			if secret(framing.Body(e)) || e.Errors != 0 && secret(e.Data) || e.Unmended != nil && e.Redacted || unsealed || inFields(e.Fields) {
				return fmt.Sprintf("frame %d: %x", e.Index, e.Data)
			}
		case *nfc.Message:
			unmarked := !e.Redacted && bytes.Contains(slices.Concat(e.Data, e.Response), []byte{filler, filler, filler})
			if secret(e.Data) || secret(e.Response) || strings.Contains(e.Summary, "8778") || unmarked || inFields(e.Fields) {
				return fmt.Sprintf("%s: %x %x", e.Name, e.Data, e.Response)
			}
		}
	}
	return ""
}

func size(digits string) string { return fmt.Sprintf("%02x", len(digits)/2) }

// Each way to send a record in two parts, a and b, and to hear it badly.
var splits = map[string]func(a, b string) string{
	"chain":              func(a, b string) string { return ">0200b2010c00 <12" + a + " >a3 <03" + b + "9000" },
	"chain, enhanced":    func(a, b string) string { return ">0200b2010c00+ <12" + a + "+ >a3+ <03" + b + "9000+" },
	"chain of a command": func(a, b string) string { return "B >1280da0000" + size(a+b) + a + " <a2 >03" + b + " <039000" },
	"chain, all sent twice": func(a, b string) string {
		return ">0200b2010c00 <12" + a + " >b2 <12" + a + " >a3 <03" + b + "9000 >a3 <03" + b + "9000"
	},
	"chain, slow": func(a, b string) string {
		return ">0200b2010c00 <12" + a + " wait wait wait >a3 <03" + b + "9000 wait wait wait >a3 <03" + b + "9000"
	},
	"chain, damaged and sent again": func(a, b string) string {
		return ">0200b2010c00 <12" + a + "0000! >b2 <12" + a + " >a3 <03" + b + "90000000! >a3 <03" + b + "9000"
	},
	"chain, first block unheard":      func(_, b string) string { return ">0200b2010c00 >a3 <03" + b + "9000" },
	"chain, first two frames unheard": func(_, b string) string { return ">0200b2010c00 <03" + b + "9000" },
	"chain, first block damaged":      func(a, b string) string { return ">0200b2010c00 <12" + a + "0000! >a3 <03" + b + "9000" },
	"chain, last block unheard":       func(a, _ string) string { return ">0200b2010c00 <12" + a + " >a3 >0200b2020c00 <026a83" },
	"chain, last block damaged":       func(a, b string) string { return ">0200b2010c00 <12" + a + " >a3 <03" + b + "90000000!" },
	"chain, with a gap":               func(a, b string) string { return ">0200b2010c00 <12" + a + " gap >a3 <03" + b + "9000" },
	"command, first block unheard":    func(_, b string) string { return ">e0a0 <01 <a2 >03" + b + " <039000" },
	"GET RESPONSE": func(a, b string) string {
		return ">0200b2010c00 <02" + a + "61" + size(b) + " >b2 <02" + a + "61" + size(b) + " >0300c00000" + size(b) + " <03" + b + "9000"
	},
	"GET RESPONSE, in chains": func(a, b string) string {
		return ">0200b2010c00 <12" + a + " >a3 <036100 >0200c0000000 <12" + b + " >a3 <039000"
	},
	"GET RESPONSE, first unheard": func(_, b string) string { return ">0200b2010c00 >0300c0000000 <03" + b + "9000" },
	"GET RESPONSE, never asked":   func(a, _ string) string { return ">0200b2010c00 <02" + a + "6110 >0300b2020c00 <03aabb9000" },
	"READ BINARY": func(a, b string) string {
		return ">0200b0000000 <02" + a + "9000 >0300b000" + size(a) + "00 <03" + b + "9000"
	},
	"READ BINARY, backwards": func(a, b string) string {
		return ">0200b000" + size(a) + "00 <02" + b + "9000 >0300b0000000 <03" + a + "9000"
	},
	"READ BINARY, first unheard": func(a, b string) string { return ">0200b0000000 >0300b000" + size(a) + "00 <03" + b + "9000" },
	"UPDATE BINARY": func(a, b string) string {
		return ">0200d60000" + size(a) + a + " <029000 >0300d600" + size(a) + size(b) + b + " <039000"
	},
	"native DESFire":         func(a, b string) string { return ">02bd01000000000000 <02af" + a + " >03af <0300" + b + "aaaa" },
	"NFCIP-1 chain":          func(a, b string) string { return atr + ">d40610" + a + " <d50740 >d40601" + b },
	"NFCIP-1, two exchanges": func(a, b string) string { return atr + ">d40600" + a + " <d50700 >d40601" + b },
	"SNEP": func(a, b string) string {
		record := "d201" + size(a+b) + "61"
		return atrLLCP + ">d406001320001002000000" + size(record+a+b) + record + a + " <d507000000 >d40601008000" + size("132010"+b) + "132010" + b
	},
}

func TestMaskingAtEverySplit(t *testing.T) {
	for name, split := range splits {
		for _, object := range objects {
			record := "70" + size(object) + object
			for cut := 2; cut < len(record); cut += 2 {
				text := split(record[:cut], record[cut:])
				if got := leak(play(t, text)); got != "" {
					t.Errorf("%s: %s shows in %s", name, got, text)
				}
			}
		}
	}
}

// Any two frames of a long chain may be lost or damaged.
func TestMaskingWithTwoFaults(t *testing.T) {
	const blockSize = 2 * 13 // the digits in a frame of the least FSD
	spoil := func(words []string, i int, how string) {
		if words[i] = words[i] + how; how == "" {
			words[i] = ""
		}
	}
	for _, object := range objects {
		for shift := 0; shift < blockSize; shift += 2 {
			response, clean := strings.Repeat("a", blockSize+shift)+object+strings.Repeat("a", blockSize)+"9000", []string{">0200b2010c00"}
			for n := 0; len(response) > blockSize; n, response = n^1, response[blockSize:] {
				clean = append(clean, fmt.Sprintf("<1%d%s", 2+n, response[:blockSize]), fmt.Sprintf(">a%d", 3-n))
			}
			clean = append(clean, fmt.Sprintf("<0%d%s", 2+len(clean)/2%2, response))
			for second := range clean {
				for first := range second {
					for _, how := range [][2]string{{"", ""}, {"", "0000!"}, {"0000!", ""}, {"0000!", "0000!"}} {
						words := slices.Clone(clean)
						spoil(words, first, how[0])
						spoil(words, second, how[1])
						if got := leak(play(t, strings.Join(words, " "))); got != "" {
							t.Errorf("%s shows in %s", got, words)
						}
					}
				}
			}
		}
	}
}

// Tags are read by address, so the number moves through their blocks.
func TestMaskingInTags(t *testing.T) {
	each := func(memory string, step, width int, format string) (words []string) {
		for at := 0; at+width <= len(memory)/2; at += step {
			words = append(words, fmt.Sprintf(format, at/step+4, memory[2*at:][:2*width]))
		}
		return words
	}
	for _, object := range objects {
		for shift := range 16 {
			record := "d201" + size(object) + "61" + object
			memory := strings.Repeat("00", shift) + "03" + size(record) + record + "fe"
			memory += strings.Repeat("0", 128-len(memory))
			for name, words := range map[string][]string{
				"Type 2, overlapping": each(memory, 4, 16, "A >30%02x <%s"),
				"Type 2, written":     each(memory, 4, 4, "A >a2%02x%s <0a/4"),
				"Type 3":              each(memory, 16, 16, "F >06"+id+"010b000180%02x <07"+id+"000001%s"),
				"Type 5":              each(memory, 4, 4, "V >4220%02x <0000%s"),
			} {
				orders := []string{strings.Join(words, " ")}
				slices.Reverse(words)
				for _, text := range append(orders, strings.Join(words, " ")) {
					if got := leak(play(t, text)); got != "" {
						t.Errorf("%s: %s shows in %s", name, got, text)
					}
				}
			}
		}
	}
}

func TestMaskingWithAnyByteDamaged(t *testing.T) {
	for _, object := range objects {
		block := "0270" + size(object) + object + "90000000"
		for at := 0; at < len(block); at += 2 {
			text := ">0200b2010c00 <" + block[:at] + "ee" + block[at+2:] + "!"
			if got := leak(play(t, text)); got != "" {
				t.Errorf("%s shows in %s", got, text)
			}
		}
	}
}

func TestMaskingClearsTheBitsAsHeard(t *testing.T) {
	events := script(t, "<02"+objects[0]+"9000")
	f := events[0].(*nfc.Frame)
	f.Unmended = bytes.Clone(f.Data)
	new(Follower).followAll(events)
	expect(t, "data", fmt.Sprintf("%x %x %v", framing.Body(f), f.Unmended, f.Redacted), "025a08ffffffffffffffff9000  true")
}

func TestWhatIsNotMasked(t *testing.T) {
	const notLuhn = "700a5a084539148778876460"
	texts := []string{
		">0390640000010000",                           // digits, at a late start
		">0260 <02af04010101001805 <0304010101001805", // and where the reader is not heard
		">3004 <" + id + id + " >3008 <" + id + id,
		">0200b2010c00 >b2 <02" + id + "9000",
	}
	for cut := 2; cut < len(notLuhn); cut += 2 {
		for _, name := range []string{"chain", "GET RESPONSE", "READ BINARY", "SNEP"} {
			texts = append(texts, splits[name](notLuhn[:cut], notLuhn[cut:]))
		}
	}
	for _, text := range texts {
		for _, f := range only[*nfc.Frame](play(t, text)) {
			if f.Redacted {
				t.Errorf("frame %d of %s is masked", f.Index, text)
			}
		}
	}
	if d := (Follower{NoRedact: true}); leak(d.followAll(script(t, "<02"+objects[0]+"9000"))) == "" {
		t.Error("a number is masked against the setting")
	}
}

// masks shows the bodies of the frames that were masked.
func masks(events []nfc.Event) string {
	var list []string
	for _, f := range only[*nfc.Frame](events) {
		if f.Redacted {
			list = append(list, fmt.Sprintf("%x", framing.Body(f)))
		}
	}
	return strings.Join(list, " ")
}

func TestAllThatRevealsTheNumberIsMasked(t *testing.T) {
	const seen, seenMasked = ">0200b2010c00 <025a08" + pan + "9000 ", "025a08ffffffffffffffff9000 "
	certificate, masked := strings.Repeat("c3", 128), strings.Repeat("ff", 128)
	for text, want := range map[string]string{
		visa + "<026f0c9f5e09" + pan + "019000":                                      "026f0c9f5e09ffffffffffffffffff9000",
		">0200b2010c00 <027081849f468180" + certificate + "9000":                     "027081849f468180" + masked + "9000",
		">0200b2010c00 <127081849f468180c3c3c3c3 >a3 <03" + certificate[8:] + "9000": "127081849f468180ffffffff 03" + masked[8:] + "9000",
		">0200b2010c00 <02708183938180" + certificate + "9000":                       "02708183938180" + masked + "9000",
		">0200b2010c00 <02708183908180" + certificate + "9000":                       "",                               // the issuer's holds only the first digits
		visa + "<029000 >0300b2010c00 <03700a5a0862000000000000019000":               "03700a5a08ffffffffffffffff9000", // it fails the Luhn check
		// It recurs: packed, from the middle of a byte, as text, in another card, and over two blocks.
		seen + ">0380ca000008" + pan:                                           seenMasked + "0380ca000008ffffffffffffffff",
		seen + "<03aa0" + pan + "09000":                                        seenMasked + "03aaffffffffffffffffff9000",
		seen + "off >3004 <" + hex.EncodeToString([]byte(pan)):                 seenMasked + strings.Repeat("ff", 16),
		seen + ">0300b2020c00 <13aa" + pan[:8] + " >a2 <02" + pan[8:] + "9000": seenMasked + "13aaffffffff 02ffffffff9000",
		// PINs
		">0200200080082412" + "34ffffffffff":          "020020008008ffffffffffffffff",
		">02002400810431323334":                       "020024008104ffffffff",
		isoCard + ">120020008106313233 <a2 >03343536": "120020008106ffffff 03ffffff",
		isoCard + ">120020008106313233 off":           "120020008106ffffff",
		">0200200081043132333400ee!":                  "02ffffffffffffffffff",
		">0200200081 <0263c3":                         "",
	} {
		expect(t, text, masks(play(t, text)), want)
	}
}

func TestLooksDecideOnlyWhereAPaymentMayBe(t *testing.T) {
	const digits, blank = "0102030405060708090a", "00000000000000001000000000000000"
	read := func(block string) string { return ">06" + id + "010b000180" + block + " " }
	for _, text := range []string{
		"F " + read("00") + "<1d07" + id + "000001" + blank + "d800! " + read("01") + "<07" + id + "000001" + id + id,
		">3004 >3008 <" + id + id,
		">78000000000000~ <120001020304~ >020f" + blank[:16] + "01020304~ >0210" + blank[:16] + "01020304~ <10" + id + "~",
		">0260 <02af04010101001805 >03af >02af <0200" + id + digits,
		">029060000000 <020401010100180591af <03" + id + "9100",
		atr + "<d50740 >d40601" + id,
		">0200a4040007d276000085010100 <029000 >0300b0000000 >0200b0001000 <02" + id + "9000",
	} {
		expect(t, text, masks(play(t, text)), "")
	}
	// The SELECT of a payment application may be the command that was lost.
	const certificate, masked = "<0370439f4640" + sixteen + sixteen + sixteen + sixteen + "9000", "0370439f4640"
	for _, before := range []string{
		">0200a4040007d276000085010100 <029000 >0280a8000002830000 <029000 ",
		">52/7 <4403/16 >93708801020388 <04 >95700405060700 <20 >e080 <01 >0200b2010c00 <026a83 ", // it has DESFire's ATQA
	} {
		expect(t, before, masks(play(t, before+">0300b2020c00 "+certificate)), masked+strings.Repeat("ff", 64)+"9000")
	}
	expect(t, "after a gap", masks(play(t, ">0200a4040007d276000085010100 <029000 gap >a3 <03"+pan[4:]+"9000")), "03ffffffffffff9000")
}

func TestFramesWaitOnlyWhileTheyMust(t *testing.T) {
	for text, want := range map[string]bool{
		">0200b2010c00 <02" + objects[0] + "9000":                            false,
		">0200b2010c00 <12aabb >a3":                                          true,
		">0200b2010c00 <12aabb >a3 <039000":                                  false,
		">0200b2010c00 <12aabb wait wait wait >26/7":                         false,
		">0200b2010c00 <025a0845396106":                                      true,
		">0200b2010c00 <025a0845396106 >0300c0000006 <03" + pan[4:] + "9000": false,
	} {
		var d Follower
		for _, event := range script(t, text) {
			d.Follow(event)
		}
		if d.Holding() != want {
			t.Errorf("%s: holding is %v", text, !want)
		}
	}
}
