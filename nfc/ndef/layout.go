package ndef

import (
	"encoding/binary"
	"slices"
)

// A Layout is the way a type of tag stores its message.
type Layout uint8

// The NFC Forum's types of tag.
const (
	Type2 Layout = iota // TLVs from page 4
	Type3               // an attribute block, then the message
	Type4               // a file: NLEN, then the message
	Type5               // a capability container, then TLVs
	Type1               // TLVs from byte 12, around the reserved blocks D to F
)

// A Run is the bytes of a memory from At on.
type Run struct{ At, Size int }

// Locate finds the message in a tag's memory. Read returns n bytes from an
// offset, or nil if they are not to be had. The size is 0 if there is no
// message, or read failed. [Layout.Runs] also knows of reserved bytes within it.
func (l Layout) Locate(read func(at, n int) []byte) (at, size int) {
	for _, run := range slices.Backward(l.Runs(read)) {
		at, size = run.At, size+run.Size
	}
	return at, size
}

// Runs finds the parts of the message, in order, as [Layout.Locate] does.
func (l Layout) Runs(read func(at, n int) []byte) []Run {
	switch l {
	case Type1:
		return (&area{read: read, at: 12, reserved: []Run{{0x68, 24}}, controls: true}).message()
	case Type2:
		return (&area{read: read, at: 16, controls: true}).message()
	case Type3:
		const version, writing = 0, 9
		if b := read(0, 16); b != nil && b[version]>>4 == 1 && b[writing] == 0 {
			return (&area{at: 16}).take(int(binary.BigEndian.Uint32(b[10:]) & 0xffffff))
		}
	case Type4:
		if b := read(0, 2); b != nil {
			return (&area{at: 2}).take(int(binary.BigEndian.Uint16(b)))
		}
	case Type5:
		if b := read(0, 4); b != nil && b[2] == 0 { // the size is in four more bytes
			return (&area{read: read, at: 8}).message()
		}
		return (&area{read: read, at: 4}).message()
	}
	return nil
}

// An area is a memory that is read in order, past its reserved bytes.
type area struct {
	read     func(at, n int) []byte
	at       int
	reserved []Run
	controls bool // its TLVs can reserve bytes
}

const maxReserved = 16

func (a *area) take(n int) (runs []Run) {
	for n > 0 {
		size := n
		for _, r := range a.reserved {
			if a.at >= r.At && a.at < r.At+r.Size {
				a.at, size = r.At+r.Size, 0
			} else if r.At > a.at {
				size = min(size, r.At-a.at)
			}
		}
		if size > 0 {
			runs, a.at, n = append(runs, Run{a.at, size}), a.at+size, n-size
		}
	}
	return runs
}

// number reads n bytes, highest first. It is −1 if they are not to be had.
func (a *area) number(n int) (value int) {
	for _, run := range a.take(n) {
		b := a.read(run.At, run.Size)
		if b == nil {
			return -1
		}
		for _, c := range b {
			value = value<<8 | int(c)
		}
	}
	return value
}

func (a *area) message() []Run {
	const null, lockControl, memoryControl, message, terminator, long = 0x00, 0x01, 0x02, 0x03, 0xfe, 0xff
	for {
		tag := a.number(1)
		if tag == null {
			continue
		}
		if tag < 0 || tag == terminator {
			return nil
		}
		size := a.number(1)
		if size == long {
			size = a.number(2)
		}
		switch {
		case size < 0:
			return nil
		case tag == message:
			return a.take(size)
		case a.controls && (tag == lockControl || tag == memoryControl) && size == 3 && len(a.reserved) < maxReserved:
			control := a.number(3)
			if control < 0 {
				return nil
			}
			page, offset, count := control>>20, control>>16&0xf, (control>>8-1)&0xff+1
			if tag == lockControl { // it counts bits
				count = (count + 7) / 8
			}
			a.reserved = append(a.reserved, Run{page<<(control&0xf) + offset, count})
		default:
			a.take(size)
		}
	}
}
