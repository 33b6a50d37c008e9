package framelog

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"
	"time"

	"github.com/nfctap/nfctap/internal/input"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/crc"
)

const (
	feliCaSync = "\xb2\x4d"
	// vicinityUnit is the cycles in a unit of duration, for ISO/IEC 15693.
	vicinityUnit = 32
	// shortFrameCycles is the longest that Proxmark3's client takes for 7 bits.
	shortFrameCycles = 1056
	// eightBitCycles is halfway from that to a byte with its parity.
	eightBitCycles = shortFrameCycles + 128
	// loneEOFCycles is the duration by which the client knows a lone EOF of ISO/IEC 15693.
	loneEOFCycles = 512
	// clientLimit is the most bytes that the client loads whole: it keeps a trace's size in 16 bits.
	clientLimit = math.MaxUint16
)

var le = binary.LittleEndian

// A record of a trace is u32 start, u16 duration, u16 length with the top bit set
// for a card, the frame, and its parity bits. Times are in carrier cycles.
type record struct {
	start        uint32
	duration     uint16
	card         bool
	data, parity []byte
}

func paritySize(frame int) int { return max(1, (frame+7)/8) }

func oddParity(b byte) byte { return byte(^bits.OnesCount8(b) & 1) }

func readRecord(r io.Reader) (rec record, err error) {
	var head [8]byte
	if _, err := io.ReadFull(r, head[:]); err != nil {
		return rec, err
	}
	size := int(le.Uint16(head[6:]) & 0x7fff)
	if size > maxFrame {
		return rec, errors.New("the frame is longer than any card's: is this a Proxmark3 trace?")
	}
	b, err := readRest(r, size+paritySize(size))
	return record{le.Uint32(head[:]), le.Uint16(head[4:]), head[7]&0x80 != 0, b[:size:size], b[size:]}, err
}

func readTrace(file *input.File, tech nfc.Tech, emit func(nfc.Event) error) error {
	head := file.Head(input.HeadSize)
	if len(head) < 4 {
		return errors.New("the trace is empty")
	}
	techs := guesserFor(firstRecords(head), tech)
	var cycles uint64
	last := le.Uint32(head)
	return eachRecord(func() error {
		rec, err := readRecord(file)
		if err != nil {
			return err
		}
		// The clock wraps, and in some traces steps back.
		cycles, last = cycles+uint64(max(int32(rec.start-last), 0)), rec.start
		f := rec.frame(techs)
		f.Time = float64(cycles) / nfc.Fc
		return emit(f)
	})
}

func firstRecords(head []byte) (records []record) {
	for in := bytes.NewReader(head); ; {
		rec, err := readRecord(in)
		if err != nil {
			return records
		}
		records = append(records, rec)
	}
}

// guesserFor starts with the technology that the most records show.
func guesserFor(records []record, given nfc.Tech) *guesser {
	votes := vote(records)
	techs := &guesser{given: given, last: nfc.A, vicinity: votes[nfc.V] > votes[nfc.B]}
	for _, tech := range []nfc.Tech{nfc.B, nfc.F, nfc.V} {
		if votes[tech] > votes[techs.last] {
			techs.last = tech
		}
	}
	return techs
}

// vote counts the records with each technology's CRC. Types B and V share theirs,
// and differ in their first commands.
func vote(records []record) map[nfc.Tech]int {
	votes := map[nfc.Tech]int{}
	for _, rec := range records {
		switch b := rec.data; {
		case crc.A.Valid(b), !rec.card && isType1Command(b):
			votes[nfc.A]++
		case bytes.HasPrefix(b, []byte(feliCaSync)) && len(b) > 4 && b[2] > 0 && crc.F.Valid(b[2:]):
			votes[nfc.F]++
		case len(b) > 3 && hasICLASSCRC(&nfc.Frame{Direction: sender(rec.card), Data: b}):
			votes[nfc.V]++
		case !crc.B.Valid(b):
		case rec.card && b[0] <= 1 && len(b) > 3, !rec.card && isInventory(b):
			votes[nfc.V] += 2
		default:
			votes[nfc.B]++
		}
	}
	return votes
}

// looksLikeTrace goes by the CRCs, since a trace has no header.
func looksLikeTrace(head []byte) bool {
	records := firstRecords(head)
	votes := vote(records)
	right := votes[nfc.A] + votes[nfc.B] + votes[nfc.F] + votes[nfc.V]
	return right >= 2 && 16*right >= len(records)
}

func (rec record) frame(techs *guesser) *nfc.Frame {
	f := &nfc.Frame{Direction: sender(rec.card), Data: bytes.TrimPrefix(rec.data, []byte(feliCaSync))}
	if techs.guess(f); f.Tech != nfc.F {
		f.Data = rec.data
		techs.guess(f)
	}
	if f.Duration = float64(rec.duration) / nfc.Fc; f.Tech == nfc.V {
		f.Duration *= vicinityUnit
	}
	// A right check sum outweighs parity, which the last byte may invert.
	if techs.judge(f); f.Bits == 7 && rec.duration > eightBitCycles && !isWakeUp(f) {
		f.Bits = 8
	}
	if f.Tech != nfc.A || f.Errors == 0 && len(f.Data) > 2 || f.Bits == 8 {
		return f
	}
	for i := range f.Bits / 8 {
		if rec.parity[i/8]>>(7-i%8)&1 != oddParity(f.Data[i]) {
			f.Errors |= nfc.BadParity
		}
	}
	return f
}

type traceEncoder struct{ size int }

func (*traceEncoder) header() []byte { return nil }

func (t *traceEncoder) lacks() string {
	const lacks = "the technology, bit rates, bit counts, errors or names"
	if t.size > clientLimit {
		return fmt.Sprintf("%s; and since it is over 64 KiB, a Proxmark3 client that keeps its size in 16 bits loads only the first %d of its %d bytes",
			lacks, t.size%(clientLimit+1), t.size)
	}
	return lacks
}

func (t *traceEncoder) encode(b []byte, event nfc.Event, _ time.Time) []byte {
	f, ok := event.(*nfc.Frame)
	if !ok || f.LLCP {
		return nil
	}
	data, cycles := f.Data, f.Duration*nfc.Fc
	switch {
	case f.Tech == nfc.F:
		data = append([]byte(feliCaSync), data...)
	case f.Tech == nfc.V && len(data) == 0:
		cycles = loneEOFCycles / vicinityUnit
	case f.Tech == nfc.V:
		cycles /= vicinityUnit
	case f.Bits == 7:
		cycles = min(cycles, shortFrameCycles)
	}
	length, parity := uint16(len(data)), make([]byte, paritySize(len(data)))
	if f.Direction == nfc.Card {
		length |= 0x8000
	}
	for i := 0; f.Tech == nfc.A && i < min(f.Bits/8, len(data)); i++ {
		parity[i/8] |= oddParity(data[i]) << (7 - i%8)
	}
	b = le.AppendUint32(b, uint32(uint64(math.Round(f.Time*nfc.Fc))))
	b = le.AppendUint16(le.AppendUint16(b, uint16(min(math.Round(cycles), math.MaxUint16))), length)
	b = append(append(b, data...), parity...)
	t.size += len(b)
	return b
}
