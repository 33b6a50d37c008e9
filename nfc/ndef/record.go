// Package ndef reads messages in the NFC Data Exchange Format.
package ndef

import (
	"encoding/binary"
	"fmt"
	"slices"
)

// The flags of a record's first byte, above its type name format.
const (
	flagBegin = 0x80
	flagEnd   = 0x40
	flagChunk = 0x20
	flagShort = 0x10
	flagID    = 0x08
)

// Type name formats.
const (
	wellKnown   = 1
	media       = 2
	absoluteURI = 3
)

const maxRecords = 256

// A record is flags, the lengths, TYPE, [ID] and PAYLOAD (NDEF 1.0, 3.2).
type record struct {
	whole             []byte
	kind, id, payload []byte
}

func (r record) has(flag byte) bool { return r.whole[0]&flag != 0 }
func (r record) tnf() byte          { return r.whole[0] & 7 }

// Valid reports whether the records fill the message, from first to last.
func Valid(message []byte) bool {
	records, ok := parse(message)
	return ok && records[0].has(flagBegin)
}

// misfit says why the records that were parsed do not fill the message.
func misfit(message []byte, records []record) string {
	rest := len(message)
	for _, r := range records {
		rest -= len(r.whole)
	}
	_, goesOn := firstRecord(message[len(message)-rest:])
	switch n := len(records); {
	case rest == 0:
		return "the last record lacks the flag ME"
	case goesOn || n > 0 && records[n-1].has(flagEnd):
		return fmt.Sprintf("%d bytes follow the last record", rest)
	}
	return fmt.Sprintf("record %d is longer than the %d bytes that the message's length leaves for it", len(records)+1, rest)
}

// fault says what is wrong with a record's header, if anything.
func (r record) fault(first bool) string {
	const empty, unknown, unchanged, reserved = 0, 5, 6, 7
	switch tnf := r.tnf(); {
	case first && !r.has(flagBegin):
		return "lacks the flag MB"
	case !first && r.has(flagBegin):
		return "has the flag MB"
	case r.has(flagChunk) && r.has(flagEnd):
		return "is a chunk that has the flag ME"
	case tnf == empty && len(r.kind)+len(r.id)+len(r.payload) > 0:
		return "is of the empty type, but is not empty"
	case tnf == unchanged:
		return "goes on with no chunk"
	case tnf == reserved:
		return "has a reserved TNF"
	case tnf != empty && (tnf == unknown) != (len(r.kind) == 0):
		return "has a type that does not fit its TNF"
	}
	return ""
}

// parse splits a message and joins chunks. It returns the records before a fault.
func parse(b []byte) (records []record, ok bool) {
	for chunked := false; chunked || len(records) < maxRecords; {
		r, ok := firstRecord(b)
		if !ok {
			break
		}
		if chunked {
			first := &records[len(records)-1]
			first.whole = first.whole[:len(first.whole)+len(r.whole)]
			first.payload = append(first.payload, r.payload...)
		} else {
			if r.has(flagChunk) {
				r.payload = slices.Clone(r.payload) // it will grow
			}
			records = append(records, r)
		}
		if b, chunked = b[len(r.whole):], r.has(flagChunk); r.has(flagEnd) {
			return records, len(b) == 0
		}
	}
	return records, false
}

func firstRecord(b []byte) (r record, ok bool) {
	if len(b) < 3 {
		return r, false
	}
	r.whole = b
	head := 6
	if r.has(flagShort) {
		head = 3
	}
	if r.has(flagID) {
		head++
	}
	if len(b) < head {
		return r, false
	}
	size, id := int64(b[2]), head+int(b[1])
	if !r.has(flagShort) {
		size = int64(binary.BigEndian.Uint32(b[2:]))
	}
	payload := id
	if r.has(flagID) {
		payload += int(b[head-1])
	}
	end := int64(payload) + size
	if end > int64(len(b)) {
		return r, false
	}
	return record{b[:end], b[head:id], b[id:payload], b[payload:end]}, true
}
