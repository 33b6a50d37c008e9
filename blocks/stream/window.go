package stream

// A Window is a part of a burst in which a frame may start. The detector looks at each
// onset once, so that a demodulator searches only where it has a chance.
type Window struct {
	Run
	Kinds Kinds
}

// Kinds is a set of the kinds of frame that their first 50 µs tell apart.
type Kinds uint8

// The kinds.
const (
	Pulses Kinds = 1 << iota // a lone pulse, as of an ISO/IEC 15693 reader
	Dips                     // Miller code or NRZ, up to 848 kbit/s
	Fast                     // the very high bit rates
	Fc16                     // a subcarrier of fc/16
	Fc32                     // one of fc/32 or fc/28, or FeliCa at 424 kbit/s
	Fc64                     // FeliCa at 212 kbit/s
	Faint                    // too faint to tell: it comes with all others

	AnyKind = 2*Faint - 1
)

// A Glance is a first search of a burst, in the windows that the detector has guessed. The
// burst then comes again, with no grids unless there is more to search. Framers keep what they
// have read until then, and note here what it explains. All take turns on one thread.
type Glance struct{ Explained []Run }

// Kinds is the union of those of the windows.
func (b *Baseband) Kinds() (all Kinds) {
	if len(b.Windows) == 0 {
		return AnyKind
	}
	for _, w := range b.Windows {
		all |= w.Kinds
	}
	return all
}
