package diff

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/nfctap/nfctap/nfc"
)

// A Step is a command with its reply, or the end of a tap.
type Step struct {
	Name    string  `json:"name"`
	Summary string  `json:"summary"`
	Status  string  `json:"status,omitzero"` // empty for a plain reply
	Frame   uint64  `json:"frame"`           // the index of its first
	Time    float64 `json:"time"`
	Delay   float64 `json:"delay,omitzero"` // seconds from the command to the reply; 0 if unknown

	halves    [2]half
	request   string // what does not vary of the command
	warnings  string // their clauses
	bitrate   int
	pause     float64 // since the reply before
	isTap     bool
	activates bool
}

const (
	noReply = "no reply"
	tapName = "end of the tap"
)

// A Dialogue gathers the steps of one input. Its zero value is empty.
type Dialogue struct {
	steps []*Step
	open  *Step   // a command outside ISO/IEC 14443-4 that has no reply yet
	asked float64 // when that ended
	// greeting is a card's last answer to a poll. It counts once the reader goes on with the card.
	greeting *Step
	blocks   []block // the latest, for the messages that they carry
	replied  float64 // when the last reply ended; 0 after a poll
	uid      []byte  // of the card last identified, if it is fixed and no step has it yet
}

type block struct {
	*nfc.Frame
	pause float64
}

const maxBlocks = 1024

// routine is the frames beside polls that come any number of times.
var routine = []string{"ANTICOLLISION", "HLTA", "HLTB", "Request Response"}

// activation is the frames of ISO/IEC 14443 that some tools do not log.
var activation = []string{"ATQA", "SELECT", "RATS", "PPS", "ATQB", "ATTRIB", "S(DESELECT)"}

// Add takes the next event.
func (d *Dialogue) Add(event nfc.Event) error {
	switch e := event.(type) {
	case *nfc.Frame:
		d.frame(e)
	case *nfc.Message:
		if e.Name == "APDU" {
			d.apdu(e)
		}
	case *nfc.CardChange:
		if e.State == nfc.Identified && !isRandom(e) {
			d.identify(e)
		}
	case *nfc.Tap:
		d.tap(e)
	}
	if len(d.steps) > maxSteps {
		return ErrTooLong
	}
	return nil
}

// isRandom holds for the identifiers that a card may make up for each tap.
func isRandom(c *nfc.CardChange) bool {
	uid := string(c.UID)
	return len(uid) == 4 && (c.Tech == nfc.B || uid[0] == 0x08) || c.Tech == nfc.F && (strings.HasPrefix(uid, "\x01\xfe") || strings.HasPrefix(uid, "\x02\xfe"))
}

func (d *Dialogue) identify(c *nfc.CardChange) {
	s := d.greeting
	if s == nil && len(d.steps) > 0 {
		s = d.steps[len(d.steps)-1]
	}
	if d.uid = c.UID; s != nil {
		values := slices.DeleteFunc(s.halves[1].values, func(v value) bool { return v.name == "uid" })
		s.halves[1].values = append(values, value{"uid", fmt.Sprintf("%x", c.UID)})
	}
}

func (d *Dialogue) frame(f *nfc.Frame) {
	isBlock := f.Name == "I-block" || strings.HasPrefix(f.Name, "R(") || f.Name == "S(WTX)"
	switch {
	case isBlock:
		d.open, d.blocks = nil, append(d.blocks[max(len(d.blocks)+1-maxBlocks, 0):], block{f, d.pauseBefore(f)})
		if f.Direction == nfc.Card {
			d.replied = f.Time + f.Duration
		}
	case f.Direction == nfc.Card:
		d.reply(f)
	case f.IsPoll() || slices.Contains(routine, f.Name):
		d.open, d.replied = nil, 0
	case f.Errors != 0, isIdle(f):
		d.open = nil
	case f.Field("pdu") == nfc.Text("timeout extension"):
	default:
		d.open, d.asked = d.begin(f), f.Time+f.Duration
		d.open.halves[0], d.open.Status, d.open.pause = frameHalf(f), noReply, d.pauseBefore(f)
		d.add(d.open)
	}
}

// isIdle holds for the frames by which peers only keep their link up.
func isIdle(f *nfc.Frame) bool {
	return f.Name == "SYMM" || f.Summary == "LLCP SYMM" || f.Field("pdu") == nfc.Text("attention") || f.Field("pdu") == nfc.Text("NACK")
}

func (d *Dialogue) pauseBefore(f *nfc.Frame) float64 {
	if d.replied == 0 {
		return 0
	}
	return f.Time - d.replied
}

func (d *Dialogue) begin(f *nfc.Frame) *Step {
	s := &Step{Name: cmp.Or(f.Name, "unknown frame"), Frame: f.Index, Time: f.Time, bitrate: f.Bitrate, warnings: clauses("", f.Warnings)}
	if f.Encrypted && f.Name == "" {
		s.Name = "enciphered frame"
	}
	if s.activates = slices.Contains(activation, f.Name); f.Name == "SELECT" { // the APDU has the same name
		s.Name = "SELECT by UID"
	}
	s.Summary = strings.TrimSpace(s.Name + " " + f.Summary)
	return s
}

func (d *Dialogue) reply(f *nfc.Frame) {
	s := d.open
	switch {
	case f.Field("pdu") == nfc.Text("timeout extension"):
		return
	case f.AnswersPoll():
		if f.Errors == 0 {
			greeting := d.begin(f)
			greeting.halves[1] = frameHalf(f)
			if d.greeting = greeting; f.Name != "ATQA" && d.uid != nil {
				d.identify(&nfc.CardChange{UID: d.uid})
			}
		}
		return
	case s == nil && (f.Errors != 0 || isIdle(f) || f.Name == "UID" || f.Name == "" || strings.HasSuffix(f.Name, " response") || f.Name == "Answer to HLTB"):
		return
	case s == nil:
		s = d.begin(f)
		d.add(s)
	default:
		s.Delay, s.warnings = f.Time-d.asked, clauses(s.warnings, f.Warnings)
	}
	d.open, d.replied, s.Status = nil, f.Time+f.Duration, ""
	switch {
	case f.Errors != 0:
		s.Status = "damaged"
	case f.Refused:
		s.Status = strings.TrimSpace(fmt.Sprintf("refused: %s %s", f.Name, f.Summary))
	}
	if f.Errors == 0 && !isIdle(f) {
		s.halves[1] = frameHalf(f)
	}
}

func (d *Dialogue) add(s *Step) {
	if d.greeting != nil && d.greeting.Frame <= s.Frame {
		d.steps, d.greeting = append(d.steps, d.greeting), nil
	}
	s.request, d.steps = s.halves[0].steady, append(d.steps, s)
}

func (d *Dialogue) apdu(m *nfc.Message) {
	if len(m.Frames) == 0 {
		return
	}
	name, _ := m.Field("command").(nfc.Text)
	s := &Step{Name: cmp.Or(string(name), "unknown command"), Summary: m.Summary, Frame: m.Frames[0], Time: m.Time, Status: noReply}
	s.halves, s.warnings = messageHalves(m), clauses("", m.Warnings)
	if len(m.Response) > 0 {
		s.Status = status(m)
	}
	if m.Field("joined") != nil { // it stands for its parts
		d.steps = slices.DeleteFunc(d.steps, func(part *Step) bool { return part.Frame >= s.Frame })
	}
	var sent, answered *nfc.Frame
	for _, b := range d.blocks {
		switch carries := slices.Contains(m.Frames, b.Index); {
		case b.Index < s.Frame || b.Index > m.Frames[len(m.Frames)-1]:
			continue
		case b.Index == s.Frame:
			s.Time, s.bitrate, s.pause = b.Time, b.Bitrate, b.pause
			fallthrough
		case carries && answered == nil:
			if b.Direction == nfc.Reader {
				sent = b.Frame
			} else {
				answered = b.Frame
			}
		}
		s.warnings = clauses(s.warnings, b.Warnings)
	}
	if sent != nil && answered != nil {
		s.Delay = answered.Time - sent.Time - sent.Duration
	}
	d.add(s)
}

func status(m *nfc.Message) string {
	words, _ := cmp.Or(m.Field("ctap_error"), m.Field("status")).(nfc.Text)
	sw, _ := m.Field("sw").(nfc.Bytes)
	if len(sw) == 0 || words == "" {
		return fmt.Sprintf("%X%s", []byte(sw), words)
	}
	return fmt.Sprintf("%X (%s)", []byte(sw), words)
}

// clauses adds those of the breaches among the warnings. A silence shows in the status.
func clauses(list string, warnings []string) string {
	for _, w := range warnings {
		clause := strings.TrimSuffix(w[strings.LastIndexByte(w, '(')+1:], ")")
		if !strings.HasPrefix(w, noReply) && !strings.Contains(list, clause) {
			list = strings.TrimPrefix(list+"; "+clause, "; ")
		}
	}
	return list
}

// tap leaves out a card that only answered polls.
func (d *Dialogue) tap(t *nfc.Tap) {
	if d.open, d.replied = nil, 0; d.greeting != nil && d.greeting.Frame <= t.LastFrame && len(d.steps) == 0 {
		d.steps, d.greeting = append(d.steps, d.greeting), nil
	}
	d.uid = nil
	for _, s := range slices.Backward(d.steps) {
		if !s.isTap && s.Frame >= t.FirstFrame && s.Frame <= t.LastFrame {
			d.steps = append(d.steps, &Step{Name: tapName, Summary: tapName + ": " + t.Summary, Status: string(t.Outcome), Frame: t.LastFrame, Time: t.Began + t.Length, isTap: true})
			return
		}
	}
}

// finish puts the steps in the order of their frames, and lets one stand for its repeats.
func (d *Dialogue) finish() []*Step {
	steps := slices.Clone(d.steps)
	slices.SortStableFunc(steps, func(a, b *Step) int { return cmp.Compare(a.Frame, b.Frame) })
	return slices.CompactFunc(steps, func(a, b *Step) bool {
		return a.Name == b.Name && a.Status == b.Status && a.request == b.request && a.halves[1].steady == b.halves[1].steady &&
			a.halves[0].varying+a.halves[1].varying == b.halves[0].varying+b.halves[1].varying && !a.isTap
	})
}
