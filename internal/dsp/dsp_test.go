package dsp

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"testing"

	"github.com/nfctap/nfctap/test/needs"
)

func noise(n int, seed uint64) []float32 {
	x, r := make([]float32, n), rand.New(rand.NewPCG(seed, 0))
	for k := range x {
		x[k] = r.Float32()*2 - 1
	}
	return x
}

// kernels each give a result for n values.
var kernels = map[string]func(n int) []float32{
	"FromS16":  convert(func(i, _ []float32, src []byte) { FromS16(i, src) }),
	"FromCS16": convert(FromCS16), "FromCS8": convert(FromCS8), "FromCU8": convert(FromCU8), "FromCF32": convert(FromCF32),
	"Magnitude": func(n int) []float32 { x := noise(n, 1); Magnitude(x, x, noise(n, 2)); return x },
	"Combine":   func(n int) []float32 { x := noise(n, 1); Combine(x, x, noise(n, 2), 0.3, -2, 0.7); return x },
	"Halve":     func(n int) []float32 { x := noise(2*n, 1); Halve(x[:n], x); return x[:n] },
	"Mix": func(n int) []float32 {
		var o Oscillator
		x := noise(2*Lanes*n, 1)
		o.Tune(0.9)
		o.Mix(x[:Lanes*n], x[Lanes*n:], x[:Lanes*n], x[Lanes*n:], 2)
		return x
	},
	"Decimator": func(n int) []float32 {
		x := noise(2*Lanes*(n+1), 1)
		new(Decimator).Process(x[:len(x)/2], x)
		return x[:len(x)/2]
	},
	"Resample": func(n int) []float32 {
		x := make([]float32, 2*n)
		NewResampler(8, Boxcar(4)).Resample(x[:n], noise(n+1, 1), -9.3, 1.47)
		NewResampler(24, LowPass(24, 0.2)).Resample(x[n:], noise(n+1, 1), 3.3, 0.77)
		return x
	},
	"Resample by whole steps": func(n int) []float32 {
		x, r := make([]float32, 2*n), NewResampler(8, Boxcar(3))
		r.Resample(x[:n], noise(n+1, 1), -2.3, 1)
		r.Resample(x[n:], noise(2*n+1, 1), 3.6, 2)
		return x
	},
	"Survey": func(n int) (x []float32) {
		for _, c := range NewSurveyor(24+n%2*8, 12, 5.9, 3).Survey(nil, noise(n, 1)) {
			x = append(x, c.Mean, c.Energy, c.Tones[0][0], c.Tones[0][1], c.Tones[1][0], c.Tones[1][1], c.Tones[2][0], c.Tones[2][1])
		}
		return x
	},
	"Subtract": func(n int) []float32 {
		var t Tone
		x := noise(2*Lanes*n, 1)
		t.Tune(0.9, Lanes*n)
		t.Subtract(x, x, []Ramp{{0.3, -0.2, 0.1, 0.7}, {1, 2, -3, 4}})
		return x
	},
	"Digests": func(n int) (x []float32) {
		for _, d := range Digests(nil, noise(n, 1), 8+n%2*16) {
			x = append(x, d.Mean, d.Cos, d.Sin, d.Energy)
		}
		return x
	},
	"Cusum": func(n int) (x []float32) {
		c := Cusum{Scale: [Lanes]float32(noise(Lanes, 1))}
		since, values := make([]int32, n), make([][Lanes]float32, n)
		for k := range values {
			values[k] = [Lanes]float32(noise(Lanes, uint64(k)))
		}
		c.Offset[2], c.Offset[5] = 0.1, -0.05
		c.Run(since, values, 1)
		for _, age := range append(since, c.Age[:]...) {
			x = append(x, float32(age))
		}
		return slices.Concat(x, c.Evidence[:], c.Sum[:])
	},
	"NextDip": func(n int) (x []float32) {
		v := noise(n, 1)
		for k := range v {
			v[k] = 1 + v[k]*v[k]*v[k]*v[k]*v[k]/2
		}
		for at := 0; at < n; at++ {
			at = NextDip(v, at, 0.2, 0.03)
			x = append(x, float32(at))
		}
		return x
	},
	"FirstInvalid": func(n int) (x []float32) {
		for _, bad := range []float32{0, float32(math.NaN()), float32(math.Inf(-1)), -2e12} {
			v := noise(n+1, 1)
			v[n*2/3] = bad
			x = append(x, float32(FirstInvalid(v)))
		}
		return x
	},
}

func convert(kernel func(i, q []float32, src []byte)) func(int) []float32 {
	return func(n int) []float32 {
		x, src := make([]float32, 2*n), make([]byte, 8*n)
		for k, v := range noise(8*n, 3) {
			if src[k] = byte(int(v * 128)); k%4 == 3 {
				src[k] &^= 0x40 // as floats, these stay small
			}
		}
		kernel(x[:n], x[n:], src)
		return x
	}
}

type instructionSet struct {
	name         string
	vector, wide bool
}

// instructionSets lists those of this CPU, the portable one first.
func instructionSets() []instructionSet {
	sets := []instructionSet{{"portable", false, false}}
	if useVector {
		sets = append(sets, instructionSet{"vector", true, false})
	}
	if useWide {
		sets = append(sets, instructionSet{"wide", true, true})
	}
	return sets
}

func (s instructionSet) use(t testing.TB) {
	vector, wide := useVector, useWide
	t.Cleanup(func() { useVector, useWide = vector, wide })
	useVector, useWide = s.vector, s.wide
}

func TestVectorKernelsMatchTheirTwins(t *testing.T) {
	sets := instructionSets()
	if len(sets) == 1 {
		t.Skip("this CPU has no vector kernels")
	}
	for name, kernel := range kernels {
		for _, n := range []int{0, 1, 7, 8, 9, 64, 333} {
			sets[0].use(t)
			wanted := kernel(n)
			for _, set := range sets[1:] {
				set.use(t)
				got := kernel(n)
				if len(got) != len(wanted) {
					t.Fatalf("%s %s of %d: %d values, want %d", set.name, name, n, len(got), len(wanted))
				}
				for k, want := range wanted {
					if !(math.Abs(float64(got[k]-want)) <= 2e-5) {
						t.Fatalf("%s %s of %d: value %d is %g, want %g", set.name, name, n, k, got[k], want)
					}
				}
			}
		}
	}
}

// TestNEON runs this package's tests on an emulated ARM processor.
func TestNEON(t *testing.T) {
	if runtime.GOARCH == "arm64" {
		if !useVector {
			t.Fatal("the NEON kernels are not in use")
		}
		return
	}
	qemu := needs.Program(t, "qemu-aarch64-static")
	cmd := exec.CommandContext(t.Context(), "go", "test", "-count=1", "-exec", qemu, ".")
	cmd.Env = append(os.Environ(), "GOARCH=arm64", "CGO_ENABLED=0")
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
}

func tone(n int, cycles float64) []float32 {
	x := make([]float32, n)
	for k := range x {
		x[k] = float32(math.Cos(2 * math.Pi * cycles * float64(k)))
	}
	return x
}

func TestMixerFollowsTheExactTone(t *testing.T) {
	var o Oscillator
	o.Tune(-0.7)
	i, q := tone(1<<16, 0), make([]float32, 1<<16)
	o.Mix(i, q, i, q, 1)
	for k := range i {
		if off := cmplx.Abs(complex(float64(i[k]), float64(q[k])) - cmplx.Rect(1, 1-0.7*float64(k))); off > 2e-5 {
			t.Fatalf("sample %d is off by %g", k, off)
		}
	}
}

// The block holds little more than half a period, so the tone is far from orthogonal to the mean.
func TestFittedToneComesOutWhole(t *testing.T) {
	const length = 64
	x := tone(length, 0.6/length)
	Combine(x, x, x, 0.3, 0, 5)
	var wave Tone
	wave.Tune(2*math.Pi*0.6/length, length)
	s := NewSurveyor(length)
	s.Fit(1, &wave)
	parts := s.Survey(nil, x)[0].Tones[1]
	wave.Subtract(x, x, []Ramp{{Cos: parts[0], Sin: parts[1]}})
	if low, high := slices.Min(x), slices.Max(x); low < 5-1e-5 || high > 5+1e-5 {
		t.Errorf("what is left runs from %g to %g, want 5", low, high)
	}
}

func TestDecimatorPassesAndStops(t *testing.T) {
	for cycles, gain := range map[float64]float64{0.02: 1, 0.2: 1, 0.3: 0, 0.45: 0} {
		var d Decimator
		x, y := tone(512, cycles), make([]float32, 256)
		d.Process(y[:128], x[:256])
		d.Process(y[128:], x[256:])
		for k := 32; k < len(y); k++ {
			if want := gain * float64(x[2*k-DecimatorDelay]); math.Abs(float64(y[k])-want) > 5e-4 {
				t.Fatalf("at %g cycles a sample, output %d is %g, want %g", cycles, k, y[k], want)
			}
		}
	}
}

func TestBoxcarAveragesARamp(t *testing.T) {
	x, y := make([]float32, 64), make([]float32, 16)
	for k := range x {
		x[k] = float32(k)
	}
	NewResampler(8, Boxcar(3.5)).Resample(y, x, 10.3, 2.1)
	for k, v := range y {
		if want := 10.3 + 2.1*float64(k); math.Abs(float64(v)-want) > 0.005 {
			t.Errorf("at %g: %g", want, v)
		}
	}
}
