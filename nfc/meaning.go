package nfc

import "fmt"

// A Meaning is what the protocol decoder read in a frame or a message.
type Meaning struct {
	Summary  string   // one line for people; its wording may change
	Fields   []Field  // in the order of the standard, each name once
	Warnings []string // breaches of protocol, each with its clause
	Redacted bool     // card numbers, track data or a PIN were masked
	Refused  bool     // the card said no, with an error status or a NAK
}

// A Field is one decoded value, with a name in lower case.
type Field struct {
	Name  string
	Value Value
	// Offset and Length give the bytes of the event's Data that it was read
	// from. In an APDU they count on through the Response. Length is 0 if the
	// value has no bytes there.
	Offset, Length int
}

// A Value is an [Int], a [Bool], a [Text], [Bytes], a [Group] or a [List].
type Value interface{ isValue() }

// The types of a field.
type (
	Int   int64
	Bool  bool
	Text  string // valid UTF-8, but from the air: it may hold control characters
	Bytes []byte
	Group []Field // the parts of one thing, each name once
	List  []Field // things of one kind, in order
)

func (Int) isValue()   {}
func (Bool) isValue()  {}
func (Text) isValue()  {}
func (Bytes) isValue() {}
func (Group) isValue() {}
func (List) isValue()  {}

// Add appends a field that has no bytes of its own.
func (m *Meaning) Add(name string, value Value) {
	m.Fields = append(m.Fields, Field{Name: name, Value: value})
}

// Field returns the value of a field, or nil.
func (m *Meaning) Field(name string) Value {
	for _, f := range m.Fields {
		if f.Name == name {
			return f.Value
		}
	}
	return nil
}

// Warn notes a breach of a clause.
func (m *Meaning) Warn(clause, format string, args ...any) {
	m.Warnings = append(m.Warnings, fmt.Sprintf(format, args...)+" ("+clause+")")
}

// A Message is put together from frames. Its span is that of the last one.
type Message struct {
	Span
	Tech      Tech
	Direction Direction // of its sender; for an APDU, of the command
	Name      string    // APDU, SNEP or NDEF
	Data      []byte
	Response  []byte   // of an APDU, with the status word
	Frames    []uint64 // the Index of each frame that carried it
	Meaning
}

// A CardState is a step in a card's visit.
type CardState string

// The steps that are reported.
const (
	Identified CardState = "identified" // its whole UID was heard
	Activated  CardState = "activated"  // a transport protocol began, or its rates changed
	Left       CardState = "left"       // halted, deselected, released or without a field
)

// A CardChange says that a card reached a state. Its span is that of the cause.
type CardChange struct {
	Span
	Tech    Tech
	UID     []byte // or PUPI, IDm or NFCID3; most significant byte first for V
	State   CardState
	Product string // a guess from the card's answers
	// The bit/s of the reader and of the card; 0 if unknown.
	ReaderBitrate, CardBitrate int
}
