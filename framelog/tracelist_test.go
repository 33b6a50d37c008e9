package framelog

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/nfc"
)

const listing = `[usb] pm3 --> trace list -t 14a
[=] ISO14443A - all times are in carrier periods (1/13.56MHz)

      Start |        End | Src | Data (! denotes parity error)   | CRC | Annotation
------------+------------+-----+---------------------------------+-----+-----------
       1356 |       2348 | Rdr |52(7)                            |     | WUPA
       2348 |       3472 |     |Frame Delay Time 1124
       3472 |       5840 | Tag |04! 00                           |     |
      13560 |      18328 | Rdr |E0  80                           |     |
            |            |     |[31  73]                         |  ok | RATS
            |            |  *  |30  00                           |     | deciphered
            |            |     |02  a8                           |  ok |
      27120 |      27696 | Tag |0a(3)                            |     |
[usb] pm3 -->
`

func summarise(frames []*nfc.Frame) (all []string) {
	for _, f := range frames {
		all = append(all, fmt.Sprintf("%s %s %x/%d%v at %.0f", f.Tech, f.Direction, f.Data, f.Bits, f.Errors.Names(), math.Round(f.Time*nfc.Fc)))
	}
	return all
}

func TestTraceListIsReadAsItWasShared(t *testing.T) {
	const want = "[A reader 52/7[] at 0 A card 0400/16[parity] at 2116 A reader e0803173/32[] at 12204 A card 0a/4[] at 25764]"
	for name, text := range map[string]string{
		"plain":        listing,
		"coloured":     strings.ReplaceAll(listing, "Rdr", "\x1b[33mRdr\x1b[0m"),
		"quoted":       "> " + strings.ReplaceAll(listing, "\n", "\r\n> "),
		"rows alone":   listing[strings.Index(listing, "1356 |"):],
		"far down":     strings.Repeat("[+] 1 tag found\n", 1000) + listing,
		"in µs":        strings.NewReplacer(" 1356 ", " 100.0 ", "2348", "173.2", "3472", "256.05", "5840", "430.7", "13560", "1000.0", "18328", "1351.6", "27120", "2000.0", "27696", "2042.5").Replace(listing),
		"gap and span": strings.NewReplacer("Start |        End", "Gap | Duration", "2348 | R", "992 | R", "3472 |       5840", "1124 | 2368", "13560", "7720", "18328", "4768", "27120", "8792", "27696", "576").Replace(listing),
	} {
		frames, err := readFrames([]byte(text), "notes.txt")
		if got := strings.ReplaceAll(fmt.Sprint(summarise(frames)), "crc ", ""); err != nil || got != want {
			t.Errorf("%s: %s, %v", name, got, err)
		}
	}
	frames, err := readFrames([]byte(strings.Replace(listing, "E0", "EO", 1)), "")
	if len(frames) != 2 || !strings.Contains(fmt.Sprint(err), `line 9: "EO"`) {
		t.Errorf("with a slip: %v, %v", summarise(frames), err)
	}
	frames, err = readFrames([]byte("0 | 22016 | Rdr |26  01  00  F6  0A |  ok | INVENTORY\n30000 | 30512 | Rdr |<EOF> | |\n"), "")
	if got := fmt.Sprint(summarise(frames)); got != "[V reader 260100f60a/40[] at 0 V reader /0[] at 30000]" || math.Round(frames[0].Duration*nfc.Fc) != 22016 {
		t.Errorf("ISO/IEC 15693: %s, %v", got, err)
	}
}

func TestATraceSuitsProxmarksClient(t *testing.T) {
	eof := &nfc.Frame{Span: nfc.Span{Duration: 128 / nfc.Fc}, Tech: nfc.V, Direction: nfc.Reader}
	if log, _ := written(t, Trace, []*nfc.Frame{eof}); vicinityUnit*int(le.Uint16(log[4:])) != 512 {
		t.Errorf("a lone EOF is %x", log)
	}
	if log, losses := written(t, Trace, slices.Repeat([]*nfc.Frame{eof}, 7290)); len(log) != 65610 || !strings.Contains(losses, "first 74 of") {
		t.Errorf("of %d bytes: %s", len(log), losses)
	}
}

func TestWholeNumbersMayHaveAPoint(t *testing.T) {
	const line = `{"type": "frame", "start": 1e3, "end": 2000.0, "direction": "reader", "data": "52", "index": 0.0, "bits": %s, "encrypted": 0.0, "on": null}` + "\n"
	frames, err := readFrames(fmt.Appendf(nil, line+line, "7.0", "7.5"), "")
	if len(frames) != 1 || frames[0].Bits != 7 || frames[0].Start != 1000 || !strings.Contains(fmt.Sprint(err), `line 2: "bits" must be a whole number (found: number 7.5)`) {
		t.Errorf("%v, %v", summarise(frames), err)
	}
	if _, err := readFrames(fmt.Appendf(nil, line+"\n"+line, "7", "\nseven"), ""); !strings.Contains(fmt.Sprint(err), "in line 4: ") {
		t.Errorf("with a word: %v", err)
	}
}

func FuzzTraceList(f *testing.F) { fuzzLog(f, ".txt", listing) }
