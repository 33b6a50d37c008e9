package source

import (
	"context"
	"time"

	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/nfc"
)

// Script plays frames through the modulators, as a clean field.
type Script struct {
	outlet

	Text string  `yaml:"text" help:"the frames to send, as for nfctap synth"`
	Rate float64 `yaml:"rate" help:"samples per second; 0 for a multiple of the carrier that shows every edge"`
	Loop bool    `yaml:"loop" help:"start again at the end"`
	Pace bool    `yaml:"pace" help:"play in real time"`
	// Scene is played if there is no Text.
	Scene *mod.Scene

	parsed string // the Text that Scene was made from
}

// Validate checks the settings, and reads the text.
func (s *Script) Validate() (err error) {
	if s.Text != s.parsed || s.Scene == nil {
		if s.Scene, err = mod.ParseScript(s.Text); err != nil {
			return err
		}
		s.parsed = s.Text
	}
	if s.Rate != 0 {
		return checkRate(s.Rate)
	}
	return nil
}

// Run implements [graph.Block].
func (s *Script) Run(ctx context.Context) error {
	rate := s.Rate
	if rate == 0 {
		rate = nfc.Fc * min(max(32/s.Scene.Shortest, 1), 8)
	}
	var next uint64
	for began, again := time.Now(), true; again; again = s.Loop {
		for r := s.Scene.Render(nfc.Fc / rate); ; {
			c := s.chunk(rate, next, liveChunk(rate), true)
			if c.Resize(r.Read(c.I, c.Q), true); len(c.I) == 0 {
				c.Release()
				break
			}
			if next = c.End(); s.Pace {
				pace(ctx, began, next, rate)
			}
			if err := s.send(ctx, c); err != nil {
				return err
			}
		}
	}
	return nil
}
