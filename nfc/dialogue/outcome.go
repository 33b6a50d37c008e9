package dialogue

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"strconv"

	"github.com/nfctap/nfctap/nfc"
)

// usualWait stands for the waiting time of a card that has not given its own, in
// seconds. It is above that of every memory command and activation.
const usualWait = 0.1

// A request is a reader's frame whose exchange is not over.
type request struct {
	visit *visit // nil if none is open
	mark
	role role
	what string
	data []byte
	// since is when the card's turn began, and wait how long it may take.
	since, wait float64

	retries     int
	askedAgain  float64 // when the last of them ended
	readersTurn bool    // the card has answered in part
	isCheck     bool    // for presence
	hidden      string  // why a reply may have been missed
	damage      trouble
}

// A trouble is what went wrong in a visit, and stands until the dialogue recovers.
type trouble struct {
	outcome nfc.Outcome // empty if there is none
	frame   uint64
	level   role // an exchange must get so far to make up for it
	breach  bool
	text    string
}

// ask takes a reader's frame.
func (t *taps) ask(v *visit, f *nfc.Frame, turn *turn) {
	r := &t.request
	open := r.visit == v
	switch {
	case f.Encrypted && f.Name == "":
		v.enciphered(f)
		*r = request{}
		return
	case open && turn.role == roleSequel:
		r.readersTurn, r.since, r.wait = false, v.last.end, cmp.Or(turn.wait, usualWait)
		return
	case open && (turn.role == roleRetry || f.Errors != 0 && turn.role != roleFarewell || !turn.wentOn && bytes.Equal(r.data, f.Data)):
		r.retries, r.askedAgain, r.readersTurn = r.retries+1, v.last.end, false
		return
	case turn.role == roleRetry, turn.role == roleSilent && f.Name == "EOF", f.Errors != 0 && turn.role == roleUnknown && len(f.Data) < 3:
		return
	case turn.role == roleFarewell:
		t.giveUp("the reader sent "+f.Name, f.Time)
		v.dismissed = true
		return
	case open && !turn.again && (turn.wentOn || r.retries == 0):
		v.missed, v.reached = v.missed || r.damage.outcome == "" && !r.readersTurn && r.role != roleUnknown, max(v.reached, r.role)
		v.recover(r.role)
	default:
		t.giveUp("the reader went on", f.Time)
	}
	if *r = (request{}); turn.role == roleSilent {
		return
	}
	role := min(turn.role, roleCommand)
	if role == roleCommand && v.trouble.outcome == nfc.OutcomeRefused {
		v.trouble = trouble{} // the reader goes on from it
	}
	v.asked = true
	*r = request{visit: v, mark: v.last, role: role, what: cmp.Or(turn.what, f.Name, "an unknown command"), data: f.Data, since: v.last.end, wait: cmp.Or(turn.wait, usualWait)}
	v.dismissed, r.isCheck = false, turn.isCheck || v.repeats > 0 && bytes.Equal(checked(f.Data, f.Name), v.lastCommand)
	if f.Errors != 0 {
		r.damage = trouble{nfc.OutcomeGarbled, f.Index, role, false, cmp.Or(f.Name, "a command") + " was damaged, and got no reply"}
	}
}

// checked is the part of a frame that stays the same when its command is repeated.
func checked(data []byte, name string) []byte {
	if name == "I-block" && len(data) >= 3 {
		return data[1 : len(data)-2]
	}
	return data
}

// answer takes a card's frame.
func (t *taps) answer(v *visit, f *nfc.Frame, turn *turn) {
	r := &t.request
	v.answers, v.reached = v.answers+1, max(v.reached, rolePoll)
	if r.visit != v {
		if f.Errors == 0 && turn.role == roleCommand { // whose command was not heard
			v.settle(f, turn, request{role: roleCommand, what: "a command that was not heard"})
		}
		if f.Encrypted {
			v.enciphered(f)
		}
		return
	}
	switch {
	case f.Errors == nfc.Collision && r.role == roleActivation:
		*r = request{}
	case f.Errors != 0:
		if r.damage.outcome == "" || r.damage.frame == r.index {
			r.damage = trouble{nfc.OutcomeGarbled, f.Index, r.role, false, "the reply to " + r.what + " was damaged"}
		}
	case turn.partial:
		r.readersTurn, r.retries, r.hidden, r.damage = true, 0, "", trouble{}
	default:
		if f.Encrypted && f.Name == "" || turn.enciphered {
			v.enciphered(f)
		} else {
			v.settle(f, turn, *r)
		}
		*r = request{}
	}
}

// settle takes the reply that ends an exchange.
func (v *visit) settle(f *nfc.Frame, turn *turn, r request) {
	if r.role == roleUnknown {
		r.role = roleCommand
	}
	if v.reached = max(v.reached, r.role); r.role == roleCommand {
		command := checked(r.data, f.Name)
		if v.repeats++; turn.more || !bytes.Equal(command, v.lastCommand) {
			v.repeats = 0
		}
		v.lastCommand, v.commands = command, v.commands+1
	}
	if v.recover(r.role); turn.refusal != "" {
		v.trouble = trouble{nfc.OutcomeRefused, f.Index, r.role, false, cmp.Or(turn.what, r.what) + " was refused with " + turn.refusal}
	}
}

func (v *visit) recover(level role) {
	if level >= v.trouble.level || v.trouble.breach {
		v.trouble = trouble{}
	}
}

func (v *visit) enciphered(f *nfc.Frame) {
	v.reached, v.trouble = roleCommand, trouble{nfc.OutcomeUnknown, f.Index, roleCommand, false, "the dialogue is enciphered"}
}

// hide notes why the reply to the open request may not have been heard.
func (t *taps) hide(why string) {
	t.request.hidden = cmp.Or(t.request.hidden, why)
}

// overhear takes modulation that no frame explains. It may be the reply, if it comes while one is due.
func (t *taps) overhear(s nfc.Span) {
	if r := &t.request; s.Time+s.Duration > r.end && s.Time < max(r.since, r.askedAgain)+max(r.wait, usualWait) {
		t.hide("something was sent that could not be decoded")
	}
}

// lose takes a gap, in which any visit may have gone on.
func (t *taps) lose() {
	t.hide("samples were lost")
	for _, v := range t.open {
		if v != t.request.visit && !v.dismissed {
			v.trouble = trouble{nfc.OutcomeUnknown, v.last.index, v.reached, false, "samples were lost, and the end with them"}
		}
	}
}

// end takes the end of the input.
func (t *taps) end(now float64) {
	if r := &t.request; r.retries == 0 && now-r.since <= r.wait {
		t.hide("the capture ends")
	}
	for len(t.open) > 0 {
		t.leave(t.open[0])
	}
}

// doubt says why the card may have answered the open request after all. It is empty if it was silent.
func (t *taps) doubt() string {
	switch r := &t.request; {
	case r.visit == nil:
		return "frames were missed"
	case r.hidden != "":
		return r.hidden
	case r.damage.outcome != "" && r.damage.frame != r.index:
		return "it was damaged"
	case r.readersTurn:
		return "the reader did not ask for the rest"
	case r.visit.answers == 0:
		return "the card was never heard"
	case r.visit.missed && r.retries == 0:
		return "earlier replies were missed too"
	}
	return ""
}

// giveUp closes the open request, if any, because of something that happened now.
func (t *taps) giveUp(because string, now float64) {
	r, doubt := t.request, t.doubt()
	v := r.visit
	if t.request = (request{}); v == nil || r.isCheck && r.damage.outcome == "" {
		return
	}
	// What first went wrong stands, unless a reply has come since.
	if v.trouble.outcome.Failed() && v.trouble.level >= r.role {
		return
	}
	next := trouble{nfc.OutcomeUnknown, r.index, max(r.role, rolePoll), false, "no reply to " + r.what}
	switch {
	case r.damage.outcome != "" && r.hidden == "":
		next = r.damage
	case doubt != "":
		next.text += " was heard, but " + doubt
		because = ""
	case r.role != roleUnknown:
		next.outcome = nfc.OutcomeUnanswered
	}
	if r.retries > 0 {
		next.text += ", though the reader asked again"
	}
	if because != "" && now > r.since {
		because += " " + seconds(now-r.since) + " later"
	}
	if because != "" {
		next.text += "; " + because
	}
	v.trouble = next
}

// seconds gives a time to two digits.
func seconds(s float64) string {
	unit := " s"
	if s < 1 {
		s, unit = s*1e3, " ms"
	}
	scale := math.Pow10(1 - int(math.Floor(math.Log10(max(s, 0.01)))))
	return strconv.FormatFloat(math.Round(s*scale)/scale, 'g', 8, 64) + unit
}

// tap sums the visit up.
func (v *visit) tap(now nfc.Span) *nfc.Tap {
	v.trouble = cmp.Or(v.verdict, v.trouble)
	t := &nfc.Tap{
		Span: now, Tech: v.tech, UID: v.uid, Product: v.product, Application: v.application, Outcome: v.trouble.outcome, Frame: -1,
		FirstFrame: v.first.index, LastFrame: v.last.index, Began: v.first.start, Length: math.Round(max(v.last.end-v.first.start, 0)*1e9) / 1e9,
	}
	if v.card != nil {
		t.Tech, t.UID, t.Product = v.card.Tech, v.card.UID, v.card.Product
	}
	text := v.trouble.text
	switch {
	case t.Outcome.Failed():
		t.Frame = int64(v.trouble.frame)
	case t.Outcome != "":
	case v.answers == 0:
		t.Outcome, text = nfc.OutcomeUnknown, "the card was never heard"
	case v.commands == 1:
		t.Outcome, text = nfc.OutcomeOK, "1 command was answered"
	case v.commands > 1:
		t.Outcome, text = nfc.OutcomeOK, fmt.Sprint(v.commands, " commands were answered")
	case v.card == nil:
		t.Outcome, text = nfc.OutcomeUnknown, "it answered, but was not heard to be selected"
	default:
		t.Outcome, text = nfc.OutcomeOK, "identified, and given no command"
	}
	if v.remark != "" {
		text += "; " + v.remark
	}
	who := "A card"
	if t.Tech != "" {
		who = "A card of Type " + string(t.Tech)
	}
	t.Summary = cmp.Or(t.Application, t.Product, who) + ": " + text
	return t
}
