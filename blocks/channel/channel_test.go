package channel_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/nfctap/nfctap/blocks/channel"
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/graph/graphtest"
	"github.com/nfctap/nfctap/nfc"
)

// A block is one of the channel's, with its ports.
type block struct {
	graph.Block
	in  *graph.In[*stream.Samples]
	out *graph.Out[*stream.Samples]
}

func antenna(a *channel.Antenna) block { return block{a, &a.In, &a.Out} }
func isi(i *channel.ISI) block         { return block{i, &i.In, &i.Out} }
func noise(n *channel.Noise) block     { return block{n, &n.In, &n.Out} }
func sampler(s *channel.Sampler) block { return block{s, &s.In, &s.Out} }

func (b block) run(t *testing.T, chunks []*stream.Samples) ([]*stream.Samples, error) {
	var g graph.Graph
	g.Add("block", b.Block)
	graphtest.Feed(&g, b.in, slices.Values(chunks))
	out := graphtest.Collect(&g, b.out)
	err := g.Run(t.Context())
	return *out, err
}

// pass returns the block's output, whose chunks must follow on from each other.
func (b block) pass(t *testing.T, chunks []*stream.Samples) (signal []complex128) {
	t.Helper()
	out, err := b.run(t, chunks)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range out {
		if c.Start != uint64(len(signal)) {
			t.Fatalf("a chunk starts at %d, after %d samples", c.Start, len(signal))
		}
		for k := range c.I {
			signal = append(signal, complex(float64(c.I[k]), float64(c.Q[k])))
		}
	}
	return signal
}

// tone is a complex tone of amplitude 1 and n samples, in chunks of a size.
func tone(hz, rate float64, n, size int) (chunks []*stream.Samples) {
	for k := range n {
		if k%size == 0 {
			chunks = append(chunks, &stream.Samples{Clock: stream.Clock{InputRate: rate, Decimation: 1}, Start: uint64(k)})
		}
		c := chunks[len(chunks)-1]
		q, i := math.Sincos(2 * math.Pi * hz / rate * float64(k))
		c.I, c.Q = append(c.I, float32(i)), append(c.Q, float32(q))
	}
	return chunks
}

var examples = map[string]func() block{
	"Antenna": func() block { return antenna(&channel.Antenna{Q: 20, DetuneHz: 1e5}) },
	"ISI":     func() block { return isi(&channel.ISI{Magnitude: 1, Angle: 30, Bitrate: 13560000}) },
	"Noise":   func() block { return noise(&channel.Noise{LevelDB: -20}) },
	"Sampler": func() block { return sampler(&channel.Sampler{Rate: 2.4e6, ErrorPPM: 100}) },
}

func TestChunkSizeChangesNothing(t *testing.T) {
	for name, create := range examples {
		t.Run(name, func(t *testing.T) {
			const n = 2000
			want := create().pass(t, tone(3e5, nfc.Fc, n, n))
			for _, size := range []int{1, 7, 501} {
				got := create().pass(t, tone(3e5, nfc.Fc, n, size))
				if len(got) == 0 || !slices.EqualFunc(got, want, func(x, y complex128) bool { return cmplx.Abs(x-y) < 1e-3 }) {
					t.Errorf("chunks of %d give another signal, of %d samples for %d", size, len(got), len(want))
				}
			}
		})
	}
}

// Other blocks may be reading the same chunk.
func TestInputIsLeftAloneAndAnEnvelopeStaysOne(t *testing.T) {
	for name, create := range examples {
		t.Run(name, func(t *testing.T) {
			in := tone(0, nfc.Fc, 1000, 1000)
			in[0].Q = nil
			out, err := create().run(t, in)
			if err != nil || len(out) != 1 || out[0].IsComplex() || len(out[0].I) == 0 {
				t.Errorf("%d chunks, %v", len(out), err)
			}
			if slices.Min(in[0].I) != 1 || slices.Max(in[0].I) != 1 {
				t.Error("it changed its input")
			}
		})
	}
}

func TestBadSettingsAreRefused(t *testing.T) {
	for name, b := range map[string]block{
		"Antenna with a negative Q": antenna(&channel.Antenna{Q: -1}),
		"Antenna with no number":    antenna(&channel.Antenna{Q: math.NaN()}),
		"Antenna tuned below 0 Hz":  antenna(&channel.Antenna{Q: 10, DetuneHz: -14e6}),
		"ISI at no PSK rate":        isi(&channel.ISI{Bitrate: 105938}),
		"ISI past a half turn":      isi(&channel.ISI{Bitrate: 13560000, Angle: 181}),
		"Noise with no number":      noise(&channel.Noise{LevelDB: math.NaN()}),
		"Sampler with no rate":      sampler(&channel.Sampler{}),
		"Sampler off by a tenth":    sampler(&channel.Sampler{Rate: 10e6, ErrorPPM: 1e5}),
	} {
		if _, err := b.run(t, tone(0, nfc.Fc, 10, 10)); err == nil {
			t.Errorf("%s runs", name)
		}
	}
}

// A loop passes half the power at fc/2Q from its resonance.
func TestAntennaHasTheBandwidthOfItsQ(t *testing.T) {
	const q, halfBand = 30, nfc.Fc / (2 * 30)
	for _, rate := range []float64{10e6, 40e6} {
		for _, detune := range []float64{0, 4e5} {
			gain := func(hz float64) float64 {
				out := antenna(&channel.Antenna{Q: q, DetuneHz: detune}).pass(t, tone(hz, rate, 1000, 1000))
				return cmplx.Abs(out[len(out)-1])
			}
			for _, hz := range []float64{detune - halfBand, detune + halfBand} {
				if power := math.Pow(gain(hz)/gain(detune), 2); math.Abs(power-0.5) > 0.01 {
					t.Errorf("at %g S/s and detuned by %g Hz, %g Hz passes with %.3f of the power", rate, detune, hz, power)
				}
			}
			if carrier := gain(0); math.Abs(carrier-1) > 1e-4 {
				t.Errorf("detuned by %g Hz, the carrier has a gain of %g", detune, carrier)
			}
		}
	}
}

func TestAntennaWithNoQIsNoLoop(t *testing.T) {
	for k, z := range antenna(new(channel.Antenna)).pass(t, tone(1e6, 10e6, 20, 20)) {
		if want := cmplx.Rect(1, 2*math.Pi*float64(k)/10); !(cmplx.Abs(z-want) < 1e-6) {
			t.Fatalf("sample %d is %v, want %v", k, z, want)
		}
	}
}

// What is left of a step turns by ISId with each symbol. Its size is such that a step
// over the whole phase range, 60° for 16-PSK, moves the next symbol by ISIm.
func TestISIHasItsMagnitudeAndAngle(t *testing.T) {
	const (
		degree           = math.Pi / 180
		magnitude, angle = 1.36, 21
		epi, phaseRange  = 4 * degree, 60 * degree
		perSymbol        = 8 // samples at 2 fc, since fc bit/s is fc/4 symbols of 4 bits
	)
	out := isi(&channel.ISI{Magnitude: magnitude, Angle: angle, Bitrate: 13560000}).pass(t, tone(0, 2*nfc.Fc, 100, 100))
	left := (1 - out[perSymbol]) / (1 - out[0])
	moved := math.Asin(cmplx.Abs(left) * 2 * math.Sin(phaseRange/2))
	if math.Abs(moved/epi-magnitude) > 0.01 || math.Abs(cmplx.Phase(left)/degree-angle) > 0.1 {
		t.Errorf("ISIm is %.3f and ISId %.2f°", moved/epi, cmplx.Phase(left)/degree)
	}
}

func TestNoiseIsWhiteAndGaussianAtItsLevel(t *testing.T) {
	const n, levelDB = 50000, -20
	var power, fourth float64
	var mean, pseudo, lagged, previous complex128
	for _, z := range noise(&channel.Noise{LevelDB: levelDB}).pass(t, tone(0, 10e6, n, 4096)) {
		z = (z - 1) / complex(math.Pow(10, levelDB/20.0), 0)
		p := real(z * cmplx.Conj(z))
		power, fourth = power+p/n, fourth+p*p/n
		mean, pseudo, lagged, previous = mean+z/n, pseudo+z*z/n, lagged+z*cmplx.Conj(previous)/n, z
	}
	// Each bound is four standard errors or more.
	if math.Abs(power-1) > 0.02 || math.Abs(fourth-2) > 0.1 {
		t.Errorf("the power is %.3f of what was asked, and the fourth moment %.3f for 2", power, fourth)
	}
	if max(cmplx.Abs(mean), cmplx.Abs(pseudo), cmplx.Abs(lagged)) > 0.03 {
		t.Errorf("mean %.3f, imbalance of I and Q %.3f, correlation of neighbours %.3f", mean, pseudo, lagged)
	}
}

func TestNoiseFollowsItsSeed(t *testing.T) {
	with := func(seed uint64) []complex128 {
		return noise(&channel.Noise{Seed: seed}).pass(t, tone(0, 10e6, 10, 10))
	}
	if !slices.Equal(with(1), with(1)) || slices.Equal(with(1), with(2)) {
		t.Errorf("seed 1 gives %v, and seed 2 %v", with(1), with(2))
	}
}

func TestSamplerTakesItsSamplesOnItsOwnClock(t *testing.T) {
	const hz, n, edge = 3e5, 20000, 20 // the filter reaches past the signal's edges
	for _, c := range []struct{ rate, ppm float64 }{{2.4e6, 0}, {10e6, 5000}, {40e6, -5000}} {
		out := sampler(&channel.Sampler{Rate: c.rate, ErrorPPM: c.ppm}).pass(t, tone(hz, nfc.Fc, n, 4096))
		actual := c.rate * (1 + c.ppm/1e6)
		skip := int(edge * max(actual/nfc.Fc, 1))
		if want := int(n * actual / nfc.Fc); len(out) > want || len(out) < want-skip {
			t.Fatalf("%+v: %d samples, want nearly %d", c, len(out), want)
		}
		for k := skip; k < len(out); k++ {
			if want := cmplx.Rect(1, 2*math.Pi*hz/actual*float64(k)); cmplx.Abs(out[k]-want) > 0.005 {
				t.Fatalf("%+v: sample %d is %.4f, want %.4f", c, k, out[k], want)
			}
		}
	}
}

func TestSamplerClaimsItsNominalRate(t *testing.T) {
	out, err := sampler(&channel.Sampler{Rate: 2.4e6, ErrorPPM: 100}).run(t, tone(0, nfc.Fc, 1000, 1000))
	if err != nil || len(out) != 1 || out[0].Rate() != 2.4e6 {
		t.Errorf("got %v, %v", out, err)
	}
}

func TestSamplerLetsNoToneAlias(t *testing.T) {
	out := sampler(&channel.Sampler{Rate: 2.4e6}).pass(t, tone(1.6e6, nfc.Fc, 4000, 4000))
	for k, z := range out[20:] {
		if cmplx.Abs(z) > 0.003 {
			t.Fatalf("sample %d holds %.0f dB of a tone outside the band", k, 20*math.Log10(cmplx.Abs(z)))
		}
	}
}
