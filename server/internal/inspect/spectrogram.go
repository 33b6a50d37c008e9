package inspect

import (
	"math"

	"github.com/mjibson/go-dsp/window"
	"gonum.org/v1/gonum/dsp/fourier"
)

const (
	// spectrogramBins part a subcarrier of fc/32 from the carrier at 10 MS/s, and
	// yet take little more than a bit at 106 kbit/s.
	spectrogramBins = 128
	// SpectrogramFloorDB is the level of the value 0, which stands for none.
	SpectrogramFloorDB = -200
)

// A Spectrogram has a spectrum for each column of a window: that of the samples at its middle.
type Spectrogram struct {
	// Levels holds the bins of each column in turn, in dB above [SpectrogramFloorDB].
	Levels        []byte
	Bins          int
	LowHz, HighHz float64
}

// Spectrogram leaves out the columns whose samples may not be shown.
func (r *Ring) Spectrogram(w Window, recording *Recording) Spectrogram {
	rate, length := recording.reader.Rate(), spectrogramBins
	s := Spectrogram{Levels: make([]byte, w.Columns*spectrogramBins), Bins: spectrogramBins, LowHz: -rate / 2, HighHz: rate / 2}
	firstBin := length / 2
	if !recording.reader.IsComplex() { // its lower half is a mirror image
		s.LowHz, length, firstBin = 0, 2*length, 0
	}
	reach := float64(length) / rate
	view := r.view(Window{Span{w.From - reach, w.To + reach}, w.Columns})

	recording.mu.RLock()
	defer recording.mu.RUnlock()
	samples := &diskSamples{Recording: recording}
	transform, taper, segment := fourier.NewCmplxFFT(length), window.Hann(length), make([]complex128, length)
	gain := float64(length-1) / 2 // the sum of the window
	for column := range w.Columns {
		middle := w.edge(column) + w.step()/2
		at := recording.within(Span{middle, middle})
		if len(at) == 0 || at[0].count < int64(length) || middle+reach > view.settled || len(view.secrets.between(middle-reach, middle+reach)) > 0 {
			continue
		}
		first := min(max(int64((middle-at[0].time)*rate)-int64(length/2), 0), at[0].count-int64(length))
		if !samples.read(at[0].first+first, length) {
			continue
		}
		for k, weight := range taper {
			if segment[k] = complex(float64(samples.i[k])*weight/gain, 0); len(samples.q) > 0 {
				segment[k] += complex(0, float64(samples.q[k])*weight/gain)
			}
		}
		transform.Coefficients(segment, segment)
		for bin := range spectrogramBins {
			z := segment[(firstBin+bin)%length]
			level := 10*math.Log10(real(z)*real(z)+imag(z)*imag(z)+floorPower) - SpectrogramFloorDB
			s.Levels[column*spectrogramBins+bin] = byte(min(level+0.5, math.MaxUint8))
		}
	}
	return s
}
