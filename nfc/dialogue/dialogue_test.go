package dialogue

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/nfc"
)

// frame reads "A>26" for a reader and "A<0400" for a card; a closing ! is a bad CRC.
func frame(text string) *nfc.Frame {
	f := &nfc.Frame{Tech: nfc.Tech(text[:1]), Direction: map[byte]nfc.Direction{'>': nfc.Reader, '<': nfc.Card}[text[1]], Bitrate: 105938}
	if strings.HasSuffix(text, "!") {
		f.Errors = nfc.BadCRC
	}
	f.Data, _ = hex.DecodeString(strings.TrimSuffix(text[2:], "!"))
	if f.Bits = 8 * len(f.Data); f.Tech == nfc.A && f.Bits == 8 {
		f.Bits = 7
	}
	return f
}

func TestNames(t *testing.T) {
	for frames, want := range map[string]string{
		"A>26 A<0400 A>9320 A<0801020308 A>937008010203080000 A<20fc70 A>500057cd": "REQA,ATQA,ANTICOLLISION,UID,SELECT,SAK,HLTA",
		"A>e0803173 A<0578778002 A>d0110a0809 A<d07387 A>c2e0b4 A>f0a002a5003259":  "RATS,ATS,PPS,PPS response,S(DESELECT),S(PARAMETERS)",
		"B>05000071ff B>1554b7 B<50566473f200000000808171c8ad":                     "REQB,Slot-MARKER,ATQB",
		"F>0600ffff00000921 F<03d50b02e9 A>f006d4060000003191":                     "Polling Request,RLS_RES,DEP_REQ",
		"V>260100f60a V<000003dda3b1140104e0b581 V>":                               "Inventory,Inventory response,EOF",
		// The nonce is lost, and later the card is woken anew.
		"A>6008bdf7 A>200d25134b397ad1! A<43cdb28f! A>52 A>e0803174!": "AUTH,enciphered,enciphered,WUPA,crc",
	} {
		var d Follower
		var got []string
		for _, text := range strings.Fields(frames) {
			f := frame(text)
			d.Follow(f)
			got = append(got, f.Name+map[bool]string{true: "enciphered"}[f.Encrypted]+strings.Join(f.Errors.Names(), ""))
		}
		if strings.Join(got, ",") != want {
			t.Errorf("got %q, want %s", got, want)
		}
	}
}

func TestEnhancedFramesTakeTheActiveCardsType(t *testing.T) {
	var d Follower
	d.Follow(frame("B>1d566473f200050101d4da"))
	f := frame("A>030002a0b1c2d3")
	f.Enhanced, f.Bitrate = true, 27120000
	if d.Follow(f); f.Tech != nfc.B || f.Name != "I-block" {
		t.Errorf("%+v", f)
	}
}
