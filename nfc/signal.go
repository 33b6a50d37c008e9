package nfc

// A Signal says how well the air was heard, in the Interval that ends at its Span.
type Signal struct {
	Span
	Interval float64 // seconds
	Rate     float64 // of the input, in samples per second

	Field bool // there was a carrier for some of the time
	// CarrierDB is its level, and NoiseDB that of the noise in the whole band, in dB
	// of full scale.
	CarrierDB, NoiseDB float64
	OffsetHz           float64 // of the carrier from the centre; 0 for an envelope
	Clipping           float64 // the share of the samples at the converter's limit
	// InterferenceDB is the level of the strongest other signal against the carrier, or
	// against full scale if there is none. InterferenceHz is how far from the carrier it
	// lies. Both are 0 if nothing interferes.
	InterferenceDB, InterferenceHz float64

	// The depths are how far each side's modulation swings, as a share of the carrier.
	ReaderDepth, CardDepth float64
	// ReaderFrames and CardFrames count the frames with no error.
	ReaderFrames, CardFrames, DamagedFrames int
	// UndecodedBursts counts the stretches of modulation that stood clear of the noise,
	// and that no frame explains.
	UndecodedBursts int
	// UnresolvedBursts counts those whose dips were too short for the sample rate.
	UnresolvedBursts int
	// ImpliedRate is the sample rate that would give those a standard bit rate, or 0.
	ImpliedRate float64

	Cause  Cause  // empty if all is well
	Advice string // the cause and its remedy, for people
}

// A Cause is the likely reason why frames are missing.
type Cause string

// The causes.
const (
	NoCarrier    Cause = "no_carrier"
	NoTraffic    Cause = "no_traffic"
	GainTooHigh  Cause = "gain_too_high"
	RateTooLow   Cause = "rate_too_low"
	WrongRate    Cause = "wrong_rate"
	WeakCard     Cause = "weak_card" // or none in the field
	WeakReader   Cause = "weak_reader"
	Unreadable   Cause = "unreadable"
	Interference Cause = "interference"
)

// An Undecoded is a stretch of modulation that no frame explains. The protocol
// decoder takes it as a sign that a frame was missed, and passes it on.
type Undecoded struct{ Span }
