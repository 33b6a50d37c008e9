// Package emv masks card numbers and track data.
package emv

import "bytes"

// Filler replaces each masked byte.
const Filler = 0xff

const minDigits, maxDigits = 12, 19

// Mask overwrites the values of EMV's card number (5A), track 1 (56) and track
// 2 (57, 9F6B) where the number passes the Luhn check, and beside those the
// discretionary data (9F1F, 9F20). It reports whether it did. Objects are found
// at any offset, so the template around them need not be whole.
//
// If data is damaged or cut off, a number is masked on its looks alone.
func Mask(data []byte, damaged bool) (masked bool) {
	for i := 0; i+2 < len(data); i++ {
		tag := data[i]
		if tag != 0x5a && tag != 0x56 && tag != 0x57 && (tag != 0x6b || i == 0 || data[i-1] != 0x9f) {
			continue
		}
		value, size := valueAt(data[i+1:])
		cut := len(value) < size
		digits := number(tag, value, size)
		whole := !cut && len(digits) >= minDigits && len(digits) <= maxDigits
		if whole && luhn(digits) || damaged && (whole || cut && len(digits) >= 8) {
			fill(value)
			masked = true
		}
	}
	for i := 0; masked && i+3 < len(data); i++ {
		if data[i] == 0x9f && (data[i+1] == 0x1f || data[i+1] == 0x20) {
			value, _ := valueAt(data[i+2:])
			fill(value)
		}
	}
	return masked
}

// valueAt reads a length, and returns as much of the value as there is.
func valueAt(b []byte) (value []byte, size int) {
	if b[0] == 0x81 {
		b = b[1:]
	}
	size = int(b[0])
	return b[1:min(1+size, len(b))], size
}

func fill(b []byte) {
	for i := range b {
		b[i] = Filler
	}
}

// number returns the digits that open a value, if the right mark ends them.
func number(tag byte, value []byte, size int) (digits []byte) {
	end := byte(0xd)
	switch {
	case tag == 0x56:
		text, ok := bytes.CutPrefix(value, []byte("B"))
		if !ok {
			return nil
		}
		text, _, _ = bytes.Cut(text, []byte("^"))
		for _, c := range text {
			if c-'0' > 9 {
				return nil
			}
			digits = append(digits, c-'0')
		}
		return digits
	case tag == 0x5a && size > 10, size > 19:
		return nil
	case tag == 0x5a:
		end = 0xf
	}
	for i := range 2 * len(value) {
		switch digit := value[i/2] >> (4 - i%2*4) & 0xf; {
		case digit == end:
			return digits
		case digit > 9:
			return nil
		default:
			digits = append(digits, digit)
		}
	}
	return digits
}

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
