// Package soapy receives from software radios through libSoapySDR 0.8, which it
// loads at run time. A program that uses it builds and starts without the library.
package soapy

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

// A Block is the result of one read: perhaps no samples, if none came in time.
// Its slices hold until the next read.
type Block struct {
	I, Q []float32
	// Lost says why samples are missing before these, and Skipped how many, if
	// the radio's clock tells.
	Lost    string
	Skipped uint64
}
