package dsp

import "math/cmplx"

// A Tone is a sinusoid over one block of samples, whose time t runs from −½ to ½.
type Tone struct {
	Step           float64 // radians per sample
	cos, sin, time []float32
}

// A Ramp is a tone's amplitude in one block: (Cos + t·CosSlope)·cos + (Sin + t·SinSlope)·sin.
type Ramp struct{ Cos, Sin, CosSlope, SinSlope float32 }

// Tune sets the frequency, and the length of a block: a multiple of [Lanes].
func (t *Tone) Tune(step float64, length int) {
	t.Step, t.cos, t.sin, t.time = step, t.cos[:0], t.sin[:0], t.time[:0]
	z, turn := cmplx.Rect(1, -step*float64(length-1)/2), cmplx.Rect(1, step)
	for n := range length {
		t.cos, t.sin = append(t.cos, float32(real(z))), append(t.sin, float32(imag(z)))
		t.time = append(t.time, (float32(n)+0.5)/float32(length)-0.5)
		z *= turn
	}
}

// Subtract writes src less the tone to dst, which may be src itself: a block for each ramp.
func (t *Tone) Subtract(dst, src []float32, ramps []Ramp) {
	length := len(t.cos)
	for k, r := range ramps {
		to, from := dst[k*length:][:length], src[k*length:][:length]
		if useVector {
			subtractVector(to, from, t.cos, t.sin, t.time, &[4]float32{r.Cos, r.Sin, r.CosSlope, r.SinSlope})
			continue
		}
		for n, time := range t.time {
			to[n] = from[n] - (r.Cos+time*r.CosSlope)*t.cos[n] - (r.Sin+time*r.SinSlope)*t.sin[n]
		}
	}
}

// Fit makes one of a surveyor's three tones the least-squares fit of t, beside the
// cell's mean. Its two parts are then amplitudes, as in a [Ramp].
func (s *Surveyor) Fit(slot int, t *Tone) {
	for part, wave := range [2][]float32{t.cos, t.sin} {
		var sum, squares float64
		for _, w := range wave {
			sum, squares = sum+float64(w), squares+float64(w*w)
		}
		mean := sum / float64(len(wave))
		scale := 1 / (squares - sum*mean)
		for n, w := range wave {
			*s.weight(2*slot+part, n) = float32((float64(w) - mean) * scale)
		}
	}
}
