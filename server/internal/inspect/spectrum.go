package inspect

import (
	"math"
	"math/bits"

	"github.com/mjibson/go-dsp/fft"
	"github.com/mjibson/go-dsp/window"

	"github.com/nfctap/nfctap/blocks/stream"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

const (
	leastBins, mostBins = 16, 1024
	mostSegments        = 8
	floorPower          = 1e-16
)

// Spectrum is the mean power in the start of a chunk, such that a tone of full
// scale reads 0 dB. It is nil for a chunk that is too short.
func Spectrum(chunk *stream.Samples) *pb.WatchSpectrumResponse {
	if len(chunk.I) < leastBins {
		return nil
	}
	bins := min(mostBins, 1<<(bits.Len(uint(len(chunk.I)))-1))
	segments := min(len(chunk.I)/bins, mostSegments)
	taper, segment, power := window.Hann(bins), make([]complex128, bins), make([]float64, bins)
	gain := float64(bins-1) / 2 // the sum of the window
	for at := 0; at < segments*bins; at += bins {
		for k, weight := range taper {
			var q float32
			if chunk.IsComplex() {
				q = chunk.Q[at+k]
			}
			segment[k] = complex(float64(chunk.I[at+k])*weight/gain, float64(q)*weight/gain)
		}
		for k, z := range fft.FFT(segment) {
			power[(k+bins/2)%bins] += (real(z)*real(z) + imag(z)*imag(z)) / float64(segments)
		}
	}
	s := &pb.WatchSpectrumResponse{LowHz: -chunk.Rate() / 2, HighHz: chunk.Rate() * (0.5 - 1/float64(bins))}
	if !chunk.IsComplex() { // its lower half is a mirror image
		s.LowHz, power = 0, power[bins/2:]
	}
	for _, p := range power {
		s.LevelsDb = append(s.LevelsDb, float32(math.Round(100*math.Log10(p+floorPower))/10))
	}
	return s
}
