// Package soapy drives software radios through libSoapySDR 0.8, which it
// loads at run time. A program that uses it builds and starts without the library.
package soapy

import (
	"errors"
	"fmt"

	"github.com/nfctap/nfctap/internal/dsp"
)

// Config is how to set a radio up. It has yaml tags for the radio block.
type Config struct {
	Device        string             `yaml:"device" help:"SoapySDR's arguments, such as driver=airspy"`
	FrequencyHz   float64            `yaml:"frequency_hz" help:"the carrier, or the harmonic to listen to"`
	UpconverterHz float64            `yaml:"upconverter_hz" help:"added to the frequency"`
	Rate          float64            `yaml:"rate" help:"samples per second"`
	GainDB        *float64           `yaml:"gain_db" help:"overall gain; the driver's own if unset"`
	Gains         map[string]float64 `yaml:"gains" help:"gain of single stages in dB, by name"`
	AGC           bool               `yaml:"agc" help:"let the radio set its gain"`
	Antenna       string             `yaml:"antenna" help:"the input to use"`
	Settings      map[string]string  `yaml:"settings" help:"the driver's own, such as biastee or direct_samp"`
}

// TransmitConfig is how to set a radio's transmit side up. Its rate is the receiver's.
type TransmitConfig struct {
	FrequencyHz float64
	GainDB      *float64 // the lowest if nil
	Antenna     string   // the driver's own if empty
}

// ErrUnfit marks a fault that trying again will not mend: a setting that the
// radio does not offer, or a missing library.
var ErrUnfit = errors.New("the radio cannot be set up so")

type unfitError struct{ error }

func (unfitError) Is(target error) bool { return target == ErrUnfit }

func unfit(format string, args ...any) error { return unfitError{fmt.Errorf(format, args...)} }

// A Block is the result of one read: perhaps no samples, if none came in time.
// It holds until the next read.
type Block struct {
	// Lost says why samples are missing before these.
	Lost string
	// Skipped is how many, or 0 if that is unknown. If Timed, the radio's own clock
	// tells, and no loss goes unnoticed.
	Timed   bool
	Skipped uint64

	raw   []byte // CF32, unless isCS8
	isCS8 bool
}

const sampleBytes = 8 // of CF32

// Len is the number of samples.
func (b Block) Len() int {
	if b.isCS8 {
		return len(b.raw) / 2
	}
	return len(b.raw) / sampleBytes
}

// Split writes the samples to two planes of length [Block.Len]. It reports false
// if one is not a number.
func (b Block) Split(i, q []float32) bool {
	if b.isCS8 {
		dsp.FromCS8(i, q, b.raw)
		return true
	}
	const part = 2048 // so that it is checked while still in the first-level cache
	for at := 0; at < len(i); at += part {
		end := min(at+part, len(i))
		dsp.FromCF32(i[at:end], q[at:end], b.raw[at*sampleBytes:])
		if dsp.FirstInvalid(i[at:end]) < end-at || dsp.FirstInvalid(q[at:end]) < end-at {
			return false
		}
	}
	return true
}
