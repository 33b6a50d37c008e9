package soapy

import (
	"math"
	"strings"
)

// A Model is what an open radio says of itself, as far as it bears on its set-up.
type Model struct {
	Product  string    // such as "Blog V4", where the driver does not tell its models apart
	LowestHz float64   // that it tunes to
	Rates    []float64 // the only rates that it has; empty if it takes others too
}

// BlogV4 is the product name of an RTL-SDR that reaches HF through an upconverter
// before its tuner, and has nothing on the input for direct sampling.
const BlogV4 = "Blog V4"

// FlatShare is how much of its sample rate a radio's filter is set to pass, unless
// its driver chooses.
const FlatShare = 0.8

// Harmonics lists the multiples of the carrier that are worth listening to. A reader
// drives its coil with a square wave, whose even harmonics are weak.
func Harmonics() []float64 { return []float64{1, 2, 3, 5, 7, 9} }

// Arg returns the value of a key, such as "driver", in SoapySDR's arguments.
func Arg(device, key string) (value string) {
	for pair := range strings.SplitSeq(device, ",") {
		if k, v, _ := strings.Cut(pair, "="); strings.TrimSpace(k) == key {
			value = strings.TrimSpace(v)
		}
	}
	return value
}

// SamplesDirectly reports whether an RTL-SDR is to bypass its tuner.
func (c Config) SamplesDirectly() bool {
	return c.Settings["direct_samp"] != "" && c.Settings["direct_samp"] != "0"
}

// A GainScale is the values of [Config.GainDB] that are worth trying, and the present
// one. It has no steps if the gain is fixed.
type GainScale struct {
	Now, Weakest float64
	Step         float64 // towards a stronger signal: negative where the gain is a reduction
	Steps        int
}

// Rung is the number of steps from the weakest gain to the present one.
func (s GainScale) Rung() int {
	if s.Steps == 0 {
		return 0
	}
	return min(max(int(math.Round((s.Now-s.Weakest)/s.Step)), 0), s.Steps)
}

// At is the gain so many steps above the weakest.
func (s GainScale) At(rung int) float64 { return s.Weakest + float64(rung)*s.Step }

// An Installation is SoapySDR as this computer has it.
type Installation struct {
	Library string
	// Drivers holds why each driver's module is refused, or "" for one that works.
	Drivers map[string]string
}
