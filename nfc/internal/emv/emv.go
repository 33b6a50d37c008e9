// Package emv finds card numbers in bytes, and the EMV objects that hold or
// reveal one. They are found at any offset, so the template around them need
// not be whole.
package emv

import (
	"bytes"
	"iter"
	"slices"
)

// MaxObject is the most bytes that such an object has, with its tag and length.
const MaxObject = 2 + 3 + maxCertificate

// The sizes of a certificate, which are those of an RSA key of 512 to 1984 bits.
const minCertificate, maxCertificate = 64, 248

// The digits of a card number.
const (
	MinDigits = 12
	maxDigits = 19
)

// A Verdict says what to do with a value.
type Verdict uint8

// The verdicts.
const (
	Secret   Verdict = iota
	Harmless         // well-formed, but its number fails the Luhn check
	Open             // right so far, but it goes on past the data
)

// A Find is the value of an object: data[Start:End].
type Find struct {
	Start, End int
	Verdict    Verdict
	// Number is the digits of the card number in it, if they passed the Luhn
	// check. If it is empty, only looks have decided.
	Number string
}

// A format is what an object holds.
type format struct {
	tag         string
	least, most int // bytes of its value
	// number returns the digits that open a value, which may be cut off, and
	// whether they have ended. It reports false if the value is not of this format.
	number func(value []byte) (digits []byte, ended, ok bool)
	// unchecked says that it has no card number, so its looks alone decide.
	unchecked bool
}

var formats = [...]format{
	{tag: "\x5a", least: 6, most: 10, number: padded},
	{tag: "\x56", least: 13, most: 127, number: track1},
	{tag: "\x57", least: 6, most: 24, number: track2},
	{tag: "\x9f\x6b", least: 6, most: 24, number: track2},
	{tag: "\x9f\x5e", least: 8, most: 11, number: storageID},
	{tag: "\x9f\x1f", least: 3, most: 64, number: printable, unchecked: true}, // the tracks' discretionary data
	{tag: "\x9f\x20", least: 3, most: 16, number: padded, unchecked: true},
	// The schemes publish the keys that open the card's certificates, and each holds the number.
	{tag: "\x9f\x46", least: minCertificate, most: maxCertificate, number: opaque, unchecked: true},
	{tag: "\x9f\x2d", least: minCertificate, most: maxCertificate, number: opaque, unchecked: true},
}

// opensTag passes over most bytes at a glance.
var opensTag = func() (opens [256]bool) {
	for _, f := range formats {
		opens[f.tag[0]] = true
	}
	return opens
}()

// Scan yields the objects in data.
func Scan(data []byte) iter.Seq[Find] {
	return func(yield func(Find) bool) {
		for f, find := range headers(data) {
			if verdict, number, ok := f.judge(data[find.Start:find.End], find.Verdict == Open); ok {
				if find.Verdict, find.Number = verdict, number; !yield(find) {
					return
				}
			}
		}
	}
}

// headers yields each tag that has a fitting length, with its value as far as
// the data goes. That is Open if it goes on.
func headers(data []byte) iter.Seq2[*format, Find] {
	return func(yield func(*format, Find) bool) {
		for i, first := range data {
			if !opensTag[first] {
				continue
			}
			for k := range formats {
				if find, ok := formats[k].valueAt(data, i); ok && !yield(&formats[k], find) {
					return
				}
			}
		}
	}
}

func (f *format) valueAt(data []byte, at int) (find Find, ok bool) {
	rest := data[at:]
	if last := len(f.tag) - 1; len(rest) <= last || rest[0] != f.tag[0] || rest[last] != f.tag[last] { // a tag has two bytes at most
		return find, false
	}
	rest, long := bytes.CutPrefix(rest[len(f.tag):], []byte{0x81})
	if !long {
		rest, long = bytes.CutPrefix(rest, []byte{0x82, 0x00})
	}
	if len(rest) == 0 {
		return Find{Start: len(data), End: len(data), Verdict: Open}, true
	}
	size := int(rest[0])
	find.Start = len(data) - len(rest) + 1
	if find.End = find.Start + size; find.End > len(data) {
		find.End, find.Verdict = len(data), Open
	}
	// With only its length to go by, a short certificate must have a usual one.
	return find, size >= f.least && size <= f.most && (long || size < 0x80 && (f.least != minCertificate || size%8 == 0))
}

func (f *format) judge(value []byte, cut bool) (v Verdict, number string, ok bool) {
	digits, ended, ok := f.number(value)
	if ok && !cut && f.tag == "\x9f\x5e" { // the PAN sequence number follows the number
		digits = digits[:max(len(digits)-2, 0)]
	}
	switch {
	case !ok:
		return v, "", false
	case f.unchecked, cut && !ended:
	case len(digits) < MinDigits || len(digits) > maxDigits || digits[0] == 0:
		return v, "", false
	case !luhn(digits):
		return Harmless, "", true
	default:
		number = string(digits)
	}
	if cut {
		return Open, number, true
	}
	return Secret, number, true
}

func opaque([]byte) (digits []byte, ended, ok bool) { return nil, false, true }

// storageID reads Mastercard's DS ID, which zeros pad on the left.
func storageID(value []byte) (digits []byte, ended, ok bool) {
	digits, ended, ok = padded(value)
	return bytes.TrimLeft(digits, "\x00"), false, ok && !ended
}

func padded(value []byte) (digits []byte, ended, ok bool) { return packed(value, 0xf) }
func track2(value []byte) (digits []byte, ended, ok bool) { return packed(value, 0xd) }

// packed reads digits, two to a byte, up to a mark.
func packed(value []byte, mark byte) (digits []byte, ended, ok bool) {
	for i := range 2 * len(value) {
		digit := nibble(value, i)
		if digit > 9 {
			return digits, true, digit == mark
		}
		digits = append(digits, digit)
	}
	return digits, false, true
}

// track1 reads B, the digits as text, and ^.
func track1(value []byte) (digits []byte, ended, ok bool) {
	text, ok := bytes.CutPrefix(value, []byte("B"))
	if !ok {
		return nil, false, len(value) == 0
	}
	text, _, ended = bytes.Cut(text, []byte("^"))
	for _, c := range text {
		if !isDigit(c) {
			return nil, false, false
		}
		digits = append(digits, c-'0')
	}
	return digits, ended, true
}

func printable(value []byte) (digits []byte, ended, ok bool) {
	return nil, false, !slices.ContainsFunc(value, isControl)
}

func isDigit(c byte) bool   { return c >= '0' && c <= '9' }
func isControl(c byte) bool { return c < ' ' || c > '~' }

func nibble(b []byte, i int) byte { return b[i/2] >> (4 - i%2*4) & 0xf }

func luhn(digits []byte) bool {
	sum := 0
	for i, d := range digits {
		if (len(digits)-i)%2 == 0 {
			d = d*2%10 + d/5
		}
		sum += int(d)
	}
	return sum%10 == 0
}
