package front

import (
	"math"
	"math/bits"
	"math/cmplx"

	"github.com/mjibson/go-dsp/window"
	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/nfctap/nfctap/internal/dsp"
	"github.com/nfctap/nfctap/nfc"
)

// A carrierFinder tells the RF itself from an envelope, and finds its frequency.
// RF swings about its mean, and has its power in one spectral line. An envelope
// that is AC-coupled swings too, but its only lines are the subcarriers.
type carrierFinder struct {
	rate   float64
	unit   int // samples that are searched at a time
	glance int // samples that show whether a search is worth it

	surveyor *dsp.Surveyor
	hasTone  bool // a glance can show the carrier where it is expected
	cells    []dsp.Cell
	// The highest power searched in vain, and the units between searches, which double.
	searched       float64
	wait, interval int
}

const (
	// leastSwing is the amplitude of RF over a probe's offset. The ripple behind
	// an envelope detector is less.
	// A line where no carrier is expected needs foreignSwing.
	leastSwing, foreignSwing = 0.25, 2
	// carrierTolerance allows for the reader's ±7 kHz and the sample clock's error.
	carrierTolerance = 15e3
	// A line's least share of the power, where the carrier is expected and elsewhere.
	expectedShare, foreignShare = 0.25, 0.8
	// lowestIF lies above the subcarriers and bit rates of the usual modes.
	lowestIF = 1e6
	// shortestSearch is in samples.
	shortestSearch = 32
)

func newCarrierFinder(rate float64) *carrierFinder {
	unit := 4096
	for float64(unit) < 4e-6*rate {
		unit *= 2
	}
	f, period := &carrierFinder{rate: rate, unit: unit, glance: unit / 32}, rate/math.Abs(alias(nfc.Fc, rate))
	// Within its tolerance, the carrier must keep its phase through a glance.
	if f.hasTone = period > 2.1 && 2*period < float64(f.glance) && 2*carrierTolerance*float64(f.glance) < rate; !f.hasTone {
		period = 0
	}
	f.surveyor = dsp.NewSurveyor(f.glance, period)
	return f
}

// swings returns the power of a glance about its mean, and whether that is enough for RF.
// A reader's pauses in an envelope swing too, but by less than the mean, and not at the carrier.
func (f *carrierFinder) swings(x []float32) (power float64, enough bool) {
	f.cells = f.surveyor.Survey(f.cells[:0], x)
	c := &f.cells[0]
	power, mean := float64(c.Energy)/float64(len(x)), math.Abs(float64(c.Mean))
	if tone := c.Tones[0]; f.hasTone && tone[0]*tone[0]+tone[1]*tone[1] < expectedShare/4*c.Energy {
		return power, math.Sqrt(2*power) >= foreignSwing*mean
	}
	return power, math.Sqrt(2*power) >= leastSwing*mean
}

// due reports whether to search: at once when the power rises, and else ever more rarely.
func (f *carrierFinder) due(power float64) bool {
	if power > 4*f.searched {
		f.wait, f.interval = 0, 0
	}
	if f.wait--; f.wait > 0 {
		return false
	}
	f.searched, f.wait, f.interval = max(f.searched, power), f.interval, 2*f.interval+1
	return true
}

// find returns the carrier's frequency before it was sampled, or 0 if x is not RF.
func (f *carrierFinder) find(x []float32) float64 {
	if len(x) < shortestSearch {
		return 0
	}
	l := strongestLine(x)
	hz, bin := l.frequency*f.rate, f.rate/float64(len(x))
	near := func(to, tolerance float64) bool { return math.Abs(hz-math.Abs(alias(to, f.rate))) < tolerance+bin/2 }
	for divisor := 2.0; divisor <= 64; divisor *= 2 {
		if near(nfc.Fc/divisor, carrierTolerance/divisor) {
			return 0
		}
	}
	switch expected := alias(nfc.Fc, f.rate); {
	case room(hz, f.rate) < max(leastRoom, 2*bin):
	case near(nfc.Fc, carrierTolerance) && l.share > expectedShare && l.amplitude > leastSwing*l.offset:
		return nfc.Fc - expected + math.Copysign(hz, expected)
	case hz > lowestIF && l.share > foreignShare && l.amplitude > foreignSwing*l.offset:
		return hz
	}
	return 0
}

// alias is where sampling puts a frequency: below zero if it mirrors the spectrum.
func alias(hz, rate float64) float64 { return math.Remainder(hz, rate) }

type spectralLine struct {
	frequency float64 // cycles per sample
	share     float64 // of the power, without DC
	amplitude float64
	offset    float64 // the size of the DC
}

func strongestLine(x []float32) (l spectralLine) {
	weights := window.Hann(len(x))
	var mean, weight, squares float64
	for n, w := range weights {
		mean, weight, squares = mean+w*float64(x[n]), weight+w, squares+w*w
	}
	mean /= weight
	windowed := make([]float64, 1<<bits.Len(uint(len(x)-1)))
	for n, w := range weights {
		windowed[n] = w * (float64(x[n]) - mean)
	}
	spectrum := make([]complex128, len(windowed))
	for n, v := range windowed {
		spectrum[n] = complex(v, 0)
	}
	spectrum = fourier.CoefficientsRadix2(spectrum)[:len(windowed)/2]
	peak, total := 0, math.SmallestNonzeroFloat64
	for bin, v := range spectrum {
		if total += norm(v); norm(v) > norm(spectrum[peak]) {
			peak = bin
		}
	}
	const lobe = 4 // bins each way: the window's main lobe, after padding
	var power float64
	for _, v := range spectrum[max(peak-lobe, 0):min(peak+lobe+1, len(spectrum))] {
		power += norm(v)
	}
	size := float64(len(windowed))
	l = spectralLine{frequency: float64(peak) / size, share: power / total, amplitude: 2 * math.Sqrt(power/size/squares), offset: math.Abs(mean)}
	if l.share > expectedShare && l.amplitude > leastSwing*l.offset { // else it is no carrier, wherever it lies
		l.frequency = summit(windowed[:len(x)], l.frequency, 1/size)
	}
	return l
}

// summit climbs the spectrum of x to its peak within reach of a frequency.
func summit(x []float64, frequency, reach float64) float64 {
	power := func(frequency float64) float64 {
		var sum complex128
		turn := cmplx.Rect(1, 2*math.Pi*frequency)
		for _, v := range x {
			sum = sum*turn + complex(v, 0)
		}
		return norm(sum)
	}
	for range 20 {
		if reach /= 2; power(frequency+reach) > power(frequency-reach) {
			frequency += reach
		} else {
			frequency -= reach
		}
	}
	return frequency
}
