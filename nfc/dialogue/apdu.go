package dialogue

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/apdu"
	"github.com/nfctap/nfctap/nfc/internal/emv"
	"github.com/nfctap/nfctap/nfc/internal/tags"
	"github.com/nfctap/nfctap/nfc/ndef"
)

// An application is the state of the APDUs on a link.
type application struct {
	command  payload // one that waits for its response
	name     string  // of that
	headless bool    // its first blocks were not heard
	answered bool    // the response before it was
	// begun is a command whose response GET RESPONSE fetches, and gathered is that so far.
	begun, gathered payload
	file            memory // the one selected
}

// unnamedCommand stands for one in a tap's summary.
const unnamedCommand = "a command"

const additionalFrame = 0xaf // DESFire's command for more, and its status that there is more

func (d *dissector) commandAPDU(l *link, f frame, whole payload, h head) {
	l.command, l.name, l.headless = whole, "", h == headLost
	if len(whole.data) == 0 {
		d.turn.role = roleRetry // a check for presence
	}
	if l.headless {
		l.session.Miss()
	} else {
		l.name = l.session.Name(whole.data)
		d.hide(whole, l.session.PIN(whole.data))
	}
	f.Summary, d.turn.what = l.name, cmp.Or(l.name, unnamedCommand)
	switch c, ok := apdu.Parse(whole.data); {
	case ok && !l.headless:
		d.carry(&l.data[0], whole.part(c.Data), headKnown, sequel)
		switch l.name {
		case "READ BINARY":
			l.file.expect(fileOffset(c))
		case "UPDATE BINARY": // it is stored only if it succeeds, but shows its data now
			d.carryAt(&l.file.flow, fileOffset(c), whole.part(c.Data), headKnown, addressed)
		}
	case len(whole.data) > 0 && whole.data[0] == additionalFrame:
		d.carry(&l.data[0], whole.part(whole.data[1:]), headKnown, sequel)
	default:
		d.carry(&l.data[0], whole, headKnown, sequel)
	}
}

func (d *dissector) responseAPDU(l *link, f frame, response payload, h head) {
	command, name := l.command, l.name
	if l.command, l.name = (payload{}), ""; len(command.data)+len(response.data) == 0 { // a check for presence
		return
	}
	before := headKnown
	if (name == "GET RESPONSE" || name == "AdditionalFrame") && !l.answered {
		before = headLost
	}
	l.answered = true
	r := d.exchange(l, command, response)
	d.carry(&l.data[1], response.part(r.Data), before, sequel)

	incomplete := h == headLost || l.headless && command.pieces != nil
	if incomplete {
		r.Add("incomplete", nfc.Bool(true))
	}
	// With no activation and no known form, these may be another protocol's frames.
	if l.understood = l.understood || r.Understood; l.understood || l.chain.fromStart {
		d.sendAPDU(f.Span, l, command, response, r.Meaning)
	}
	if c, ok := apdu.Parse(command.data); ok && !incomplete && c.CLA&0x0c == 0 {
		d.type4(l, f, name, c, command, response)
	}
	d.gather(l, f, name, command, response, r)
}

// exchange reads a command and its response, and tells the tap and the redactor of it.
func (d *dissector) exchange(l *link, command, response payload) (r apdu.Result) {
	if l.card != nil {
		l.session.Product = l.card.Product
	}
	if d.watch != nil {
		r = l.session.Skim(command.data, response.data)
		d.hideTemplate(l, response.part(r.Data))
	} else {
		r = l.session.Read(command.data, response.data)
	}
	if l.card != nil {
		l.card.Product = l.session.Product
	}
	t := &d.turn
	t.role, t.application, t.product, t.remark, t.more, t.refusal = roleCommand, l.session.Application, l.session.Product, r.Remark, r.More, ""
	if t.what = title(r); r.Refused {
		t.refusal = r.Status
	}
	return r
}

// title is the command's name with its subject, or empty if it has no name.
func title(r apdu.Result) string {
	title, _, _ := strings.Cut(r.Summary, " → ")
	if r.Command == "" && !strings.HasPrefix(title, "INS ") {
		return ""
	}
	return title
}

func (d *dissector) hideTemplate(l *link, response payload) {
	if d.watch != nil && l.session.MayPay() {
		for find := range emv.Template(response.data, l.session.Pays()) {
			d.hide(response, response.data[find.Start:find.End])
		}
	}
}

func (d *dissector) sendAPDU(at nfc.Span, l *link, command, response payload, meaning nfc.Meaning) {
	if d.watch == nil {
		m := &nfc.Message{Span: at, Tech: l.tech, Name: "APDU", Direction: nfc.Reader, Data: command.data, Response: response.data, Meaning: meaning}
		d.send(m, payload{pieces: slices.Concat(command.pieces, response.pieces)})
	}
}

// gather joins what GET RESPONSE fetches to the command that it answers (ISO/IEC 7816-4, 5.3.4).
func (d *dissector) gather(l *link, f frame, name string, command, response payload, r apdu.Result) {
	n := len(response.data)
	goesOn := r.More && n >= 2 && response.data[n-2] == 0x61
	switch {
	case name != "GET RESPONSE" && goesOn && len(command.data) > 0:
		l.begun, l.gathered = command, payload{}
	case name != "GET RESPONSE" || l.begun.data == nil || len(l.gathered.data) > maxChain || len(l.gathered.pieces) > maxParts:
		l.begun, l.gathered = payload{}, payload{}
		return
	case n == 2 && response.data[0] == 0x6c: // it is asked for again, with the right length
		return
	}
	for _, asked := range command.pieces { // it adds its frames, and no bytes
		l.gathered.pieces = append(l.gathered.pieces, piece{frame: asked.frame})
	}
	if goesOn {
		l.gathered.append(response.part(r.Data))
		d.hideTemplate(l, l.gathered)
		return
	}
	l.gathered.append(response)
	whole := d.exchange(l, l.begun, l.gathered)
	whole.Add("joined", nfc.Bool(true))
	whole.Summary += ", joined from GET RESPONSE"
	d.sendAPDU(f.Span, l, l.begun, l.gathered, whole.Meaning)
	l.begun, l.gathered = payload{}, payload{}
}

// abandon reports the command that waits on a link, if any, since no response to
// it can come now. WentOn says that the reader acts as if it had one.
func (d *dissector) abandon(l *link, wentOn bool) {
	if l == nil || l.command.pieces == nil {
		return
	}
	command := l.command
	if l.command, l.answered, l.begun = (payload{}), false, (payload{}); len(command.data) == 0 {
		return
	}
	if d.watch != nil {
		l.session.Skim(command.data, nil)
		return
	}
	r := l.session.Read(command.data, nil)
	if !l.understood && !r.Understood && !l.chain.fromStart {
		return
	}
	d.taps.request.what = cmp.Or(title(r), d.taps.request.what)
	r.Summary, _, _ = strings.Cut(r.Summary, " → ")
	switch doubt := d.taps.doubt(); {
	case wentOn:
		r.Summary += " → reply not heard, but the reader went on"
		d.turn.application = l.session.Application
	case doubt != "":
		r.Summary += " → reply not heard: " + doubt
	default:
		r.Summary += " → no reply"
		r.Warn("ISO/IEC 14443-4, 7.2", "no reply to %s was heard", cmp.Or(r.Command, "the command"))
	}
	d.sendAPDU(d.now, l, command, payload{}, r.Meaning)
}

// type4 follows the file in which a Type 4 tag keeps its NDEF message.
func (d *dissector) type4(l *link, f frame, name string, c apdu.Command, command, response payload) {
	data, ok := bytes.CutSuffix(response.data, []byte(tags.Success))
	switch file := &l.file; {
	case !ok:
		file.unanswered = nil
	case name == "SELECT":
		isCC := len(c.Data) == 2 && int(c.Data[0])<<8|int(c.Data[1]) == tags.CCFile
		*file = memory{holdsNDEF: l.session.Application == "NDEF" && len(c.Data) == 2 && !isCC}
	case name == "READ BINARY":
		d.store(f, file, ndef.Type4, fileOffset(c), response.part(data))
	case name == "UPDATE BINARY":
		file.written = true
		d.store(f, file, ndef.Type4, fileOffset(c), command.part(c.Data))
	}
}

func fileOffset(c apdu.Command) int {
	if c.P1&0x80 != 0 { // P1 names a file
		return int(c.P2)
	}
	return int(c.P1)<<8 | int(c.P2)
}
