package framelog

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"iter"
	"math/bits"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/crc"
)

const (
	maxFrame   = 4096 + 2
	lookAhead  = 1 << 16 // bytes that vote on the technology
	feliCaSync = "\xb2\x4d"
)

// A record is u32 start, u16 duration, u16 length with the top bit set for a
// card, the frame, and its parity bits. Times are in carrier cycles.
type record struct {
	start        uint32
	duration     uint16
	card         bool
	data, parity []byte
}

func readRecord(r io.Reader) (rec record, err error) {
	var head [8]byte
	if _, err := io.ReadFull(r, head[:]); err != nil {
		return rec, err
	}
	size := int(binary.LittleEndian.Uint16(head[6:]) & 0x7fff)
	if size > maxFrame {
		return rec, errors.New("the frame is longer than any card's: is this a Proxmark3 trace?")
	}
	b := make([]byte, size+max(1, (size+7)/8))
	if _, err = io.ReadFull(r, b); errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return record{
		binary.LittleEndian.Uint32(head[:]), binary.LittleEndian.Uint16(head[4:]), head[7]&0x80 != 0,
		b[:size:size], b[size:],
	}, err
}

// Trace reads a Proxmark3 trace.
func Trace(r io.Reader, tech nfc.Tech) iter.Seq2[*nfc.Frame, error] {
	return func(yield func(*nfc.Frame, error) bool) {
		in := bufio.NewReaderSize(r, lookAhead)
		head, _ := in.Peek(lookAhead) // an error comes again below
		tech := cmp.Or(tech, inferTech(head))
		var cycles uint64
		var last uint32
		for n := 0; ; n++ {
			rec, err := readRecord(in)
			switch {
			case errors.Is(err, io.EOF) && n == 0:
				yield(nil, errors.New("the trace is empty"))
				return
			case errors.Is(err, io.EOF):
				return
			case err != nil:
				yield(nil, recordError(n, err))
				return
			}
			// The clock wraps, and in some traces steps back.
			if step := int32(rec.start - last); n > 0 && step > 0 {
				cycles += uint64(step)
			}
			last = rec.start
			f := rec.frame(tech)
			f.Time = float64(cycles) / nfc.Fc
			if !yield(f, nil) {
				return
			}
		}
	}
}

// inferTech lets the CRCs vote. Types B and V share theirs, and differ in
// their first commands.
func inferTech(head []byte) nfc.Tech {
	votes := map[nfc.Tech]int{}
	for in := bytes.NewReader(head); ; {
		rec, err := readRecord(in)
		if err != nil {
			break
		}
		switch b := rec.data; {
		case crc.A.Valid(b):
			votes[nfc.A]++
		case bytes.HasPrefix(b, []byte(feliCaSync)) && crc.F.Valid(b[2:]):
			votes[nfc.F]++
		case !crc.B.Valid(b):
		case rec.card && b[0] <= 1 && len(b) > 3, !rec.card && b[0]&0x04 != 0 && b[1] == 0x01 && b[0] != 0x05:
			votes[nfc.V] += 2
		default:
			votes[nfc.B]++
		}
	}
	best := nfc.A
	for _, tech := range []nfc.Tech{nfc.B, nfc.F, nfc.V} {
		if votes[tech] > votes[best] {
			best = tech
		}
	}
	return best
}

func (rec record) frame(tech nfc.Tech) *nfc.Frame {
	f := &nfc.Frame{Tech: tech, Direction: nfc.Reader, Data: rec.data}
	if f.Duration = float64(rec.duration) / nfc.Fc; rec.card {
		f.Direction = nfc.Card
	}
	switch tech {
	case nfc.A:
		rec.judgeTypeA(f)
		return f
	case nfc.F:
		f.Data = bytes.TrimPrefix(f.Data, []byte(feliCaSync))
	case nfc.V:
		f.Duration *= 32
	}
	if f.Bits = 8 * len(f.Data); f.Bits > 0 && !crc.Of(tech).Valid(f.Data) {
		f.Errors = nfc.BadCRC
	}
	return f
}

// judgeTypeA finds the count of bits, which the trace lacks, and the errors.
func (rec record) judgeTypeA(f *nfc.Frame) {
	b := rec.data
	f.Bits = 8 * len(b)
	anticollision := !rec.card && len(b) >= 2 && (b[0] == 0x93 || b[0] == 0x95 || b[0] == 0x97) && b[1] < 0x70
	switch {
	case len(b) == 1 && rec.card:
		f.Bits = 4
	case len(b) == 1:
		f.Bits = 7
	case anticollision:
		f.Bits = min(f.Bits, max(16, int(8*(b[1]>>4)+b[1]&7)))
	case rec.card && (len(b) == 2 || len(b) == 5 && b[0]^b[1]^b[2]^b[3] == b[4]):
	case !crc.A.Valid(b):
		f.Errors = nfc.BadCRC
	}
	if f.Errors == 0 && len(b) > 2 {
		return // a right check sum outweighs parity, which the last byte may invert
	}
	for i := range f.Bits / 8 {
		if (bits.OnesCount8(b[i])+int(rec.parity[i/8]>>(7-i%8)&1))%2 == 0 {
			f.Errors |= nfc.BadParity
		}
	}
}
