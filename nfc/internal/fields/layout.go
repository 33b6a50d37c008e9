package fields

import (
	"encoding/hex"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/nfctap/nfctap/nfc"
)

// A Layout lists the values in a run of bytes, as in "file offset:le3 data:hex".
// Each is a name, a [Type] and a size in bytes. With no size it takes the rest,
// with no type it is a number of one byte, and with no name it is skipped.
type Layout string

// A Type is a way to read bytes.
type Type string

// types holds a reader for each. One that returns nil finds the bytes unfit.
var types = map[Type]func([]byte) nfc.Value{
	"hex":      func(b []byte) nfc.Value { return nfc.Bytes(b) },
	"reversed": func(b []byte) nfc.Value { return nfc.Text(hex.EncodeToString(reversed(b))) },
	"text":     func(b []byte) nfc.Value { return nfc.Text(strings.ToValidUTF8(string(b), "\uFFFD")) },
	"be":       number,
	"le":       func(b []byte) nfc.Value { return number(reversed(b)) },
	"signed":   signed,
	"bcd":      bcd,
	"date":     func(b []byte) nfc.Value { return triple("20%02x-%02x-%02x", b) },
	"time":     func(b []byte) nfc.Value { return triple("%02x:%02x:%02x", b) },
}

// Check says what is wrong with a type that a user wrote.
func (t Type) Check() error {
	if types[t] == nil {
		return fmt.Errorf("%q is no type: use hex, reversed, text, be, le, signed, bcd, date or time", t)
	}
	return nil
}

// Read gives the bytes themselves if they are not of the type.
func (t Type) Read(b []byte) nfc.Value {
	if v := types[t](b); v != nil {
		return v
	}
	return nfc.Bytes(b)
}

type item struct {
	name string
	kind Type
	size int // 0 for the rest
}

func (l Layout) items() iter.Seq[item] {
	return func(yield func(item) bool) {
		for word := range strings.FieldsSeq(string(l)) {
			name, kind, typed := strings.Cut(word, ":")
			it := item{name, "be", 1}
			if typed {
				it.kind, it.size = Type(strings.TrimRight(kind, "0123456789")), 0
				for _, digit := range kind[len(it.kind):] {
					it.size = min(10*it.size+int(digit-'0'), 1<<20)
				}
			}
			if !yield(it) {
				return
			}
		}
	}
}

// Check says what is wrong with a layout that a user wrote.
func (l Layout) Check() error {
	for it := range l.items() {
		if err := it.kind.Check(); err != nil {
			return err
		}
	}
	return nil
}

// Size is the least number of bytes. Open says that more may follow.
func (l Layout) Size() (size int, open bool) {
	for it := range l.items() {
		size, open = size+it.size, it.size == 0
	}
	return size, open
}

// Read adds the values that b has room for, and returns the bytes left over.
func (b Builder) Read(l Layout, from []byte) (rest []byte) {
	for it := range l.items() {
		if it.size == 0 {
			it.size = len(from)
		}
		if it.size == 0 || it.size > len(from) {
			break
		}
		if it.name != "" && !b.Discards() {
			b.Put(it.name, it.kind.Read(from[:it.size]), from[:it.size])
		}
		from = from[it.size:]
	}
	return from
}

func reversed(b []byte) []byte {
	b = slices.Clone(b)
	slices.Reverse(b)
	return b
}

func number(b []byte) nfc.Value {
	if len(b) == 0 || len(b) > 7 {
		return nil
	}
	var n nfc.Int
	for _, c := range b {
		n = n<<8 | nfc.Int(c)
	}
	return n
}

// signed reads two's complement, lowest byte first.
func signed(b []byte) nfc.Value {
	n, ok := number(reversed(b)).(nfc.Int)
	if !ok {
		return nil
	}
	return n << (64 - 8*len(b)) >> (64 - 8*len(b))
}

func bcd(b []byte) nfc.Value {
	n, err := strconv.ParseInt(hex.EncodeToString(b), 10, 64)
	if err != nil {
		return nil
	}
	return nfc.Int(n)
}

func triple(format string, b []byte) nfc.Value {
	if len(b) != 3 || bcd(b) == nil {
		return nil
	}
	return nfc.Text(fmt.Sprintf(format, b[0], b[1], b[2]))
}
