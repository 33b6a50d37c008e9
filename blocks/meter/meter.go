// Package meter holds the block that checks waveforms against the standards' limits.
package meter

import (
	"context"
	"errors"
	"math"

	"github.com/nfctap/nfctap/blocks/front"
	"github.com/nfctap/nfctap/blocks/measure"
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
)

// Meter adds measurements after the frames that they are of. It needs the arbiter's
// excerpts, and passes all events on.
type Meter struct {
	In  graph.In[nfc.Event]
	Out graph.Out[nfc.Event]

	Enabled       bool    `yaml:"enabled" help:"measure; the arbiter must then send excerpts"`
	Every         float64 `yaml:"every" help:"seconds from one sample of a few frames to the next; 0 for all frames"`
	Receiver      bool    `yaml:"receiver" help:"use what a receiver must accept, and not what a sender must keep"`
	FrequencyHz   float64 `yaml:"frequency_hz" help:"what the radio is tuned to, as the antenna sees it"`
	ClockPPM      float64 `yaml:"clock_ppm" help:"what the capture's clock may be off by"`
	Millivolts    float64 `yaml:"millivolts" help:"mV at the test assembly's sense coils for a sample of 1"`
	FieldStrength float64 `yaml:"field_strength" help:"in A/m (rms)"`
	Class         int     `yaml:"class" help:"the card's, from 1 to 6"`
	Standard      string  `yaml:"standard" help:"iso14443 or nfcip1, for Type A at 106 kbit/s; empty to go by each frame's bytes"`

	capture *measure.Capture

	// Tuned, if set, gives the frequency of a radio that can be tuned while it runs.
	Tuned func() float64
}

// sampleFrames is enough for a command, its reply and the next of each.
const sampleFrames = 4

// New returns a meter with the default settings.
func New() *Meter {
	return &Meter{Every: 1, ClockPPM: measure.Defaults.ClockPPM, Class: measure.Defaults.Class}
}

// Watch has the meter look for clipping in the raw samples of a recording. It is called
// before the graph runs. The type of the samples is as SigMF spells it, or empty.
func (m *Meter) Watch(rf *front.RF, sampleType string) {
	if m.capture == nil {
		m.capture = measure.Watch(rf, sampleType)
		rf.OnOutput = nil // a meter has no last word on the recording's ends
	}
}

// Settings are those that it measures with.
func (m *Meter) Settings() measure.Settings {
	return measure.Settings{
		Receiver: m.Receiver, CentreHz: m.FrequencyHz, ClockPPM: m.ClockPPM, Millivolts: m.Millivolts, FieldStrength: m.FieldStrength, Class: m.Class,
		Standard: measure.Standard(m.Standard), Capture: m.capture,
	}
}

// Validate checks the settings.
func (m *Meter) Validate() error {
	if !(m.Every >= 0) {
		return errors.New("every must be a number of seconds, or 0")
	}
	return m.Settings().Validate()
}

// Run implements [graph.Block].
func (m *Meter) Run(ctx context.Context) error {
	analyser := measure.NewAnalyser(m.Settings())
	began, taken := math.Inf(-1), 0
	for event := range m.In.All(ctx) {
		var found []*nfc.Measurement
		if _, isExcerpt := event.(*stream.Excerpt); isExcerpt && event.When().Time >= began+m.Every {
			if taken >= sampleFrames && m.Every > 0 {
				analyser.Forget()
			}
			if began, taken = event.When().Time, 0; m.Tuned != nil {
				analyser.CentreHz = m.Tuned()
			}
		}
		if m.Enabled && (taken < sampleFrames || m.Every == 0) {
			if found = analyser.Take(event); len(found) > 0 {
				taken++
			}
		}
		if err := m.Out.Send(ctx, event); err != nil {
			return err
		}
		for _, measurement := range found {
			if err := m.Out.Send(ctx, measurement); err != nil {
				return err
			}
		}
	}
	return nil
}
