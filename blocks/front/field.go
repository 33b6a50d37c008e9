package front

// field follows whether a carrier is there, from its power in each cell.
type field struct {
	on    bool
	level float32 // the carrier's power when on; what was left of it when off
	// The cells in a row that contradict on: how many, and the last.
	against int
	doubted int64
}

const (
	// settle outlasts any pause: the longest touches two cells.
	settle = 4
	// Powers of the carrier over the noise's. An envelope of bare noise has 3.7.
	onAbove, offBelow = 10, 5
	// offBeneath is the share of its own power under which a carrier is gone.
	offBeneath = 0.02
)

// doubts reports whether a cell contradicts the field's state. Spread is the
// variance within this cell, and noise the usual one.
func (f *field) doubts(power, spread, noise float32) bool {
	if f.on {
		// A strong load can cancel the carrier's mean, but then the cell is full of its subcarrier.
		return (power < offBeneath*f.level || power < offBelow*noise) && spread < max(4*offBeneath*f.level, offBelow*noise)
	}
	// A radio's own spike at 0 Hz remains, so a field must be well above that.
	return power > onAbove*spread && power > onAbove*noise && power > onAbove*f.level
}

// changes takes a cell that contradicts the state, and reports whether the field
// came on or went off, settle cells ago.
func (f *field) changes(power float32, cell int64) bool {
	if cell != f.doubted+1 {
		f.against = 0
	}
	if f.against, f.doubted = f.against+1, cell; f.against < settle {
		return false
	}
	f.on, f.level, f.against = !f.on, power, 0
	return true
}

// follow takes the last cell of a group. Under a frame, its mean is not the carrier.
func (f *field) follow(power float32, cell int64) {
	if cell != f.doubted && (f.on || power < f.level) {
		f.level += (power - f.level) * group / 64
	}
}
