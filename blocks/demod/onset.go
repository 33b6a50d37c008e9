package demod

// eachOnset calls frame wherever a tone sets in that is keyed on and off. It has
// rewound the tracker, and the onset lies within a span of half periods from
// there. Frame returns the time at which to go on.
//
// A faint tone is summed over up to longest cells. It may set in so late in its frame.
func eachOnset(p *ports, s *toneSurvey, k *toneTracker, bits *keyed, longest int, late float64, frame func(span int) float64) {
	var misread misreadings
	for from := onsetCells; ; {
		start, end, ok := p.cells(from, s.time(1), late+s.time(onsetCells), len(s.cellsI))
		if !ok {
			return
		}
		cell, count, ok := s.nextKeyed(max(from, start-onsetCells), end, longest)
		if !ok {
			from = max(end, from+1)
			continue
		}
		searched := cell + count
		tone, onset := s.settle(cell, count, longest, from)
		// The fainter the tone, the less sure its onset.
		doubt := onsetCells + int(min(30*s.noise/tone.norm(), float32(longest)/2))
		if s.power(onset-doubt, onset-1) > tone.norm()/2+s.rest/toneCell { // it was there already
			from = searched
			continue
		}
		first := max(onset-doubt-1, 0)
		k.start(p.band, s, tone, first)
		bits.bits = bits.bits[:0]
		goOn := frame(2 * toneCell * (onset + doubt - first))
		if goOn == 0 {
			goOn = misread.add(s.time(onset), bits.giveUpAt())
		}
		from = max(searched, s.cell(goOn)+1)
	}
}

// misreadings counts the long readings of one stretch that gave no frame. One may have run on
// over a true frame, so the search goes on within it. But another mode's traffic would be
// read to its end from each of its frames, and the work would grow with its square.
type misreadings struct {
	count int
	until float64
}

// mostMisreadings allows for a false start in a command, in its last byte and at its end.
const mostMisreadings = 3

// add takes a failed reading between two times, and returns where to go on, or 0 for within it.
func (m *misreadings) add(from, to float64) float64 {
	if to == 0 {
		return 0
	}
	if from > m.until {
		m.count = 0
	}
	if m.count, m.until = m.count+1, to; m.count <= mostMisreadings {
		return 0
	}
	return to
}

const (
	// onsetCells is the shortest sum. Each longer one is four times the last.
	onsetCells = 4
	// keyedShare is a third if the subcarrier is clean; far less in one cell of four.
	keyedShare = 0.025
)

// nextKeyed returns the first run of cells between two that holds a tone.
func (s *toneSurvey) nextKeyed(from, to, longest int) (cell, count int, ok bool) {
	const stride = onsetCells / 2
	var totals [64]struct { // running sums, a stride apart
		tone   phasor
		energy float64
	}
	total := totals[0]
	for end, n := from+stride, uint(1); end <= to; end, n = end+stride, n+1 {
		total.tone = total.tone.plus(s.at(end-2), 1).plus(s.at(end-1), 1)
		total.energy += float64(s.energy(end-stride, stride))
		totals[n%64] = total
		for count = onsetCells; count <= min(longest, end-from); count *= 4 {
			before := &totals[(n-uint(count/stride))%64]
			if sum := total.tone.plus(before.tone, -1); s.standsOut(sum, count) && s.hasShare(sum, count, float32(total.energy-before.energy), keyedShare) {
				return end - count, count, true
			}
		}
	}
	return 0, 0, false
}

// settle measures a tone that shows in a run of cells, and finds the cell from
// which it is there, no earlier than from.
func (s *toneSurvey) settle(cell, count, longest, from int) (tone phasor, onset int) {
	const ample = 150 // of the noise's variance
	// A strong tone shows as soon as the last cell touches it.
	var best float32
	for length := count; length <= 4*longest && best < ample*s.noise; length *= 2 {
		for at := cell; at <= cell+count; at += count / 4 {
			end := min(at+length, len(s.cellsI))
			if sum := s.sum(at, end); sum.norm() > best*float32(end-at) {
				best, tone = sum.norm()/float32(end-at), sum.times(1/float32(end-at))
			}
		}
	}
	var evidence, most float32
	onset = cell + count - 1
	louder := 4 * s.energy(cell, count) / float32(count) // another sender
	for at := onset; at >= max(from-1, cell-2*longest) && (at >= cell || s.energy(at, 1) < louder); at-- {
		if evidence += s.at(at).dot(tone) - tone.norm()/2; evidence > most {
			most, onset = evidence, at
		}
	}
	return tone, onset
}

func (s *toneSurvey) sum(from, to int) (sum phasor) {
	for cell := from; cell < to; cell++ {
		sum = sum.plus(s.at(cell), 1)
	}
	return sum
}

// power is the tone's mean power in some cells, whatever its phase.
func (s *toneSurvey) power(from, to int) (power float32) {
	for cell := max(from, 0); cell < to; cell++ {
		power += s.at(cell).norm() / float32(to-from)
	}
	return power
}
