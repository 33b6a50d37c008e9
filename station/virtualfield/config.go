package virtualfield

import (
	_ "embed"
	"errors"
	"fmt"

	"github.com/nfctap/nfctap/internal/input"
	"github.com/nfctap/nfctap/nfc/virtual"
)

//go:embed demo.yaml
var demo []byte

//go:embed targets.yaml
var targets []byte

// A Config describes the cards, and the radio that hears them.
type Config struct {
	Version int            `yaml:"version"`
	Cards   []virtual.Card `yaml:"cards"`
	// Rate is in samples per second; 0 for the least of 10, 20 and 40 MS/s that the
	// bit rates need.
	Rate float64 `yaml:"rate"`
	// SNR is the carrier's, in dB over the whole band.
	SNR float64 `yaml:"snr_db"`
	// Seed picks the noise, the cards' phases and their slots.
	Seed uint64 `yaml:"seed"`
}

// Demo is the built-in field.
func Demo() (Config, error) { return parse(demo) }

// DemoTargets is the built-in field of NFCIP-1 targets.
func DemoTargets() (Config, error) { return parse(targets) }

// Open reads a YAML file.
func Open(path string) (c Config, err error) {
	text, err := input.ReadYAML(path, "a list of cards")
	if err == nil {
		c, err = parse(text)
	}
	return c, input.Blame(path, err)
}

func parse(text []byte) (Config, error) {
	c := Config{SNR: 60}
	nodes, err := decodeYAML(text, &c)
	switch {
	case err != nil:
		return c, err
	case c.Version != 1:
		return c, errors.New("it must say `version: 1`, and list its `cards`")
	case c.Rate != 0 && !(c.Rate >= 2e6 && c.Rate <= 100e6):
		return c, fmt.Errorf("line %d: rate must be from 2e6 to 100e6", nodes["rate"].Line)
	case !(c.SNR >= 0):
		return c, fmt.Errorf("line %d: snr_db must be 0 or more", nodes["snr_db"].Line)
	}
	// The first card that spoils the field is the one at fault.
	for k := range c.Cards {
		if _, err := virtual.NewField(c.Cards[:k+1], 0); err != nil {
			at := nodes["cards"]
			if k < len(at.Content) {
				at = *at.Content[k]
			}
			return c, fmt.Errorf("line %d: %w", at.Line, err)
		}
	}
	return c, nil
}
