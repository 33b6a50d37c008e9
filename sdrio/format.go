// Package sdrio reads and writes files of samples. Package soapy, below it,
// does the same for radios.
//
// Samples are two planes of float32, I and Q, with a full scale of 1. An
// envelope has no Q.
package sdrio

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strings"

	"github.com/nfctap/nfctap/internal/dsp"
)

// ErrUnspecified marks an input that cannot be read until the user says what it is.
var ErrUnspecified = errors.New("cannot tell how to read this")

// A Format is a way of storing samples.
type Format string

// The formats. Raw ones have no header, and store I and then Q, little-endian.
const (
	WAV  Format = "wav"
	CU8  Format = "cu8"
	CS8  Format = "cs8"
	CS16 Format = "cs16"
	CF32 Format = "cf32"
)

const formatNames = "wav, cu8, cs8, cs16 or cf32"

var extensions = map[string]Format{
	".wav": WAV,
	".cu8": CU8, ".uc8": CU8, ".complex16u": CU8,
	".cs8": CS8, ".sc8": CS8, ".c8": CS8, ".complex16s": CS8,
	".cs16": CS16, ".sc16": CS16, ".c16": CS16, ".complex32s": CS16,
	".cf32": CF32, ".fc32": CF32, ".cfile": CF32, ".complex": CF32,
}

// FormatOf returns the format that a file's name stands for, or "".
func FormatOf(name string) Format { return extensions[strings.ToLower(filepath.Ext(name))] }

// Validate accepts the formats above, and "" for one not yet known.
func (f Format) Validate() error {
	if _, raw := rawEncodings[f]; raw || f == WAV || f == "" {
		return nil
	}
	return fmt.Errorf("%w: format %q is unknown: use %s", ErrUnspecified, string(f), formatNames)
}

// An encoding is how one sample lies in memory.
type encoding struct {
	size      int // bytes, over both channels
	isComplex bool
	isFloat   bool
	convert   func(i, q []float32, src []byte)
}

var rawEncodings = map[Format]encoding{
	CU8:  {size: 2, isComplex: true, convert: dsp.FromCU8},
	CS8:  {size: 2, isComplex: true, convert: dsp.FromCS8},
	CS16: {size: 4, isComplex: true, convert: dsp.FromCS16},
	CF32: {size: 8, isComplex: true, isFloat: true, convert: dsp.FromCF32},
}

// wavEncoding returns the encoding of a WAV file's samples, if it is a usual one.
func wavEncoding(channels, width int, isFloat bool) (encoding, bool) {
	var value func([]byte) float32
	switch {
	case channels == 1 && width == 2 && !isFloat:
		return encoding{size: 2, convert: func(i, _ []float32, src []byte) { dsp.FromS16(i, src) }}, true
	case channels == 2 && width == 2 && !isFloat:
		return rawEncodings[CS16], true
	case channels == 2 && width == 4 && isFloat:
		return rawEncodings[CF32], true
	case isFloat && width == 4:
		value = func(b []byte) float32 { return math.Float32frombits(binary.LittleEndian.Uint32(b)) }
	case isFloat && width == 8:
		value = func(b []byte) float32 { return float32(math.Float64frombits(binary.LittleEndian.Uint64(b))) }
	case !isFloat && width == 1:
		value = func(b []byte) float32 { return (float32(b[0]) - 128) / 128 }
	case !isFloat && (width == 3 || width == 4):
		value = func(b []byte) float32 { // a float32 holds only the top three bytes
			return float32(int32(int8(b[width-1]))<<16|int32(b[width-2])<<8|int32(b[width-3])) / (1 << 23)
		}
	default:
		return encoding{}, false
	}
	size := channels * width
	return encoding{size, channels == 2, isFloat, func(i, q []float32, src []byte) {
		for n := range i {
			if i[n] = value(src[n*size:]); channels == 2 {
				q[n] = value(src[n*size+width:])
			}
		}
	}}, true
}
