package demod

import (
	"context"
	"math"

	"github.com/nfctap/nfctap/nfc/air"
)

// BPSK demodulates a card that keys the phase of its subcarrier: Type B at all
// rates and Type A from 212 kbit/s (ISO/IEC 14443-2, 8.2.6.2 and 9.2.6). Both
// open with a steady subcarrier, whose phase is logic 1.
type BPSK struct {
	ports
	survey toneSurvey
	line   phaseLine
	serial serial
}

// Run implements [graph.Block].
func (d *BPSK) Run(ctx context.Context) error {
	// The slower rates share the subcarrier of fc/16.
	return d.eachMode(ctx, air.BPSK.Modes()[3:], func(mode air.Mode) {
		if d.carriesTone(mode.ETU) {
			eachTone(&d.ports, &d.survey, &d.line.toneTracker, mode.ETU, d.frame)
		}
	})
}

// eachTone tracks each steady tone of a burst to its end, and calls frame with
// the half period at which it began. That returns the one at which to go on.
func eachTone(p *ports, s *toneSurvey, k *toneTracker, period float64, frame func(onset int) float64) {
	const rewind = 3 // cells: a faint tone is noticed late
	s.run(p.band, period)
	for from := 0; ; {
		cell, tone, ok := s.nextSteady(p, from)
		if !ok {
			return
		}
		if cell+2 < len(s.cellsI) && s.at(cell+2).dot(tone) > tone.norm() { // the first cell was part empty
			tone = s.at(cell+1).times(0.5).plus(s.at(cell+2), 0.5)
		}
		first := max(cell-rewind, from-1, 0)
		k.start(p.band, s, tone, first)
		k.follow(s.time(cell+3), p.band.Cycles)
		from = max(cell+2, s.cell(k.time(frame(k.onset(2*toneCell*(cell+1-first)))))+1)
	}
}

func (d *BPSK) frame(onset int) float64 {
	const shortest = 16 + 28 // periods: the least TR1, and three bytes
	l := &d.line
	if l.halves()-onset < 2*shortest {
		return float64(l.halves())
	}
	for onset+24 < l.halves() && abs(l.level(onset+2, 12)) < 0.5 { // noise can make it early
		onset += 8
	}
	l.sign = float32(math.Copysign(1, float64(l.level(onset+2, 12))))
	slowest := 1
	if l.period == 16 {
		slowest = 8
	}
	for l.periods = slowest; l.periods > 0; l.periods /= 2 {
		if end, sound := d.typeB(onset); sound {
			return end
		}
	}
	if l.period == 16 {
		d.withoutSOF(onset)
	}
	d.unframed(onset, slowest)
	return float64(l.halves())
}

// firstZero steps from a half period to the first bit that reads 0.
func (l *phaseLine) firstZero(half, step int) int {
	for half < l.halves() && l.sign*l.level(half, l.periods) >= 0 {
		half += step
	}
	return half
}

func (d *BPSK) mode() air.Mode {
	return air.Mode{Coding: air.BPSK, ETU: d.line.period * float64(d.line.periods)}
}

func (d *BPSK) variance() float32 { return d.line.noise / d.line.power / float32(d.line.periods) }

func (d *BPSK) typeB(onset int) (end float64, sound bool) {
	l, r := d.beginCharacters()
	// SOF is the first stretch of 0 that is too long for noise.
	edge := l.firstZero(onset+16, 1)
	for edge < l.halves() && l.sign*l.level(edge+l.periods, 4*l.periods) > -0.4 && edge < onset+1000 {
		edge = l.firstZero(edge+l.periods, 1)
	}
	end, _, sound = d.serial.characters(r, float64(edge+l.periods-1))
	d.finish(onset, end)
	return end, sound
}

// withoutSOF reads characters that follow TR1 at once, as ATTRIB may choose at
// 106 kbit/s (ISO/IEC 14443-3, 7.10.3.3).
func (d *BPSK) withoutSOF(onset int) {
	d.line.periods = 8
	l, r := d.beginCharacters()
	r.NoSOF = true
	end, _ := d.serial.afterSOF(r, float64(l.firstZero(onset+16, 1)-l.periods))
	d.finish(onset, end)
}

func (d *BPSK) beginCharacters() (*phaseLine, *air.Reception) {
	l := &d.line
	d.serial.line, d.serial.etu, d.serial.limit = l, float64(2*l.periods), float64(l.halves())
	return l, d.begin(d.mode())
}

// finish reports the characters that were read between two half periods, if any.
func (d *BPSK) finish(onset int, end float64) {
	if l, r := &d.line, &d.reception; len(r.Soft) > 0 {
		r.SNR = weigh(r.Soft, d.variance())
		d.emit(l.time(float64(onset)), l.time(end), l.swing)
	}
}

// unframed reads bits on the subcarrier's own clock, at the rate that fits best.
func (d *BPSK) unframed(onset, slowest int) {
	l := &d.line
	from := onset + 24
	to := min(from+800, l.halves()-2*trackerBlock)
	// Shorter bits always sum to more, so each costs what it takes to name it.
	cost := 0.1 + math.Ln2*l.noise/l.power
	best, periods, offset := float32(-math.MaxFloat32), 1, 0
	for p := 1; p <= slowest; p *= 2 {
		for first := from; first < from+2*p; first++ {
			var sum, count float32
			for half := first; half+2*p <= to; half += 2 * p {
				sum, count = sum+abs(l.level(half, p)), count+1
			}
			if score := sum/count - cost/float32(p); score > best {
				best, periods, offset = score, p, first
			}
		}
	}

	l.periods = periods
	r, first := d.begin(d.mode()), l.firstZero(offset, 2*periods)
	var presence, most float32
	count := 0
	for half := first; half < l.halves() && len(r.Soft) < air.MaxBits; half += 2 * periods {
		v := l.sign * l.level(half, periods)
		r.Soft, presence = append(r.Soft, v), presence+min(abs(v), 1)-0.5
		score := presence
		if len(r.Soft)%9 == 1 { // in doubt, end after a start bit and whole bytes
			score += 0.2 + 3*d.variance()
		}
		if score > most {
			most, count = score, len(r.Soft)
		}
	}
	if count < 9 {
		return
	}
	end := l.time(float64(first + 2*periods*count))
	r.Soft, r.Unframed, r.Truncated = r.Soft[:count], true, end+r.ETU > d.band.Cycles
	r.SNR = weigh(r.Soft, d.variance())
	d.emit(l.time(float64(onset)), end, l.swing)
}

// phaseLine is a subcarrier's phase, as a [line] whose unit is the half period.
type phaseLine struct {
	toneTracker
	periods int // in a bit
	sign    float32
}

func (l *phaseLine) levels(dst []float32, t, step float64) {
	span, scale := 2*l.periods, l.sign/float32(l.periods)
	t -= float64(l.periods)
	for n := range dst {
		dst[n] = 0
		if half := int(t); half >= 0 && half+span+1 < len(l.sums) {
			s := l.sums[half:][:span+2]
			v := s[span] - s[0]
			dst[n] = scale * (v + float32(t-float64(half))*(s[span+1]-s[1]-v))
		}
		t += step
	}
}

// The phase shifts only on an edge of the subcarrier (9.2.4).
func (*phaseLine) snap(t float64) float64 { return math.Round(t) }

// The tracker has levelled the amplitude already.
func (*phaseLine) learn([]float32) {}
