package soapy

import (
	"bytes"
	"time"
)

// SoapySDR's return codes.
const (
	codeTimeout    = -1
	codeCorruption = -3
	codeOverflow   = -4
)

const overflowed = "the radio's buffer overflowed"

// A ring reads the buffers of SoapyHackRF in place of its readStream.
//
// That driver stores a transfer at head + count. Acquiring a slot moves the head,
// and only releasing it lowers the count. A transfer that lands between the two
// is put one slot too far and is soon overwritten, and the slot that it skipped is
// delivered with the samples of a lap ago. So a slot is released at once and copied
// afterwards, which narrows that window from a conversion to two calls. To catch
// what still falls into it, each slot that has been read is marked as spent.
type ring struct {
	slots [][]byte // the driver's memory, in CS8
	// take acquires the next slot and releases it. It returns its index, or a code.
	take func(timeout time.Duration) int
}

// spent is 128 bits that no converter delivers by chance.
var spent = []byte("\x80\x7f\x80nfctap\x7fread\x80\x7f")

// minSlots leaves room for the slots that read looks back on.
const minSlots = 4

// clear marks all slots. Call it before the stream starts.
func (r *ring) clear() {
	for _, slot := range r.slots {
		copy(slot, spent)
	}
}

func (r *ring) isSpent(index int) bool {
	return bytes.HasPrefix(r.slots[(index+len(r.slots))%len(r.slots)], spent)
}

// read copies the next transfer to dst. It returns the number of samples, or a code.
// For codeCorruption, it also knows how many samples are lost.
func (r *ring) read(dst []byte, timeout time.Duration) (n int, lost uint64) {
	index := r.take(timeout)
	if index == codeOverflow {
		r.drain()
	}
	if index < 0 {
		return index, 0
	}
	n = copy(dst, r.slots[index]) / 2
	copy(r.slots[index], spent)
	// The driver fills the slots behind this one before it comes round to this one,
	// though it may skip one of them.
	if !bytes.HasPrefix(dst, spent) && r.isSpent(index-1) && r.isSpent(index-2) {
		return n, 0
	}
	// Which of the waiting transfers was overwritten is unknown, so all go.
	if transfers, counted := r.drain(); counted {
		return codeCorruption, uint64(1+transfers) * uint64(n)
	}
	return codeOverflow, 0
}

// drain empties the ring, which puts head and count in step again.
func (r *ring) drain() (transfers int, counted bool) {
	for counted = true; ; {
		switch index := r.take(0); {
		case index >= 0:
			copy(r.slots[index], spent)
			transfers++
		case index == codeOverflow:
			counted = false
		default:
			return transfers, counted
		}
	}
}
