package dialogue

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/nfctap/nfctap/nfc"
)

// A visit ends when its card has not been heard for so many seconds.
const (
	// polledAway holds once the reader polls again. Polling loops come round several times a second.
	polledAway = 1.0
	// silentAway is twice the longest that a card may take to answer.
	silentAway = 10.0
)

// taps follows the visits under way, and the one request that a reader can have open.
type taps struct {
	open     []*visit
	stranger *visit   // of the card whose UID is not known, if any
	leaving  []*visit // those that the event in hand ends
	request  request
	poll     mark    // the reader's last
	lastSeen float64 // when a card last did more than answer a poll; 0 if none has
}

// A mark is a frame's place.
type mark struct {
	index      uint64
	start, end float64
}

func markOf(f *nfc.Frame) mark { return mark{f.Index, f.Time, f.Time + f.Duration} }

// A visit is a tap that is under way.
type visit struct {
	card                         *card // nil for the stranger
	tech                         nfc.Tech
	uid                          []byte
	product, application, remark string
	first, last                  mark

	reached   role // the highest that the card has answered or the reader has shown it to
	commands  int  // that were answered
	answers   int  // the card's frames
	missed    bool // the reader had a reply that was not heard here
	asked     bool // the reader has done more than poll
	dismissed bool
	trouble   trouble
	verdict   trouble // of the layer above the transport protocol

	// A reader checks for presence by repeating a command.
	lastCommand []byte
	repeats     int
}

// track adds a frame to its visit.
func (d *dissector) track(f *nfc.Frame) {
	t := &d.taps
	if f.Direction == nfc.Reader && d.turn.role == rolePoll {
		t.giveUp("the reader polled again", f.Time)
		t.poll = markOf(f)
		return
	}
	v := d.visitOf(f)
	if v == nil {
		return
	}
	turn := &d.turn
	v.last, v.product = markOf(f), cmp.Or(turn.product, v.product)
	v.application, v.remark = cmp.Or(turn.application, v.application), cmp.Or(turn.remark, v.remark)
	if turn.uid != nil {
		v.uid = bytes.Clone(turn.uid)
	}
	if f.Direction == nfc.Reader {
		t.ask(v, f, turn)
	} else {
		t.answer(v, f, turn)
	}
	if turn.verdict == accepted {
		v.verdict = trouble{}
	} else if turn.verdict != "" {
		v.verdict = trouble{outcome: nfc.OutcomeRefused, frame: f.Index, text: turn.verdict}
	}
	if len(f.Warnings) > 0 && !turn.excused && turn.refusal == "" && !v.trouble.outcome.Failed() {
		v.trouble = trouble{nfc.OutcomeGarbled, f.Index, min(max(turn.role, rolePoll), roleCommand), true, cmp.Or(f.Name, "a frame") + " broke a rule: " + f.Warnings[0]}
	}
	if v.card != nil || v.reached > rolePoll {
		t.lastSeen = v.last.end
	}
	if v == t.stranger && v.dismissed && v.reached > rolePoll && f.Direction == nfc.Card {
		t.leave(v)
	}
}

// visitOf finds or begins the visit that a frame belongs to. It returns nil for one that shows no card.
func (d *dissector) visitOf(f *nfc.Frame) *visit {
	t, turn := &d.taps, &d.turn
	c := turn.card
	if c == nil && !turn.stranger {
		c = d.current(f.Tech)
	}
	switch {
	case len(t.leaving) > 0 && (turn.role == roleFarewell || d.asked.role == roleFarewell && f.Direction == nfc.Card):
		return t.leaving[0]
	case f.Errors != 0 && t.request.visit != nil && !turn.stranger: // its technology may be wrong too
		return t.request.visit
	case c != nil && c.State != nfc.Left && c.visit != nil:
		t.absorb(c.visit)
		return c.visit
	}
	shows := f.Errors == 0 && (f.Direction == nfc.Card || turn.role >= roleActivation && turn.role <= roleSequel && !turn.unaddressed) ||
		f.Errors == nfc.Collision
	s := t.stranger
	// A new selection is another visit than the one that was heard from its middle.
	if s != nil && shows && (s.reached >= roleCommand && (turn.stranger || c != nil) && !bytes.Equal(s.uid, uidOf(c)) || s.tech != f.Tech && !isTransport(f.Name)) {
		t.leave(s)
		s = nil
	}
	if s == nil && shows && d.asked.role != roleFarewell || s == nil && shows && f.Direction == nfc.Reader {
		s = &visit{tech: f.Tech, first: markOf(f)}
		if f.Direction == nfc.Card && d.asked.end > 0 && f.Index-d.asked.index <= 1 || f.Direction == nfc.Card && d.command() != "" {
			s.first = mark{index: d.asked.index, start: d.asked.start}
		}
		t.stranger, t.open = s, append(t.open, s)
	}
	if s != nil && shows && c != nil && c.State != nfc.Left {
		s.card, c.visit, t.stranger = c, s, nil
	}
	return s
}

func uidOf(c *card) []byte {
	if c == nil {
		return []byte{0}
	}
	return c.UID
}

// absorb takes the stranger for a card that was there already, and has been selected again.
func (t *taps) absorb(v *visit) {
	if s := t.stranger; s != nil && s.tech == v.tech && s.reached < roleCommand {
		if t.request.visit == s {
			t.request.visit = v
		}
		t.open, t.stranger = slices.DeleteFunc(t.open, func(o *visit) bool { return o == s }), nil
	}
}

// leave marks a visit, which may be nil, to be closed once the event in hand has been read.
func (t *taps) leave(v *visit) {
	if v == nil {
		return
	}
	if v.card != nil {
		v.card.visit = nil
	} else {
		t.stranger = nil
	}
	t.open, t.leaving = slices.DeleteFunc(t.open, func(o *visit) bool { return o == v }), append(t.leaving, v)
}

// expire ends the visits of cards that have gone without a word.
func (t *taps) expire(now float64) {
	for _, v := range slices.Backward(t.open) {
		if quiet := now - v.last.end; quiet > silentAway || quiet > polledAway && t.poll.start > v.last.end {
			t.leave(v)
		}
	}
}

// closeTaps reports the visits that have ended.
func (d *dissector) closeTaps() {
	t := &d.taps
	for _, v := range t.leaving {
		if t.request.visit == v {
			d.abandon(d.link, false)
			t.giveUp("", d.now.Time)
		}
		// A card that only answers polls makes a tap if the reader passes it over again
		// and again. Right after another tap it is the same card, still there.
		lingers := t.lastSeen > 0 && v.first.start-t.lastSeen < polledAway
		if v.card == nil && v.reached <= rolePoll && (!v.asked || v.answers > 0 && v.trouble.outcome == "") && !v.trouble.outcome.Failed() && (v.dismissed || lingers || v.answers < 2) {
			if lingers {
				t.lastSeen = max(t.lastSeen, v.last.end)
			}
			continue
		}
		d.events = append(d.events, v.tap(d.now))
	}
	clear(t.leaving)
	t.leaving = t.leaving[:0]
}
