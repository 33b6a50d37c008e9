package apdu

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/nfctap/nfctap/nfc"
)

// A Session reads the exchanges with one card by what those before have
// established. Its zero value knows nothing yet.
type Session struct {
	Catalog *Catalog
	// Product is what the card is known to be. An exchange may make it more exact.
	Product string
	// Application is what was selected last, by name where known.
	Application string

	family   *family // in play, or nil
	selected bool    // an application was, by its AID
	doubted  bool    // a command was missed since, which may have been a SELECT
	records  bool    // READ RECORD was heard, which no product of a native family is usually sent
	apdus    bool    // the card has answered with a status word
	secured  bool    // a native family's authentication holds
	// begun is the native command that AdditionalFrame goes on with, and parts counts those.
	begun *instruction
	parts int
	emv   emvState
}

// A Result is what an exchange meant.
type Result struct {
	nfc.Meaning
	Command string // its name, or empty
	Status  string // as in the summary; empty if there is none
	Data    []byte // the response without its status
	// Understood says that a half had a known form. More says that the card has more to give.
	Understood, More bool
	Remark           string // what a tap's summary should say of it
}

// An exchange is a command and its response, while they are read.
type exchange struct {
	*Session
	Result
	output
	command, response []byte

	apdu   Command
	form   form
	of     *family      // that reads it, or nil
	known  *instruction // or nil
	data   []byte       // of the command
	code   []byte       // the status word or byte
	status status
}

type form uint8

const (
	unknownForm form = iota
	apduForm
	nativeForm
	wrappedForm
)

// The class and SW1 of a wrapped native command, and the native code for more.
const wrappingClass, wrappingSW1, additionalFrame = 0x90, 0x91, 0xaf

// Read says what an exchange means, and learns from it. Either half may be missing.
func (s *Session) Read(command, response []byte) Result {
	x := s.classify(command, response)
	x.describe()
	x.learn()
	x.summarize()
	return x.Result
}

// Skim is [Session.Read] without the fields and the summary.
func (s *Session) Skim(command, response []byte) Result {
	x := s.classify(command, response)
	x.learn()
	return x.Result
}

// Name is that of a command whose response has yet to come, or empty.
func (s *Session) Name(command []byte) string { return s.classify(command, nil).Command }

// Miss notes that a command may have gone unheard.
func (s *Session) Miss() { s.doubted = true }

// Pays reports whether a payment application is known to be in play.
func (s *Session) Pays() bool { return s.family != nil && s.family.Payment }

// MayPay reports whether nothing rules one out.
func (s *Session) MayPay() bool {
	switch {
	case s.family == nil:
		return s.selected || s.records || !slices.ContainsFunc(s.Catalog.all(), func(f *family) bool { return f.serves(s.Product) })
	case s.family.Native:
		return false
	}
	return s.family.Payment || s.doubted
}

// PIN returns the part of a command that holds a PIN, or nil. The command may be cut off.
func (s *Session) PIN(command []byte) []byte {
	const header, maxP1 = 5, 3 // the P1 of these commands only says which values follow
	if len(command) <= header {
		return nil
	}
	var known *instruction
	if s.family != nil && !s.family.Native {
		known = s.family.command(command[:4], command[header:])
	}
	c, whole := Parse(command)
	// Applications that are not known often keep the instruction, in a class of their own.
	if class := command[0]; known == nil && command[2] <= maxP1 && (class&0x6f == 0 || whole && class != wrappingClass) {
		known = s.Catalog.iso().command(command[:4], nil)
	}
	switch {
	case known == nil || !known.PIN || s.classify(command, nil).form == nativeForm:
		return nil
	case whole:
		return c.Data
	}
	return command[header:]
}

// isInterindustry holds for the classes of ISO/IEC 7816-4, 5.4.1.
func isInterindustry(class byte) bool { return class < 0x20 || class&0xc0 == 0x40 }

func (s *Session) classify(command, response []byte) exchange {
	x := exchange{Session: s, command: command, response: response, of: s.family}
	x.Data = response
	var isAPDU bool
	x.apdu, isAPDU = Parse(command)
	switch {
	case x.asNative(isAPDU):
	case isAPDU && x.asWrapped():
	case isAPDU:
		x.asAPDU()
	case len(command) == 0:
		x.asLoneResponse()
	case len(response) == 2 && s.apdus: // as a card refuses a malformed APDU
		x.takeStatusWord()
	}
	if x.known != nil {
		x.Command = x.known.Name
	}
	x.Understood, x.Refused = x.known != nil || x.code != nil, x.status.refused
	return x
}

// established reports whether the dialogue or the product has shown a native family.
func (x *exchange) established(f *family) bool {
	return x.family == f || f.serves(x.Product) && (x.family == nil || !x.family.Native || x.family == f.parent)
}

// asNative takes a family that is established, or else one that the code, the length and the status all fit.
func (x *exchange) asNative(isAPDU bool) bool {
	if len(x.command) == 0 || isAPDU && x.isSurelyAPDU() {
		return false
	}
	take := func(f *family, needsEvidence bool) bool {
		if !f.Native || x.established(f) == needsEvidence {
			return false
		}
		known := f.command(x.command, nil)
		if known == nil || needsEvidence && !x.fits(f, known) {
			return false
		}
		x.form, x.of, x.known, x.data = nativeForm, f, known, x.command[1:]
		if len(x.response) > 0 {
			x.takeStatus(x.response[:1], x.response[1:])
		}
		return true
	}
	for _, f := range slices.Backward(x.Catalog.all()) { // a user's comes before the one that it extends
		if take(f, false) {
			return true
		}
	}
	return slices.ContainsFunc(x.Catalog.all(), func(f *family) bool { return take(f, true) })
}

// isSurelyAPDU tells an APDU from a native command that parses as one.
func (x *exchange) isSurelyAPDU() bool {
	if n := len(x.response); n > 0 {
		return n >= 2 && x.Catalog.iso().status(x.response[n-2:]).exact && (n == 2 || x.Catalog.iso().command(x.command[:4], nil) != nil)
	}
	return x.command[0]&0xf3 == 0 && x.Catalog.iso().command(x.command[:4], nil) != nil
}

func (x *exchange) fits(f *family, known *instruction) bool {
	const mac = 8
	if len(x.response) == 0 || x.selected && x.Application != "NDEF" {
		return false
	}
	size, open := known.Data.Size()
	extra := len(x.command) - 1 - size
	return f.status(x.response[:1]).exact && (extra == 0 || extra == mac || open && extra > 0)
}

func (x *exchange) asWrapped() bool {
	c, n := x.apdu, len(x.response)
	if c.CLA != wrappingClass || c.P1 != 0 || c.P2 != 0 || x.family != nil && !x.family.Native && x.family.command(x.command[:4], c.Data) != nil {
		return false
	}
	answered := n >= 2 && x.response[n-2] == wrappingSW1
	for _, f := range slices.Backward(x.Catalog.all()) {
		if !f.Wrapped || f.parent != nil && x.family != f || !answered && x.selected && !x.established(f) {
			continue
		}
		x.form, x.of, x.known, x.data = wrappedForm, f, f.command(x.command[1:2], c.Data), c.Data
		x.takeStatusWord()
		return true
	}
	return false
}

func (x *exchange) asAPDU() {
	head := x.command[:4]
	x.form, x.data = apduForm, x.apdu.Data
	if x.of != nil && !x.of.Native {
		x.known = x.of.command(head, x.data)
	}
	if x.known == nil {
		x.findTelling(head)
	}
	// Applications fetch the rest of a response in their own class.
	if x.known == nil && (isInterindustry(x.apdu.CLA) || x.apdu.INS == getResponse && x.apdu.P1|x.apdu.P2 == 0 && x.selected) {
		x.known = x.Catalog.iso().command(head, nil)
	}
	n := len(x.response)
	if x.known != nil || x.apdus || n == 2 || n > 2 && x.Catalog.iso().status(x.response[n-2:]).exact {
		x.takeStatusWord()
	}
	if x.known == nil && x.code == nil && n > 0 {
		x.form = unknownForm
	}
}

// findTelling looks for a command that shows its family, or one of a user's family that has no AID.
func (x *exchange) findTelling(head []byte) {
	for _, f := range slices.Backward(x.Catalog.all()[1:]) {
		if e := f.Commands.match(head, x.data); e != nil && !f.Native && (e.value.Telling || len(f.Applications) == 0 && x.family == nil) {
			x.of, x.known = f, &e.value
			return
		}
	}
}

// asLoneResponse takes only a status that is listed, since data may end in anything.
func (x *exchange) asLoneResponse() {
	n := len(x.response)
	if n < 2 || x.family != nil && x.family.Native && !x.apdus {
		return
	}
	sw := x.response[n-2:]
	if x.apdus || x.Catalog.iso().status(sw).exact || sw[0] == wrappingSW1 && (sw[1] == 0 || sw[1] == additionalFrame) {
		x.takeStatusWord()
	}
}

const getResponse = 0xc0

// takeStatusWord takes the last two bytes, if they can be one (ISO/IEC 7816-4, 5.6).
func (x *exchange) takeStatusWord() {
	n := len(x.response) - 2
	if n >= 0 && (x.response[n] > 0x60 && x.response[n] <= 0x6f || x.response[n]>>4 == 9) {
		x.takeStatus(x.response[n:], x.response[:n])
	}
}

func (x *exchange) takeStatus(code, data []byte) {
	x.code, x.Data = code, data
	last := code[len(code)-1]
	switch count := cmp.Or(int(last), 256); {
	case len(code) == 1, code[0] == wrappingSW1 && x.of != nil && x.of.Wrapped:
		x.status, x.More = x.of.status(code[len(code)-1:]), last == additionalFrame
		x.status.refused = x.status.refused || x.status.words == "" && x.known != nil
	case code[0] == 0x61:
		x.status, x.More = status{words: fmt.Sprint(count, " more bytes")}, true
	case code[0] == 0x6c:
		x.status = status{words: fmt.Sprint("wrong Le, ask for ", count), refused: true}
	case code[0] == 0x63 && last>>4 == 0xc: // with no data, VERIFY only asks
		x.status = status{words: fmt.Sprint(last&0xf, " tries left"), refused: len(x.data) > 0}
	default:
		if x.status = x.of.status(code); x.status.words == "" {
			x.status = x.Catalog.iso().status(code)
		}
		x.status.refused = x.status.refused || x.status.words == "" && code[0]>>4 == 6
	}
}

// aid returns the name that a SELECT asks for, or nil.
func (x *exchange) aid() []byte {
	const byName = 4
	if x.form != apduForm || x.Command != "SELECT" || x.apdu.P1 != byName || x.isSecure() {
		return nil
	}
	return x.data
}

// isSecure reports secure messaging (ISO/IEC 7816-4, 10).
func (x *exchange) isSecure() bool { return x.form == apduForm && x.apdu.CLA&0xe8 == 0x08 }

func (x *exchange) succeeded() bool { return x.code != nil && !x.Refused }

// learn takes what the exchange has established.
func (x *exchange) learn() {
	s := x.Session
	s.apdus, s.records = s.apdus || len(x.code) == 2, s.records || x.Command == "READ RECORD"
	switch aid := x.aid(); {
	case len(x.command) == 0:
		s.Miss()
	case len(aid) > 0 && !x.Refused: // a reply that was not heard may have been a success
		name, of := s.Catalog.application(aid)
		if of == nil && s.offers(aid) {
			of = s.Catalog.named("EMV")
		}
		*s = Session{Catalog: s.Catalog, Product: s.Product, apdus: s.apdus, emv: emvState{offered: s.emv.offered}}
		s.Application, s.family, s.selected, s.doubted = cmp.Or(name, fmt.Sprintf("%X", aid)), of, true, x.code == nil
		x.of = of
	case x.form == nativeForm, x.form == wrappedForm && len(x.code) == 2 && x.code[0] == wrappingSW1:
		x.learnNative()
	case x.form == apduForm && x.of != nil && !x.of.Native:
		s.family = x.of
	}
	if x.of != nil && x.of.more != nil {
		x.of.more(x)
	}
}

func (x *exchange) learnNative() {
	s := x.Session
	s.family = x.of
	if s.parts++; x.Command != "AdditionalFrame" {
		s.begun, s.parts = x.known, 0
	}
	switch {
	case x.Refused:
		s.secured = false
	case s.begun != nil && s.begun.Secures:
		s.secured = x.succeeded() && !x.More
	}
}
