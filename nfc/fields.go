package nfc

// Fields are the decoded parts of a frame, in the order of the standard.
type Fields []Field

// A Field is one named value. Names are the standard's, in snake case.
type Field struct {
	Name  string
	Value Value
}

// A Value is an [Int], [Bool], [Text], [Bytes], [List] or nested [Fields].
type Value interface{ isValue() }

// The kinds of [Value].
type (
	// Int is a whole number.
	Int int64
	// Bool is a flag.
	Bool bool
	// Text is valid UTF-8. It may come from the air, so escape it for display.
	Text string
	// Bytes are shown as lower-case hex.
	Bytes []byte
	// List is a sequence of values.
	List []Value
)

func (Int) isValue()    {}
func (Bool) isValue()   {}
func (Text) isValue()   {}
func (Bytes) isValue()  {}
func (List) isValue()   {}
func (Fields) isValue() {}
