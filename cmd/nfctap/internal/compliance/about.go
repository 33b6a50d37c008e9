package compliance

import (
	"cmp"
	"fmt"
	"time"

	"github.com/nfctap/nfctap/blocks/measure"
	"github.com/nfctap/nfctap/sdrio"
)

// About is what a report needs to be filed, and to be made again.
type About struct {
	Input, Channel string
	Recording      sdrio.Description
	Coil           string // its channel, if the field was measured
	CoilFactor     float64
	Version        string
	Date           time.Time
	Limits         string
	Settings       measure.Settings
}

type fact struct{ Name, Value string }

// Facts lists them for the head of the page.
func (a About) Facts() []fact {
	const stamp = "2006-01-02 15:04:05 MST"
	s, input := a.Settings, a.Input
	if a.Channel != "" {
		input += ", channel " + a.Channel
	}
	if !a.Recording.Began.IsZero() {
		input += ", recorded " + a.Recording.Began.UTC().Format(stamp)
	}
	rate := fmt.Sprintf("%.6g MS/s (%s), with a clock good to %g ppm", a.Recording.Rate/1e6, a.Recording.Type, s.ClockPPM)
	if s.CentreHz > 0 {
		rate += fmt.Sprintf(", tuned to %g MHz", s.CentreHz/1e6)
	}
	scale, field := "no voltage scale", "field strength not known"
	if s.Millivolts > 0 {
		scale = fmt.Sprintf("%g mV for a sample of 1", s.Millivolts)
	}
	if s.FieldStrength > 0 {
		field = fmt.Sprintf("field of %.3g A/m", s.FieldStrength)
	}
	if a.Coil != "" {
		field += fmt.Sprintf(", from a coil of %g V for 1 A/m on channel %s", a.CoilFactor, a.Coil)
	}
	standard := map[measure.Standard]string{measure.ISO14443: "ISO/IEC 14443", measure.NFCIP1: "NFCIP-1"}[s.Standard]
	limits := fmt.Sprintf("%s, by %s, for a card of class %d", a.Limits, cmp.Or(standard, "each frame's own standard"), s.Class)
	if s.Mode != (measure.Mode{}) {
		limits += ", with pieces of frames taken as " + s.Mode.String()
	}
	return []fact{
		{"Date", a.Date.UTC().Format(stamp)}, {"Version", "nfctap " + a.Version}, {"Input", input},
		{"Sample rate", rate}, {"Calibration", scale + "; " + field}, {"Limits", limits},
	}
}
