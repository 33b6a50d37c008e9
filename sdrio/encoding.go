package sdrio

import (
	"encoding/binary"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/nfctap/nfctap/internal/dsp"
)

var le = binary.LittleEndian

// A kind is how a number is stored.
type kind byte

const (
	unsigned kind = 'u'
	signed   kind = 'i'
	float    kind = 'f'
)

// An encoding is how one sample lies in memory.
type encoding struct {
	kind      kind
	width     int // bytes of one value
	bigEndian bool
	isComplex bool
	// zeroIsCode puts an unsigned zero on the middle code, as WAV does, and not
	// halfway between the lowest and the highest.
	zeroIsCode bool
	// Where channels are interleaved, these count the bytes of the others.
	before, after int
}

// encoding parses the name of a raw format.
func (f Format) encoding() (e encoding, ok bool) {
	m := regexp.MustCompile(`^([cr]?)([usif])(c?)(8|16|24|32|64)(?:_?([lb]e))?$`).FindStringSubmatch(strings.ToLower(string(f)))
	if m == nil || m[1] != "" && m[3] != "" {
		return e, false
	}
	bits, _ := strconv.Atoi(m[4])
	e = encoding{kind: kind(m[2][0]), width: bits / 8, bigEndian: m[5] == "be" && bits > 8, isComplex: m[1]+m[3] == "c"}
	if e.kind == 's' {
		e.kind = signed
	}
	return e, e.valid()
}

func (e encoding) valid() bool {
	if e.kind == float {
		return e.width == 4 || e.width == 8
	}
	return e.width >= 1 && e.width <= 4
}

// format returns the encoding's name as SigMF spells it.
func (e encoding) format() Format {
	domain, order := 'r', "_le"
	if e.isComplex {
		domain = 'c'
	}
	if e.width == 1 {
		order = ""
	} else if e.bigEndian {
		order = "_be"
	}
	return Format(fmt.Sprintf("%c%c%d%s", domain, e.kind, 8*e.width, order))
}

// size is the distance from one sample to the next.
func (e encoding) size() int {
	if e.isComplex {
		return e.before + 2*e.width + e.after
	}
	return e.before + e.width + e.after
}

// pick narrows the encoding to one of several channels, counted from 1.
func (e *encoding) pick(channel string, channels int) error {
	if channel == "" && channels == 1 {
		return nil
	}
	n, err := strconv.Atoi(channel)
	if err != nil || n < 1 || n > channels {
		return fmt.Errorf("%w: give --channel a number from 1 to %d", ErrUnspecified, channels)
	}
	size := e.size()
	e.before, e.after = (n-1)*size, (channels-n)*size
	return nil
}

// decode fills i, and q if the samples are complex. What radios commonly write
// goes to a vector kernel.
func (e encoding) decode(i, q []float32, src []byte) {
	switch e {
	case encoding{kind: signed, width: 2}:
		dsp.FromS16(i, src)
	case encoding{kind: signed, width: 2, isComplex: true}:
		dsp.FromCS16(i, q, src)
	case encoding{kind: signed, width: 1, isComplex: true}:
		dsp.FromCS8(i, q, src)
	case encoding{kind: unsigned, width: 1, isComplex: true}:
		dsp.FromCU8(i, q, src)
	case encoding{kind: float, width: 4, isComplex: true}:
		dsp.FromCF32(i, q, src)
	default:
		if e.decodePlane(i, src[e.before:]); e.isComplex {
			e.decodePlane(q, src[e.before+e.width:])
		}
	}
}

func (e encoding) decodePlane(dst []float32, src []byte) {
	size, full, zero := e.size(), e.fullScale(), e.zero()
	for n := range dst {
		if value := e.value(src[n*size:]); e.kind == float {
			dst[n] = float32(value)
		} else {
			dst[n] = float32((value - zero) / full)
		}
	}
}

// value reads one number as it is stored.
func (e *encoding) value(src []byte) float64 {
	var word uint64
	for k, b := range src[:e.width] {
		word |= uint64(b) << e.shift(k)
	}
	switch spare := 64 - 8*e.width; {
	case e.kind == unsigned:
		return float64(word)
	case e.kind == signed:
		return float64(int64(word) << spare >> spare)
	case e.width == 4:
		return float64(math.Float32frombits(uint32(word)))
	}
	return math.Float64frombits(word)
}

// encode appends samples, rounded and clipped if they become integers.
func (e encoding) encode(dst []byte, i, q []float32) []byte {
	for n, v := range i {
		if dst = e.encodeValue(dst, v); e.isComplex {
			dst = e.encodeValue(dst, q[n])
		}
	}
	return dst
}

func (e *encoding) encodeValue(dst []byte, v float32) []byte {
	var word uint64
	switch full := e.fullScale(); {
	case e.kind == unsigned:
		word = uint64(min(max(math.Round(float64(v)*full+e.zero()), 0), 2*full-1))
	case e.kind == signed:
		word = uint64(int64(min(max(math.Round(float64(v)*full), -full), full-1)))
	case e.width == 4:
		word = uint64(math.Float32bits(v))
	default:
		word = math.Float64bits(float64(v))
	}
	if e.bigEndian {
		return binary.BigEndian.AppendUint64(dst, word<<(64-8*e.width))[:len(dst)+e.width]
	}
	return le.AppendUint64(dst, word)[:len(dst)+e.width]
}

// shift is the place of a value's byte k.
func (e *encoding) shift(k int) int {
	if e.bigEndian {
		k = e.width - 1 - k
	}
	return 8 * k
}

func (e *encoding) fullScale() float64 { return float64(int64(1) << (8*min(e.width, 4) - 1)) }

func (e *encoding) zero() float64 {
	if e.kind != unsigned {
		return 0
	}
	if e.zeroIsCode {
		return e.fullScale()
	}
	return e.fullScale() - 0.5
}
