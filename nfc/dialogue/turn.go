package dialogue

import "github.com/nfctap/nfctap/nfc"

// A turn is what a frame means for the course of a tap. The frame's dissector fills it in.
type turn struct {
	role role
	what string // the command, if the frame's name does not say it
	// Of a reader's frame: it shows that the reader had a reply to the one before, or that it had none.
	wentOn, again bool
	// Of a card's frame: it asks for time or leaves a chain open; it has more to give; it says no.
	partial, more bool
	refusal       string
	// verdict is that of a layer with exchanges of its own, which those below do not undo.
	verdict string
	// excused says that its warnings are of a silence, and of no breach.
	excused bool
	// isCheck says that it only keeps the link alive, so that its silence is the card's leaving.
	isCheck bool
	// offersLLCP says that the ATR of its link did.
	offersLLCP bool
	// enciphered says that its success cannot be seen.
	enciphered bool
	// unaddressed says that a reader may send it with no card there.
	unaddressed bool

	wait float64 // the seconds that the reply may take, if known

	card                         *card // if it is not the current one
	stranger                     bool  // it belongs to a card that is not known yet
	uid                          []byte
	product, application, remark string

	command *command
	family  *family
}

// accepted is the verdict that undoes a refusal.
const accepted = "accepted"

// A role is what a reader's frame asks for. The first four rise with how far a tap has got.
type role uint8

const (
	roleUnknown    role = iota
	rolePoll            // it looks for cards, and needs no reply
	roleActivation      // it needs one
	roleCommand         // so does this
	roleSequel          // it goes on with the command under way
	roleRetry           // it asks again, or checks that the card is still there
	roleSilent          // the card does not answer it
	roleFarewell        // it sends the card away
)

// roleOf goes by the name, which a damaged frame may also have.
func roleOf(f *nfc.Frame) role {
	if f.IsPoll() && f.Name != "EOF" { // which may also call for the answer to a write
		return rolePoll
	}
	switch f.Name {
	case "":
		return roleUnknown
	case "ANTICOLLISION", "SELECT", "RATS", "PPS", "ATTRIB", "ATR_REQ", "WUP_REQ", "PSL_REQ", "Select":
		return roleActivation
	case "R(ACK)", "S(WTX)":
		return roleSequel
	case "R(NAK)", "Request Response", "S(PARAMETERS)": // a card that lacks S(PARAMETERS) stays mute
		return roleRetry
	case "EOF", "Challenge":
		return roleSilent
	case "HLTA", "HLTB", "S(DESELECT)", "DSL_REQ", "RLS_REQ", "Stay quiet", stayQuietPersistent, "Reset to ready":
		return roleFarewell
	}
	return roleCommand
}
