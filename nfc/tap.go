package nfc

// An Outcome is how a card's visit ended.
type Outcome string

// The outcomes.
const (
	OutcomeOK         Outcome = "ok"
	OutcomeRefused    Outcome = "refused"    // an error status or a NAK
	OutcomeUnanswered Outcome = "unanswered" // a command that needs a reply got none
	OutcomeGarbled    Outcome = "garbled"    // damage or a breach that was not recovered from
	OutcomeUnknown    Outcome = "unknown"    // a gap, a cipher or the end of the capture hides it
)

// Failed reports whether the visit is known to have gone wrong.
func (o Outcome) Failed() bool {
	return o == OutcomeRefused || o == OutcomeUnanswered || o == OutcomeGarbled
}

// A Tap closes a card's visit. Its span is the moment at which that was known
// to be over, so that events stay in order of time.
type Tap struct {
	Span
	Tech        Tech
	UID         []byte // as in [CardChange]; empty if it was not heard
	Product     string
	Application string // what was selected last, by name where known
	Outcome     Outcome
	// Frame is the Index of the frame at which it went wrong, or −1.
	Frame   int64
	Summary string // a sentence for people; its wording may change

	// FirstFrame and LastFrame are indexes. Began is the time of the first, and
	// Length the seconds from there to the end of the last.
	FirstFrame, LastFrame uint64
	Began, Length         float64

	// Recording is the name under which a daemon's flight recorder keeps its samples, if it does.
	Recording string
}
