package demod

import (
	"context"
	"math"
	"math/cmplx"
	"sync"

	"github.com/nfctap/nfctap/internal/dsp"
	"github.com/nfctap/nfctap/nfc/air"
)

// PSK demodulates a reader's 8-PSK and 16-PSK, from 3fc/4 to 2fc (ISO/IEC
// 14443-2, 8.1.3.3 and 8.1.3.4). It needs I/Q. A frame is:
//
//	44 symbols that swing as a tone  96 to train on  data  8 at −180°
//
// The phases lie only 4° or 8° apart, less than the antenna smears them, so an
// equaliser is trained on each frame.
type PSK struct {
	ports
	survey    toneSurvey
	equaliser equaliser
	i, q      []float32
	sense     float64         // −1 if I and Q are swapped, which turns every phase the other way
	samples   [2][]complex128 // on time, and a little later
}

var pskCodings = [...]air.Coding{air.PSK8, air.PSK16}

// preambles holds the nominal points of each coding's start of communication.
var preambles = sync.OnceValue(func() (points [len(pskCodings)][]complex128) {
	for c, coding := range pskCodings {
		for _, phase := range coding.Preamble() {
			points[c] = append(points[c], cmplx.Rect(1, float64(phase)*degree))
		}
	}
	return points
})

const degree = math.Pi / 180

// halfSymbol holds the filter for half a symbol of one, two and four chips.
var halfSymbol = sync.OnceValue(func() map[float64]*dsp.Resampler {
	filters := map[float64]*dsp.Resampler{}
	for _, chips := range []float64{1, 2, 4} {
		filters[chips] = dsp.NewResampler(3*dsp.Lanes, dsp.LowPass(3*dsp.Lanes, 0.4/chips))
	}
	return filters
})

// Run implements [graph.Block].
func (d *PSK) Run(ctx context.Context) error { return d.eachMode(ctx, air.PSK8.Modes(), d.search) }

func (d *PSK) search(mode air.Mode) {
	if !d.band.Burst.IsComplex() || !d.carries(4.5, 2*mode.ETU) {
		return
	}
	s := &d.survey
	s.run(d.band, 4*mode.ETU)
	for cell := 1; cell < len(s.cellsQ); cell++ {
		// The swing puts 0.4 of the carrier into Q. Few cards' loads come near that.
		q, level := &s.cellsQ[cell], s.cellsI[cell-1].Mean
		swing := q.Cos*q.Cos + q.Sin*q.Sin
		if swing > 0.03*4*toneCell*level*level && swing > q.Energy/3 && level*level > 100*s.noise {
			cell = max(cell, s.cell(d.frame(mode.ETU, s.time(cell))))
		}
	}
}

// read fills samples with count values from t on, half an etu apart.
func (d *PSK) read(samples []complex128, t, etu float64, count int) []complex128 {
	g := &d.band.Grids[0]
	p := probe{g, halfSymbol()[etu/2/g.Chip]}
	if count = (count + dsp.Lanes - 1) &^ (dsp.Lanes - 1); len(d.i) < count {
		d.i, d.q = make([]float32, count), make([]float32, count)
	}
	p.read(d.i[:count], t, etu/2)
	p.readQ(d.q[:count], t, etu/2)
	samples = samples[:0]
	for n := range count {
		samples = append(samples, complex(float64(d.i[n]), d.sense*float64(d.q[n])))
	}
	return samples
}

// findPreamble returns the middle of the first symbol, and the coding's number.
func (d *PSK) findPreamble(etu, near float64) (t float64, coding int, found bool) {
	const (
		reach      = 4 * toneCell // symbols, each way
		leastMatch = 0.8
	)
	from := near - reach*etu
	d.sense = 1
	x := d.read(d.samples[0], from, etu, 4*reach+2*92)
	d.samples[0] = x
	best := leastMatch
	for c := range preambles() {
		points := preambles()[c][44:92] // the tone before them fits at many places
		for n := range 4 * reach {
			var sum, squares, wanted float64
			for k, point := range points {
				v := imag(x[n+2*(44+k)])
				sum, squares, wanted = sum+v*imag(point), squares+v*v, wanted+imag(point)*imag(point)
			}
			if match := math.Abs(sum) / math.Sqrt(squares*wanted); match > best {
				best, t, coding, found, d.sense = match, from+float64(n)*etu/2, c, true, math.Copysign(1, sum)
			}
		}
	}
	return t, coding, found
}

// frame reads a frame whose preamble is near t, and returns where to go on.
func (d *PSK) frame(etu, near float64) float64 {
	first, c, found := d.findPreamble(etu, near)
	if !found {
		return near + 4*toneCell*etu
	}
	e := &d.equaliser
	d.samples[0] = d.read(d.samples[0], first-equaliserLead*etu/2, etu, 2*air.PSKPreamble+equaliserTaps)
	if !e.train(d.samples[0], preambles()[c]) {
		return first + air.PSKPreamble*etu
	}
	r := d.begin(air.Mode{Coding: pskCodings[c], ETU: etu})
	carrier := float32(cmplx.Abs(d.samples[0][0]))
	end := d.readSymbols(r, first)
	d.emit(first-etu/2, end, carrier) // a range of 60° is a chord as long as the carrier
	return end
}

// readSymbols decides the symbols from the first of the preamble on, which lets
// the loops for phase and timing settle on known ones. It returns the frame's end.
func (d *PSK) readSymbols(r *air.Reception, t float64) float64 {
	const (
		block = 16
		nudge = 0.05 // of an etu, to measure the slope against time
	)
	preamble, epi, width := r.Coding.Preamble(), r.Coding.EPI(), r.Coding.BitsPerSymbol()
	var errors, slip, phase, turn float64
	previous, count := 0, 0
	r.Truncated = true
	for r.Truncated && t < d.band.Cycles && len(r.Soft) < air.MaxBits {
		// Once the clock's error is known, a look at every fourth block will do.
		timed := count < air.PSKPreamble || count%(4*block) == 0
		for k := 0; k == 0 || k == 1 && timed; k++ {
			d.samples[k] = d.read(d.samples[k], t+(float64(k)*nudge-equaliserLead/2)*r.ETU, r.ETU, 2*block+equaliserTaps)
		}
		var lag, slopes float64
		for n := 0; n < block && r.Truncated; n, t = n+1, t+r.ETU {
			y := d.equaliser.apply(d.samples[0][2*n:])
			if r.Truncated = real(y) > 0 || count < air.PSKPreamble; !r.Truncated {
				t += (air.PSKEnding - 1.5) * r.ETU
				continue
			}
			angle := cmplx.Phase(y)/degree - phase
			nominal := air.HighestPhase - epi*min(max(int(math.Round((air.HighestPhase-angle)/float64(epi))), 0), 1<<width-1)
			if count < air.PSKPreamble {
				nominal = preamble[count]
			} else {
				symbol := r.Coding.Symbol(previous, nominal)
				for bit := range width {
					r.Soft = append(r.Soft, float32(int(symbol>>bit&1)*2-1))
				}
			}
			miss := clamp(float32(angle-float64(nominal)), float32(epi))
			if errors += miss * miss; timed {
				slope := imag(d.equaliser.apply(d.samples[1][2*n:])*cmplx.Conj(y)) / degree / nudge
				lag, slopes = lag-miss*slope, slopes+slope*slope
			}
			turn += miss / 1000
			phase += miss/16 + turn
			previous, count = nominal, count+1
		}
		shift := clamp(float32(lag/(slopes+block*float64(epi*epi))), 0.1)
		slip += shift / 24
		t += (shift/2 + slip) * r.ETU
	}
	r.SNR = weigh(r.Soft, float32(4*errors/float64(count*epi*epi)))
	return t
}
