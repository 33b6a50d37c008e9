//go:build cgo && unix

package soapy

import "math"

// quirks are where a driver departs from what SoapySDR's interface suggests.
type quirks struct {
	// A driver that echoes what it was told cannot be judged by reading back, so its
	// list binds. With anyRate, the rates between the listed ones work too.
	echoesRate, anyRate, echoesFrequency bool
	// softwareTime is counted by the driver, and in some versions double.
	softwareTime bool
	// lateGains: a gain stage is switched only while the stream runs.
	lateGains bool
	// racyRing: see [ring].
	racyRing bool

	// spread shares an overall gain among the stages, where the driver does that badly.
	spread func(db float64) map[string]float64
	// gainStep is the least change that has an effect, if not 3 dB. It is negative for a reduction.
	gainStep float64
	// safeGain, if set, is the most that a search for the right gain may try.
	safeGain float64
}

// driverQuirks go by the driver's key, in lower case.
var driverQuirks = map[string]quirks{
	// librtlsdr reports success when the tuner's oscillator does not lock.
	"rtlsdr": {echoesFrequency: true, softwareTime: true},
	// Its gains count steps of up to 3 dB.
	"airspy":   {echoesRate: true, echoesFrequency: true, spread: spreadAirspy, gainStep: 1},
	"airspyhf": {echoesRate: true, echoesFrequency: true, gainStep: 6},
	"hackrf": {
		echoesRate: true, anyRate: true, echoesFrequency: true, lateGains: true, racyRing: true,
		spread: spreadHackRF, gainStep: 2, safeGain: hackRFLNA + hackRFVGA,
	},
	"sdrplay": {echoesFrequency: true, gainStep: -3},
}

// spreadAirspy raises the stages in turn. The driver would fill the LNA first, and
// overload the mixer while the converter still hears nothing.
func spreadAirspy(db float64) map[string]float64 {
	n := int(math.Round(db))
	return map[string]float64{"VGA": float64((n + 2) / 3), "MIX": float64((n + 1) / 3), "LNA": float64(n / 3)}
}

// A HackRF's stages, in dB.
const hackRFLNA, hackRFVGA, hackRFAmp = 40, 62, 14

// spreadHackRF keeps to the LNA's steps of 8 dB and the VGA's of 2, which the driver
// does not. The amplifier, which a strong field can destroy, comes last.
func spreadHackRF(db float64) map[string]float64 {
	amp := 0.0
	if db > hackRFLNA+hackRFVGA {
		amp = hackRFAmp
	}
	lna := min(8*math.Floor((db-amp)/16), hackRFLNA)
	return map[string]float64{"AMP": amp, "LNA": lna, "VGA": 2 * math.Floor((db-amp-lna)/2)}
}
