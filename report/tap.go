package report

import (
	"encoding/hex"
	"fmt"

	"github.com/nfctap/nfctap/nfc"
)

type tapLine struct {
	Type        string      `json:"type"`
	Start       uint64      `json:"start,omitzero"`
	End         uint64      `json:"end,omitzero"`
	Time        float64     `json:"time"`
	Tech        nfc.Tech    `json:"tech,omitzero"`
	UID         string      `json:"uid,omitzero"`
	Product     string      `json:"product,omitzero"`
	Application string      `json:"application,omitzero"`
	Outcome     nfc.Outcome `json:"outcome"`
	Frame       *int64      `json:"frame,omitzero"`
	FirstFrame  uint64      `json:"first_frame"`
	LastFrame   uint64      `json:"last_frame"`
	Began       float64     `json:"began"`
	Duration    float64     `json:"duration"`
	Summary     string      `json:"summary"`
	Recording   string      `json:"recording,omitzero"`
	Origin
}

// DescribeTap says when a tap was, whose, and how it ended, in one printable line.
func DescribeTap(t *nfc.Tap) string {
	text := fmt.Sprintf("at %.3f s, %.0f ms", t.Began, 1e3*t.Length)
	if len(t.UID) > 0 {
		text += fmt.Sprintf(", UID %x", t.UID)
	}
	if text += ": " + string(t.Outcome); t.Frame >= 0 {
		text += fmt.Sprint(" at frame ", t.Frame)
	}
	return printable(text + ". " + t.Summary)
}

func tapLineOf(t *nfc.Tap, origin Origin) tapLine {
	l := tapLine{
		Type: "tap", Start: t.Start, End: t.End, Time: t.Time, Tech: t.Tech, UID: hex.EncodeToString(t.UID), Product: t.Product,
		Application: t.Application, Outcome: t.Outcome, FirstFrame: t.FirstFrame, LastFrame: t.LastFrame, Began: t.Began,
		Duration: t.Length, Summary: t.Summary, Recording: t.Recording, Origin: origin,
	}
	if t.Frame >= 0 {
		l.Frame = &t.Frame
	}
	return l
}
