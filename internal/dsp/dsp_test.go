package dsp

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"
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
	"Survey": func(n int) (x []float32) {
		for _, c := range NewSurveyor(24, 12, 5.9, 3).Survey(nil, noise(n, 1)) {
			x = append(x, c.Mean, c.Energy, c.Tones[0][0], c.Tones[0][1], c.Tones[1][0], c.Tones[1][1], c.Tones[2][0], c.Tones[2][1])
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

func TestVectorKernelsMatchTheirTwins(t *testing.T) {
	if !useVector {
		t.Skip("this CPU has no vector kernels")
	}
	defer func() { useVector = true }()
	for name, kernel := range kernels {
		for _, n := range []int{0, 1, 7, 8, 9, 64, 333} {
			useVector = true
			got := kernel(n)
			useVector = false
			for k, want := range kernel(n) {
				if !(math.Abs(float64(got[k]-want)) <= 2e-5) {
					t.Fatalf("%s of %d: value %d is %g, want %g", name, n, k, got[k], want)
				}
			}
		}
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
