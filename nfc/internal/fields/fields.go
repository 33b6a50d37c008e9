// Package fields builds the tree of an event's fields, each tied to its bytes.
package fields

import (
	"slices"
	"strconv"
	"strings"

	"github.com/nfctap/nfctap/nfc"
)

// A Builder appends fields. Each names its bytes by a slice of the event's
// data; any other slice gives a field with no bytes. The zero Builder adds
// nothing, at no cost.
type Builder struct {
	to     *[]nfc.Field
	data   []byte
	base   int
	inList bool
}

// Of adds to m. Data begins at the offset base of the event.
func Of(m *nfc.Meaning, data []byte, base int) Builder {
	return Builder{to: &m.Fields, data: data, base: base}
}

// Offset returns where part begins in whole, if it was sliced from it.
func Offset(whole, part []byte) (offset int, ok bool) {
	offset = cap(whole) - cap(part)
	if len(part) == 0 || offset < 0 || offset+len(part) > len(whole) || &whole[offset] != &part[0] {
		return 0, false
	}
	return offset, true
}

// Discards reports whether the fields go nowhere.
func (b Builder) Discards() bool { return b.to == nil }

// Put adds a field. Outside a list, a name that repeats gets a number: tag_61_2.
func (b Builder) Put(name string, value nfc.Value, from []byte) {
	const usualFields = 4
	if b.Discards() {
		return
	}
	if *b.to == nil {
		*b.to = make([]nfc.Field, 0, usualFields)
	}
	f := nfc.Field{Name: name, Value: value}
	if offset, ok := Offset(b.data, from); ok {
		f.Offset, f.Length = b.base+offset, len(from)
	}
	taken := func(other nfc.Field) bool { return other.Name == f.Name }
	for n := 2; !b.inList && slices.ContainsFunc(*b.to, taken); n++ {
		f.Name = name + "_" + strconv.Itoa(n)
	}
	*b.to = append(*b.to, f)
}

// Int adds a number.
func (b Builder) Int(name string, n int, from []byte) { b.Put(name, nfc.Int(n), from) }

// Masked adds the number in the masked bits of from[0].
func (b Builder) Masked(name string, from []byte, mask byte) {
	b.Int(name, int(from[0]&mask/(mask&-mask)), from[:1])
}

// Byte adds from[0] as a number.
func (b Builder) Byte(name string, from []byte) { b.Masked(name, from, 0xff) }

// Bool adds a flag.
func (b Builder) Bool(name string, set bool, from []byte) { b.Put(name, nfc.Bool(set), from) }

// Bytes adds the bytes themselves.
func (b Builder) Bytes(name string, from []byte) {
	if !b.Discards() {
		b.Put(name, nfc.Bytes(from), from)
	}
}

// Text adds text, made valid UTF-8.
func (b Builder) Text(name, text string, from []byte) {
	if !b.Discards() {
		b.Put(name, nfc.Text(strings.ToValidUTF8(text, "\uFFFD")), from)
	}
}

// Group adds what fill builds as an [nfc.Group].
func (b Builder) Group(name string, from []byte, fill func(Builder)) {
	if inner := b.nested(false, fill); !b.Discards() {
		b.Put(name, nfc.Group(inner), from)
	}
}

// List adds what fill builds as an [nfc.List].
func (b Builder) List(name string, from []byte, fill func(Builder)) {
	if inner := b.nested(true, fill); !b.Discards() {
		b.Put(name, nfc.List(inner), from)
	}
}

func (b Builder) nested(inList bool, fill func(Builder)) []nfc.Field {
	if b.Discards() {
		fill(b)
		return nil
	}
	var inner []nfc.Field
	fill(Builder{&inner, b.data, b.base, inList})
	return inner
}
