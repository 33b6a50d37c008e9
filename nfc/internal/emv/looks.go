package emv

import (
	"bytes"
	"iter"
	"slices"
)

const maxTrack = 127 // bytes

// Tail finds what could be the rest of an object whose beginning came before
// data. It returns how many digits that has, or 0 if they are all zeros.
func Tail(data []byte) (find Find, digits int) {
	data = bytes.TrimSuffix(data, []byte{0x90, 0x00}) // more likely a status word
	// The value may still have its length before it, and half a tag.
	starts := 1
	switch {
	case len(data) > 2 && (data[0] == 0x6b || data[0] == 0x81):
		starts = 3
	case len(data) > 1 && data[0] < 0x50:
		starts = 2
	}
	for start := range starts {
		if size, n := run(data[start:]); n > digits {
			find, digits = Find{Start: start, End: start + size}, n
		}
	}
	return find, digits
}

// run measures the track 1, track 2 or number that opens data.
func run(data []byte) (size, digits int) {
	data = data[:min(len(data), maxTrack)]
	text := data
	if end := slices.IndexFunc(data, isControl); end >= 0 {
		text = data[:end]
	}
	if bytes.IndexByte(text, '^') >= 0 {
		return len(text), count(text, isDigit)
	}
	separated, blank := false, true
	for i := range 2 * len(data) {
		switch digit := nibble(data, i); {
		case digit <= 9:
			digits, blank = digits+1, blank && digit == 0
		case digit == 0xd && !separated:
			separated = true
		case blank:
			return 0, 0
		case digit == 0xf && i%2 == 1: // padding
			return i/2 + 1, digits
		default:
			return i / 2, digits - i%2
		}
	}
	if blank {
		return 0, 0
	}
	return len(data), digits
}

// Damaged yields what would be an object but for a few wrong bytes: a right tag
// and length before what is mostly digits, or one of the two before a number.
func Damaged(data []byte) iter.Seq[Find] {
	return func(yield func(Find) bool) {
		for f, find := range headers(data) {
			if f.least == minCertificate && !yield(find) {
				return
			}
			value := data[find.Start:find.End]
			good := max(count(value, isPacked), count(value, func(c byte) bool { return !isControl(c) }))
			if count(value, isPacked) >= 3 && len(value)-good <= 1+len(value)/4 && !yield(find) {
				return
			}
		}
		for at := 2; at < len(data); at++ {
			if !opensNumber(data[at]) || !slices.ContainsFunc(formats[:], func(f format) bool { return f.halfMatches(data, at) }) {
				continue
			}
			if size, digits := run(data[at:]); digits >= MinDigits && !yield(Find{Start: at, End: at + size}) {
				return
			}
		}
	}
}

// halfMatches reports whether a value at this place has the right tag or a
// fitting length before it. Any length fits track 1, so that needs its B too.
func (f *format) halfMatches(data []byte, at int) bool {
	tag, size := data[at-2], int(data[at-1])
	fits := size >= f.least && size <= f.most && (f.tag != "\x56" || data[at] == 'B')
	return !f.unchecked && (fits || tag == f.tag[len(f.tag)-1] || tag == 0x81) // 81 opens a long length
}

// opensNumber holds for the first digits that payment cards have (ISO/IEC
// 7812-1), and so for track 1's B too.
func opensNumber(b byte) bool { return b >= 0x20 && b < 0x70 }

func isPacked(b byte) bool { return b>>4 <= 9 && b&0xf <= 9 }

func count(b []byte, test func(byte) bool) (n int) {
	for _, c := range b {
		if test(c) {
			n++
		}
	}
	return n
}
