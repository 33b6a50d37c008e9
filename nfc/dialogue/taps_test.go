package dialogue

import (
	"fmt"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/nfc"
)

const (
	wake     = ">52/7 <0400/16 "
	chosen   = wake + ">9320/16 <0801020308/40 >93700801020308 "
	isoCard  = chosen + "<20 >e080 <0578807002 " // frames 0 to 7
	tagCard  = chosen + "<00 "                   // 0 to 5
	visa     = ">0200a4040007a000000003101000 "
	paying   = isoCard + visa + "<029000 " // 0 to 9
	gpo      = ">0380a8000002830000 "
	page     = "<" + id + id + " "
	vicinity = "V >260100 <000003dda3b1140104e0 "
)

// outcomes gives each tap's, with its frame.
var outcomes = map[string]string{
	paying + gpo + "<039000 >c2 <c2":                 "ok",
	paying + gpo + "wait off":                        "unanswered 10",
	paying + gpo + "wait >b3 wait >b3 >c2 >52/7":     "unanswered 10",
	paying + gpo + "<f201 >f201 wait off":            "unanswered 10",
	paying + gpo + "wait >b3 <039000 off":            "ok",
	paying + gpo + "wait >b3 <a2 " + gpo + "<039000": "ok",
	paying + gpo + "<036985 >c2 <c2":                 "refused 11",
	paying + gpo + "<036985 >b2 <a3 >b2 off":         "refused 11",
	paying + gpo + "<0390000000! off":                "garbled 11",
	paying + gpo + "<0390000000! >b3 <039000 off":    "ok",
	paying + gpo + "<029000 off":                     "garbled 11",
	paying + ">0380a80000020000! off":                "garbled 10",
	// The reader goes on from a refusal.
	isoCard + ">0200a4040002aabb <026a82 >0300a4040007a000000003101000 <039000 off": "ok",
	isoCard + visa + "<026a82 " + gpo + "off":                                       "unanswered 10",
	// The card may have answered.
	paying + gpo + "noise wait off":                        "unknown",
	paying + gpo + "wait noise off":                        "unanswered 10", // too late to be the reply
	paying + gpo + "gap wait off":                          "unknown",
	paying + gpo:                                           "unknown",
	paying + gpo + ">0200b2010c00 wait off":                "unknown",
	paying + gpo + ">0200b2010c00 <029000 off":             "ok",
	paying + gpo + "<1377 off":                             "unknown",
	paying + "gap off":                                     "unknown",
	">52/7 >9320/16 >93700801020308 >e080 " + visa + "off": "unknown",
	// A card that is taken away after its work fails only the checks for its presence.
	paying + ">b3 <a2 >b3 >b3 >c2 off":                              "ok",
	paying + ">03 <03 >02 off":                                      "ok",
	tagCard + ">3000 " + page + ">3000 " + page + ">3000 >52/7 off": "ok",
	tagCard + ">3000 " + page + ">3004 >52/7 off":                   "unanswered 8",
	// A reader tries a command that the tag lacks, and selects it again.
	tagCard + ">60 " + tagCard + ">3000 " + page + ">5000": "ok",
	tagCard + ">a20401020304 <00/4 " + tagCard + ">5000":   "refused 7",
	tagCard + ">c2ff <0a/4 >01000000 off":                  "ok",
	chosen + ">52/7 off":                                   "unanswered 4",
	chosen + "<20 >e080 off":                               "unanswered 6",
	// MIFARE Classic, with the right key and with a wrong one
	chosen + "<08 >6008 <49b5187d! >" + id + "! <43cdb28f! >01020304! off": "unknown",
	chosen + "<08 >6008 <49b5187d! >" + id + "! >52/7 off":                 "unanswered 8",
	// Polling makes no tap, nor does the card that lingers after one.
	">52/7 B >050008 A >52/7 off":                                     "",
	wake + ">5000 " + paying + "off " + wake + ">5000 " + wake + wake: "ok",
	wake + wake + wake + "off":                                        "unknown",
	paying + ">c2 <c2 " + paying + gpo + "<036984":                    "ok, refused 23",
	paying + gpo + paying:                                             "unanswered 10, ok",
	// The other technologies
	vicinity + ">022040 <0110 off": "refused 3",
	vicinity + ">022004 off":       "unanswered 2",
	"V >022004 off >022004 off":    "",
	"F >00ffff0000 <01" + id + id + " >06" + id + "010f09018000 <07" + id + "01a6": "refused 3",
	"B >050000 " + atqb + ">1d0102030400080100 off":                                "unanswered 2",
	atr + "off >d4060001 off <d5070002 off >d40a off <d50b":                        "ok",
	atr + "off >d4060001 off wait >d40680 wait":                                    "unanswered 2",
	atrLLCP + ">d40600132000100200000003d00000 <d5070083040110c200000000":          "refused 3",
}

func TestOutcomes(t *testing.T) {
	for text, want := range outcomes {
		var list []string
		events := play(t, text)
		for _, tap := range only[*nfc.Tap](events) {
			list = append(list, strings.TrimSuffix(fmt.Sprint(tap.Outcome, " ", tap.Frame), " -1"))
		}
		expect(t, text, strings.Join(list, ", "), want)
		checkTaps(t, events)
	}
}

// checkTaps holds each tap to its frames, and the events to the order of time.
func checkTaps(t *testing.T, events []nfc.Event) {
	t.Helper()
	frames := uint64(0)
	for i, event := range events {
		if i > 0 && event.When().Time < events[i-1].When().Time {
			t.Errorf("%+v comes after %+v", event, events[i-1])
		}
		switch e := event.(type) {
		case *nfc.Frame:
			frames++
		case *nfc.Tap:
			within := e.Frame >= int64(e.FirstFrame) && e.Frame <= int64(e.LastFrame)
			if e.FirstFrame > e.LastFrame || e.LastFrame >= frames || within != e.Outcome.Failed() || e.Summary == "" {
				t.Errorf("after %d frames: %+v", frames, e)
			}
		}
	}
}

func TestATapSaysWhoAndWhy(t *testing.T) {
	events := play(t, ">52/7 >52/7 "+paying+gpo+"wait off")
	tap, message := only[*nfc.Tap](events)[0], only[*nfc.Message](events)[1]
	expect(t, "tap", fmt.Sprintf("%s %x %s, frames %d to %d in %g s", tap.Tech, tap.UID, tap.Application, tap.FirstFrame, tap.LastFrame, tap.Length),
		"A 08010203 Visa, frames 2 to 12 in 0.01 s")
	expect(t, "summary", tap.Summary, "Visa: no reply to GET PROCESSING OPTIONS; the field went off 500 ms later")
	expect(t, "message", fmt.Sprint(len(message.Response), message.Frames, message.Warnings), "0 [12] [no reply to GET PROCESSING OPTIONS was heard (ISO/IEC 14443-4, 7.2)]")
	if m := only[*nfc.Message](play(t, paying+gpo+"noise off"))[1]; m.Warnings != nil {
		t.Errorf("a card that may have answered gets %q", m.Warnings)
	}
}

func TestATapEndsWhenTheCardHasGone(t *testing.T) {
	for text, want := range map[string]int{
		paying + ">52/7 wait >52/7":                            0,
		paying + ">52/7 wait wait wait >52/7":                  1,
		paying + strings.Repeat("wait ", 15) + "noise":         0,
		paying + strings.Repeat("wait ", 25) + "noise":         1,
		paying + strings.Repeat("wait ", 25) + gpo + "<039000": 0,
	} {
		d, taps := Follower{NoRedact: true}, 0
		for _, event := range script(t, text) {
			taps += len(only[*nfc.Tap](d.Follow(event)))
		}
		expect(t, text, fmt.Sprint(taps), fmt.Sprint(want))
	}
}
