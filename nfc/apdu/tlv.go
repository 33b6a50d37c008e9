package apdu

import "iter"

// An Object is a BER-TLV data object (ISO/IEC 7816-4, 6.3). Value aliases the input.
type Object struct {
	Tag         uint32
	Constructed bool
	Value       []byte
}

const maxDepth = 8

// Objects yields each object, and then those inside it. It stops at a bad one.
func Objects(data []byte) iter.Seq[Object] {
	return func(yield func(Object) bool) { walk(data, maxDepth, yield) }
}

// IsTLV reports whether data is well-formed objects and nothing else.
func IsTLV(data []byte) bool {
	return len(data) > 0 && walk(data, maxDepth, func(Object) bool { return true })
}

func walk(b []byte, depth int, yield func(Object) bool) bool {
	for len(b) > 0 {
		o, n := Object{Tag: uint32(b[0]), Constructed: b[0]&0x20 != 0}, 1
		for more := b[0]&0x1f == 0x1f; more && n < min(len(b), 3); n++ {
			o.Tag, more = o.Tag<<8|uint32(b[n]), b[n]&0x80 != 0
		}
		if o.Tag == 0 || n >= len(b) {
			return false
		}
		size := int(b[n])
		b = b[n+1:]
		if size >= 0x80 {
			if n = size & 0x7f; n == 0 || n > min(len(b), 3) {
				return false
			}
			size, b = bigEndian(b[:n]), b[n:]
		}
		if size > len(b) {
			return false
		}
		o.Value, b = b[:size], b[size:]
		if !yield(o) || o.Constructed && (depth == 0 || !walk(o.Value, depth-1, yield)) {
			return false
		}
	}
	return true
}

func bigEndian(b []byte) (n int) {
	for _, c := range b {
		n = n<<8 | int(c)
	}
	return n
}
