package virtualfield

import (
	"bytes"
	_ "embed"
	"errors"
	"fmt"
	"io"

	"go.yaml.in/yaml/v3"

	"github.com/nfctap/nfctap/internal/input"
	"github.com/nfctap/nfctap/nfc/virtual"
)

//go:embed demo.yaml
var demo []byte

const maxFile = 1 << 20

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

// Open reads a YAML file.
func Open(path string) (c Config, err error) {
	file, err := input.Open(path)
	if err != nil {
		return c, err
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file.Text(), maxFile+1))
	if err == nil {
		c, err = parse(text)
	}
	return c, input.Blame(path, err)
}

func parse(text []byte) (Config, error) {
	c := Config{SNR: 60}
	if len(text) > maxFile {
		return c, fmt.Errorf("it is over %d bytes: is it a list of cards?", maxFile)
	}
	in := yaml.NewDecoder(bytes.NewReader(text))
	in.KnownFields(true)
	switch err := in.Decode(&c); {
	case err != nil && !errors.Is(err, io.EOF):
		return c, err
	case c.Version != 1:
		return c, errors.New("it must say `version: 1`, and list its `cards`")
	case c.Rate != 0 && !(c.Rate >= 2e6 && c.Rate <= 100e6):
		return c, errors.New("rate must be from 2e6 to 100e6")
	case !(c.SNR >= 0):
		return c, errors.New("snr_db must be 0 or more")
	}
	_, err := virtual.NewField(c.Cards, 0)
	return c, err
}
