package emv

import (
	"bytes"
	"iter"
	"slices"
	"strings"
)

// maxKnown is enough for the cards at a terminal at one time, and keeps the search short.
const maxKnown = 8

// Known holds the last numbers that were seen, to find them with no tag before them.
type Known struct{ numbers []string }

// Add takes the Number of a [Find], and reports whether it is new.
func (k *Known) Add(number string) bool {
	if number == "" || slices.Contains(k.numbers, number) {
		return false
	}
	k.numbers = append(slices.Delete(k.numbers, 0, max(len(k.numbers)+1-maxKnown, 0)), number)
	return true
}

// Scan yields the places of the numbers that may reach past an offset: packed
// from either half of a byte, or as text. One that data ends in is Open.
func (k *Known) Scan(data []byte, past int) iter.Seq[Find] {
	return func(yield func(Find) bool) {
		for _, number := range k.numbers {
			for at := max(past-2*len(number), 0); at < len(data); at++ {
				if b := data[at]; b>>4 != number[0] && b&0xf != number[0] {
					continue
				}
				for _, find := range [...]Find{packedAt(data, 2*at, number), packedAt(data, 2*at+1, number), textAt(data, at, number)} {
					if find.Number != "" && !yield(find) {
						return
					}
				}
			}
		}
	}
}

func packedAt(data []byte, first int, number string) Find {
	for i := range len(number) {
		if first+i == 2*len(data) {
			return Find{first / 2, len(data), Open, number}
		}
		if nibble(data, first+i) != number[i] {
			return Find{}
		}
	}
	return Find{first / 2, (first + len(number) + 1) / 2, Secret, number}
}

// textAt allows a space or a hyphen between digits, as numbers are printed.
func textAt(data []byte, start int, number string) Find {
	at := start
	for i := range len(number) {
		if i > 0 && at < len(data) && strings.IndexByte(" -", data[at]) >= 0 {
			at++
		}
		if at == len(data) {
			return Find{start, at, Open, number}
		}
		if data[at] != '0'+number[i] {
			return Find{}
		}
		at++
	}
	return Find{start, at, Secret, number}
}

// Template yields the secrets in a response that is one of EMV's templates, and
// which may be cut off. Where it stands tells what looks cannot: the signed
// static data, whose hash confirms a guess at the number, and, if the
// application is sure to be for payment, a number that fails the Luhn check.
func Template(data []byte, pays bool) iter.Seq[Find] {
	const signedStaticData = "\x93"
	return func(yield func(Find) bool) {
		if len(data) == 0 || !bytes.Contains([]byte{0x6f, 0x70, 0x77}, data[:1]) {
			return
		}
		for at := 0; at < len(data); {
			tag, start, size := header(data, at)
			if data[at]&0x20 != 0 { // constructed: its objects follow
				at = start
				continue
			}
			at = min(start+size, len(data))
			secret := tag == signedStaticData && size >= minCertificate ||
				pays && slices.ContainsFunc(formats[:], func(f format) bool { return f.tag == tag && size >= f.least })
			if secret && !yield(Find{Start: start, End: at}) {
				return
			}
		}
	}
}

// header reads the tag and the length at an offset. If they are cut off, the value starts at the end.
func header(data []byte, at int) (tag string, start, size int) {
	start = at + 1
	if data[at] == 0 { // padding
		return "", start, 0
	}
	for more := data[at]&0x1f == 0x1f; more && start < len(data); start++ {
		more = data[start]&0x80 != 0
	}
	if tag = string(data[at:start]); start == len(data) {
		return tag, start, 0
	}
	size, start = int(data[start]), start+1
	if width := size - 0x80; width > 0 {
		if width > min(len(data)-start, 2) {
			return tag, len(data), 0
		}
		for size = 0; width > 0; width, start = width-1, start+1 {
			size = size<<8 | int(data[start])
		}
	}
	return tag, start, size
}
