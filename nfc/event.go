package nfc

// An Event is something heard on the air: a [*Frame], a [*FieldChange], a
// [*Gap], a [*GainStep], a [*Message], a [*CardChange], a [*Tap], a [*Signal] or a [*Measurement].
// Events are read-only once they have left the protocol decoder.
type Event interface {
	When() Span
}

// A Span places an event in its input.
type Span struct {
	Start, End uint64  // sample indexes in the input as given, before any decimation; 0 in a log
	Time       float64 // seconds from the start of the input to Start
	Duration   float64 // seconds from Start to End
}

// When returns the span itself, which makes an [Event] of whatever embeds it.
func (s Span) When() Span { return s }

// A FieldChange says that a carrier came on or went off.
type FieldChange struct {
	Span
	On bool
}

// A GainStep says that a radio's overall gain was changed to suit the signal. It
// takes hold within a few tenths of a second after its Span.
type GainStep struct {
	Span
	FromDB, ToDB float64
	Reason       string
}

// A Gap marks samples that a live source lost.
type Gap struct {
	Span
	Reason string
}
