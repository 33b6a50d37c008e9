package front

import (
	"math"
	"math/cmplx"

	"github.com/nfctap/nfctap/nfc/air"
)

// A card's subcarrier keeps its phase through a frame. So one that is lost in the
// noise of any cell still shows in the coherent sum of many.
type faintTones struct {
	tones  [3]toneSum // fc/16; fc/32; and fc/32 beside a second subcarrier
	sums   [5]leakySum
	halves looseSum
}

const (
	// faintAlarm is a sum's energy over that of noise in one plane. Noise in two
	// planes reaches it about once in ten seconds.
	faintAlarm = 14
	// faintReach bounds how many cells a sum can have been rising for.
	faintReach = 256
)

// A toneSum adds up a tone over one group, in each plane.
type toneSum struct {
	turn, leap complex64 // of the tone's phase, over a cell and over a group
	planes     [2]complex64
}

// A leakySum adds up the groups of a tone, and keeps a share from each to the next.
type leakySum struct {
	tone, band int
	keep       float32
	planes     [2]complex64
	usual      float32 // its energy with no frame: a spur is coherent too
	age        int32   // cells since it last looked like noise
}

// A looseSum adds up the energies of fc/32 in groups, whatever their phases. At the
// low rate a group is half a bit, and beside a second subcarrier the data turns it.
type looseSum struct {
	evidence  float32 // the log of the odds of a frame, by Page's test
	suspicion float32 // the same, but slower to fall: it dates the frame's start
	usual     float32
	age       int32
}

// add takes a group's energy, and returns how many cells ago a frame began, or 0.
func (s *looseSum) add(energy, floor, planes, alarm float32) (since int32) {
	step := planes * (0.55*energy/max(s.usual, floor) - 0.75)
	s.evidence = min(max(s.evidence+step, 0), 1.3*faintAlarm)
	s.suspicion = min(max(s.suspicion+step+0.1*planes, 0), s.evidence+faintAlarm/2)
	s.age = min(s.age+group, 2*faintReach) & ifNegative(0.1-s.suspicion)
	rate := float32(1.0 / 512)
	if s.evidence > faintAlarm/4 {
		rate /= 16 // slowly enough to hear a frame out
	}
	if s.usual += (energy - s.usual) * rate; s.evidence > alarm {
		return s.age
	}
	return 0
}

// newFaintTones takes the length of a cell in carrier cycles.
func newFaintTones(cell float64) faintTones {
	tone := func(period float64) toneSum {
		angle := -2 * math.Pi * cell / period
		return toneSum{turn: complex64(cmplx.Rect(1, angle)), leap: complex64(cmplx.Rect(1, group*angle))}
	}
	// About 27 cells are 27 bits of Type A or 7 of ISO/IEC 15693; 125 are 8 at its low rate.
	const short, long = 0.55, 0.88
	return faintTones{[...]toneSum{tone(16), tone(32), tone(air.KeyedSubcarrier)}, [...]leakySum{
		{tone: 0, band: tone16, keep: short},
		{tone: 1, band: tone32, keep: short}, {tone: 1, band: tone32, keep: long},
		{tone: 2, band: tone32, keep: short}, {tone: 2, band: tone32, keep: long},
	}, looseSum{}}
}

// add takes the group of cells from one on, and weighs its axes.
func (f *faintTones) add(s *survey, from int, weights *energies) {
	t := &f.tones
	for plane, cells := range s.cells {
		if len(cells) == 0 {
			return
		}
		var a, b, c complex64
		for k := range group {
			parts := &cells[from+k].Tones
			fc16, fc32 := complex(parts[2][0], parts[2][1]), complex(parts[1][0], parts[1][1])
			a, b, c = times(a, t[0].turn)+fc16, times(b, t[1].turn)+fc32, times(c, t[2].turn)+fc32
		}
		t[0].planes[plane], t[1].planes[plane], t[2].planes[plane] = a, b, c
	}
	cos, sin := real(s.headings[from/group]), imag(s.headings[from/group])
	for k, band := range [...]int{tone16, tone32, tone32} {
		i, q := t[k].planes[0], t[k].planes[1]
		t[k].planes = [2]complex64{scaled(i, cos) + scaled(q, sin), scaled(scaled(q, cos)-scaled(i, sin), float32(math.Sqrt(float64(weights[band]))))}
	}
}

// forget empties the sums.
func (f *faintTones) forget() {
	for k := range f.sums {
		f.sums[k].planes, f.sums[k].age = [2]complex64{}, 0
	}
	f.halves = looseSum{usual: f.halves.usual}
}

// judge ends a group. If a subcarrier shows, it returns how many cells ago that began.
func (f *faintTones) judge(floor *energies, planes int, inBurst bool) (since int32) {
	alarm := float32(faintAlarm)
	if inBurst {
		alarm /= 2
	}
	for k := range f.sums {
		s := &f.sums[k]
		tone := &f.tones[s.tone]
		var energy float32
		leak := complex(s.keep*real(tone.leap), s.keep*imag(tone.leap))
		for plane, z := range s.planes[:planes] {
			z = times(z, leak) + tone.planes[plane]
			s.planes[plane], energy = z, energy+power(z)
		}
		energy *= (1 - s.keep*s.keep) / (2 * group)
		s.usual = max(s.usual, floor[s.band])
		excess := energy * float32(planes) / s.usual
		s.age = min(s.age+group, faintReach) & ifNegative(1.5*float32(planes)-excess)
		if excess > alarm {
			if since = max(since, s.age); s.band == tone32 {
				since = max(since, f.halves.age)
			}
			s.usual *= 1 + 1.0/2048 // slowly enough to hear a frame out
		} else { // up slowly, and down 16 times as fast
			s.usual += (energy - s.usual) * float32(1+15&ifNegative(energy-s.usual)) / 512
		}
	}
	// The band's own floor rises with a frame that goes unnoticed.
	z, noise := &f.tones[1].planes, min(floor[tone32], max(floor[wide], floor[tone64]))
	return max(since, f.halves.add((power(z[0])+power(z[1]))/(2*group), noise, float32(planes), alarm))
}

// ifNegative has all bits set if x is negative, and else none. In noise, a branch
// would be mispredicted half of the time.
func ifNegative(x float32) int32 { return int32(math.Float32bits(x)) >> 31 }

// oldest is the most that judge could now return, but for the group in hand.
func (f *faintTones) oldest() (age int32) {
	age = f.halves.age
	for k := range f.sums {
		age = max(age, f.sums[k].age)
	}
	return age
}
