package apdu

import (
	"fmt"

	"github.com/nfctap/nfctap/nfc/internal/fields"
)

// An Object is a BER-TLV data object (ISO/IEC 7816-4, 6.3). Value aliases the input.
type Object struct {
	Tag         uint32
	Constructed bool // Value is objects in turn
	Value       []byte

	whole []byte // with the tag and length
}

// Objects returns the outermost objects up to a fault, and whether they fill data.
func Objects(data []byte) (objects []Object, ok bool) {
	for len(data) > 0 {
		o, ok := firstObject(data)
		if !ok {
			return objects, false
		}
		objects, data = append(objects, o), data[len(o.whole):]
	}
	return objects, true
}

// firstTag returns the tag that opens b, and its size, which is 0 if there is none.
func firstTag(b []byte) (tag uint32, size int) {
	const maxTag = 3 // bytes
	tag, size = uint32(b[0]), 1
	for more := b[0]&0x1f == 0x1f; more; size++ {
		if size >= min(len(b), maxTag) {
			return 0, 0
		}
		tag, more = tag<<8|uint32(b[size]), b[size]&0x80 != 0
	}
	return tag, size
}

func firstObject(b []byte) (o Object, ok bool) {
	const maxLength = 3 // bytes
	tag, at := firstTag(b)
	if o = (Object{Tag: tag, Constructed: b[0]&0x20 != 0}); tag == 0 || at >= len(b) {
		return o, false
	}
	size := int(b[at])
	if at++; size >= 0x80 {
		width := size & 0x7f
		if width == 0 || width > min(len(b)-at, maxLength) {
			return o, false
		}
		size, at = bigEndian(b[at:at+width]), at+width
	}
	if size > len(b)-at {
		return o, false
	}
	o.Value, o.whole = b[at:at+size], b[:at+size]
	return o, true
}

// Past these limits, objects are left as bytes.
const maxDepth, maxObjects = 8, 256

// A tree describes objects, while its allowance lasts.
type tree struct{ allowance int }

// split returns data's objects if it is nothing else, and the allowance covers them.
func (t *tree) split(data []byte) []Object {
	objects, ok := Objects(data)
	if !ok || len(objects) > t.allowance {
		return nil
	}
	t.allowance -= len(objects)
	return objects
}

func (t *tree) describe(out fields.Builder, objects []Object, depth int) {
	for _, o := range objects {
		var inner []Object
		if o.Constructed && depth < maxDepth {
			inner = t.split(o.Value)
		}
		if name := fmt.Sprintf("tag_%02x", o.Tag); inner == nil {
			out.Bytes(name, o.Value)
		} else {
			out.Group(name, o.whole, func(out fields.Builder) { t.describe(out, inner, depth+1) })
		}
	}
}

func bigEndian(b []byte) (n int) {
	for _, c := range b {
		n = n<<8 | int(c)
	}
	return n
}
