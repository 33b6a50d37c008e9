package reader

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/dialogue"
	"github.com/nfctap/nfctap/test/captures"
)

// A replay plays a real card. To each command it gives the answer that the card
// gave to the same command, or to one that differs only in the reader's choices.
type replay struct {
	answers map[string]*nfc.Frame
	halted  bool
	namer   dialogue.Follower
}

func newReplay(t *testing.T, name string) *replay {
	r := &replay{answers: map[string]*nfc.Frame{}, namer: dialogue.Follower{NoRedact: true}}
	command := ""
	for _, f := range captures.Frames(t, name) {
		if key := r.key(f); f.Direction == nfc.Reader {
			command = key
		} else if r.answers[command] == nil {
			r.answers[command] = f
		}
	}
	return r
}

func (r *replay) key(f *nfc.Frame) string {
	switch r.namer.Follow(f); f.Name {
	case "REQA", "WUPA":
		return "REQA"
	case "REQB", "WUPB":
		return "REQB"
	case "RATS", "Polling Request":
		return f.Name
	case "ATTRIB":
		return fmt.Sprint(f.Name, f.Field("pupi"))
	}
	return string(f.Data)
}

func (r *replay) Field(bool, float64) error { return nil }

func (r *replay) Transceive(c Command) ([]*nfc.Frame, error) {
	f := frameOf(c.Transmission)
	answer := r.answers[r.key(f)]
	switch f.Name {
	case "HLTA", "HLTB", "Stay quiet":
		r.halted = true
	case "WUPA", "WUPB":
		r.halted = false
	}
	if answer == nil || r.halted || answer.Tech != c.Tech {
		return nil, nil
	}
	heard := *answer
	if heard.Data = bytes.Clone(heard.Data); heard.Bitrate == 0 { // a trace has no rates
		heard.Bitrate = c.Bitrate()
	}
	return []*nfc.Frame{&heard}, nil
}

// The expected values are model-labelled, from the cards' frames.
func TestRealCards(t *testing.T) {
	for name, c := range map[string]struct {
		maxBitrate int
		card, link string
	}{
		"traces/hf_14a_mfu.trace":                         {card: "A 04a81d12de5f80 MIFARE Ultralight or NTAG"},
		"traces/hf_14a_reader_4b_rats.trace":              {0, "A a1a2a3a4 ISO/IEC 14443-4 card", "FSC 256, FWT 4.8 ms, 105938/105938"},
		"traces/hf_14a_reader_7b_rats.trace":              {0, "A 048d2432273b80 MIFARE DESFire", "FSC 64, FWT 77.3 ms, 105938/105938"},
		"traces/hf_mfdes_sniff.trace":                     {0, "A 046f169afc2e80 MIFARE DESFire", "FSC 64, FWT 77.3 ms, 105938/105938"},
		"traces/hf_14b_reader.trace":                      {card: "B 820de174 Type B card"},
		"traces/hf_14b_cryptorf_select.trace":             {card: "B ffffffff Type B card"},
		"traces/hf_15_reader.trace":                       {card: "V e00780983e796083 TI Tag-it"},
		"recordings/test_NFC-A_106kbps_002.jsonl":         {848e3, "A b0b56494 ISO/IEC 14443-4 card", "FSC 256, FWT 618.6 ms, 423750/423750"},
		"recordings/test_NFC-A_106kbps_003.jsonl":         {card: "A 043c7002524880 MIFARE DESFire"},
		"recordings/test_NFC-A_106kbps_212kbps_001.jsonl": {212e3, "A 04834332774680 MIFARE DESFire", "FSC 64, FWT 77.3 ms, 211875/211875"},
		"recordings/test_NFC-B_106kbps_001.jsonl":         {848e3, "B 566473f2 Type B card", "FSC 256, FWT 38.7 ms, 105938/105938"},
		"recordings/test_NFC-F_212kbps_001.jsonl":         {card: "F 012e4cd8a31652ba FeliCa Lite-S"},
		"recordings/test_NFC-F_212kbps_004.jsonl":         {card: "F 012e4cd8a31652ba FeliCa Lite-S"},
		"recordings/test_NFC-V_26kbps_001.jsonl":          {card: "V e0040114b1a3dd03 NXP ICODE"},
	} {
		t.Run(name, func(t *testing.T) {
			r := &Reader{Transceiver: newReplay(t, name), MaxBitrate: c.maxBitrate}
			cards := must(r.Poll())(t)
			var found []string
			for _, card := range cards {
				found = append(found, fmt.Sprintf("%s %x %s", card.Tech, card.UID, card.Product))
			}
			if got := strings.Join(found, "; "); got != c.card {
				t.Fatalf("got %q, want %q", got, c.card)
			}
			if c.link == "" {
				return
			}
			l := must(r.Connect(cards[0]))(t)
			out, in := l.Bitrates()
			if got := fmt.Sprintf("FSC %d, FWT %.1f ms, %d/%d", l.fsc, l.fwt/millisecond, out, in); got != c.link {
				t.Errorf("got %s, want %s", got, c.link)
			}
		})
	}
}

// This recording's reader knew the UID, and so left out the anticollision.
func TestSelectsARealCardByItsUID(t *testing.T) {
	r := &Reader{Transceiver: newReplay(t, "recordings/test_NFC-A_106kbps_001.jsonl")}
	check(t, r.selectA(&Card{UID: []byte{0x46, 0x30, 0xac, 0xc9}}))
	if r.selectA(&Card{UID: []byte{0x46, 0x30, 0xac, 0xc8}}) == nil {
		t.Error("another UID is selected too")
	}
}
