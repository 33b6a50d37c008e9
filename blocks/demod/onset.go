package demod

// eachOnset calls frame wherever a tone sets in that is keyed on and off, with
// the tracker rewound to before it. Frame returns the time at which to go on.
func eachOnset(p *ports, s *toneSurvey, k *toneTracker, period float64, frame func() float64) {
	const leastShare = 0.025 // a third if the subcarrier is clean; far less in one cell of four
	s.run(p.band, period)
	for from := onsetRewind; ; {
		cell, _, ok := s.next(from, onsetCells, leastShare)
		if !ok {
			return
		}
		// A strong tone shows as soon as the last cell touches it.
		var tone phasor
		for n := cell; n <= cell+onsetCells && n+onsetCells <= len(s.i); n++ {
			var sum phasor
			for j := range onsetCells {
				sum = sum.plus(s.at(n+j), 1.0/onsetCells)
			}
			if sum.norm() > tone.norm() {
				tone = sum
			}
		}
		from = cell + onsetCells
		if before := min(s.at(cell-1).norm(), s.at(cell-2).norm()); before > tone.norm()/2+8*s.noise ||
			s.at(cell-3).norm()+s.at(cell-4).norm() > tone.norm()+20*s.noise {
			continue
		}
		k.start(p.band, s, tone, cell-onsetRewind)
		from = max(from, s.cell(frame())+1)
	}
}

// An onset is found in onsetCells cells, and may lie up to onsetRewind before.
const (
	onsetCells  = 4
	onsetRewind = 4
	onsetHalves = 2 * toneCell * (onsetRewind + onsetCells + 1)
)
