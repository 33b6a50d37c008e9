package sdrio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
)

// A NumPy .npy file is a magic string, a version of two bytes, the size of the header
// (u16 in version 1, then u32), the header, and the array. The header is Python:
//
//	{'descr': '<c8', 'fortran_order': False, 'shape': (100000,), }
const (
	npyMagic     = "\x93NUMPY"
	npyMaxHeader = 1 << 16
	// npyTimes are looked at to tell whether a column holds times.
	npyTimes = 1 << 12
)

var (
	npyType    = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]([<>|=]?)([iufc])(\d{1,2})['"]`)
	npyShape   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
	npyFortran = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*True`)
	npyLength  = regexp.MustCompile(`\d+`)
)

func isNumPy(head []byte) bool { return bytes.HasPrefix(head, []byte(npyMagic)) }

// parseNumPy takes the longer axis for time, and the other for the channels.
func parseNumPy(file *io.SectionReader) (traces []trace, err error) {
	header, start, err := readNumPyHeader(file)
	if err != nil {
		return nil, err
	}
	e, err := numPyEncoding(header)
	if err != nil {
		return nil, err
	}
	rows, columns, err := numPyShape(header)
	if err != nil {
		return nil, err
	}
	if npyFortran.Match(header) {
		rows, columns = columns, rows
	}
	channels, item := min(rows, columns), int64(e.size())
	if channels == 0 {
		return nil, errors.New("its array is empty")
	}
	if channels > maxChannels {
		return nil, fmt.Errorf("its array has %d channels, and %d is the limit: save one, as a single row", channels, maxChannels)
	}
	for k := range channels {
		t := trace{encoding: e, size: columns * item}
		t.open = stretch(file, start+k*t.size, t.size)
		if rows > columns { // the channels are interleaved
			t.before, t.after, t.size = int(k*item), int((channels-1-k)*item), rows*columns*item
			t.open = stretch(file, start, t.size)
		}
		traces = append(traces, t)
	}
	if len(traces) < 2 {
		return traces, nil
	}
	interval, isClock, err := traces[0].asClock()
	if isClock {
		traces = traces[1:]
	}
	for k := range traces {
		traces[k].interval = interval
	}
	return traces, err
}

func readNumPyHeader(file io.ReaderAt) (header []byte, end int64, err error) {
	head, err := bytesAt(file, 0, 12)
	if err != nil {
		return nil, 0, err
	}
	at, size := int64(12), int64(le.Uint32(head[8:]))
	if head[6] == 1 {
		at, size = 10, int64(le.Uint16(head[8:]))
	}
	if head[6] < 1 || head[6] > 3 || size > npyMaxHeader {
		return nil, 0, errors.New("its NumPy header is damaged, or of a version after 3: save it again")
	}
	header, err = bytesAt(file, at, int(size))
	return header, at + size, err
}

func numPyEncoding(header []byte) (e encoding, err error) {
	if m := npyType.FindSubmatch(header); m != nil {
		width, _ := strconv.Atoi(string(m[3]))
		if e = (encoding{kind: kind(m[2][0]), width: width, bigEndian: string(m[1]) == ">"}); e.kind == 'c' {
			e.kind, e.width, e.isComplex = float, width/2, true
		}
	}
	if !e.valid() && (e.kind != signed || e.width != 8) { // int64 is what NumPy makes of whole numbers
		return e, errors.New("its array is not of plain numbers: save it as float32, complex64 or integers, with astype")
	}
	return e, nil
}

// numPyShape leaves out axes of length 1.
func numPyShape(header []byte) (rows, columns int64, err error) {
	m := npyShape.FindSubmatch(header)
	if m == nil {
		return 0, 0, errors.New("its NumPy header has no shape: save it again")
	}
	var lengths []int64
	for _, digits := range npyLength.FindAll(m[1], -1) {
		length, err := strconv.ParseInt(string(digits), 10, 48)
		if err != nil {
			return 0, 0, fmt.Errorf("its shape, (%.40s), cannot be right: save it again", m[1])
		}
		lengths = append(lengths, length)
	}
	if lengths = slices.DeleteFunc(lengths, func(n int64) bool { return n == 1 }); len(lengths) > 2 {
		return 0, 0, fmt.Errorf("its array has the shape (%.40s): save one with a single axis, or with a second for the channels", m[1])
	}
	lengths = append(lengths, 1, 1)
	return lengths[0], lengths[1], nil
}

// asClock reports whether a channel keeps rising, as times do. The interval is 0 if
// it counts in something other than seconds.
func (t trace) asClock() (interval float64, isClock bool, err error) {
	src, count := t.open().(io.ReaderAt), t.size/int64(t.encoding.size())
	if t.isComplex || count < 3 {
		return 0, false, nil
	}
	value := func(n int64) float64 {
		b, err := bytesAt(src, n*int64(t.encoding.size())+int64(t.before), t.width)
		if err != nil {
			return math.NaN()
		}
		return t.value(b)
	}
	looked := min(count, npyTimes)
	first, latest := value(0), value(0)
	for n := range looked {
		now := value(n)
		if !(now >= latest) {
			return 0, false, nil
		}
		latest = now
	}
	step, whole := (latest-first)/float64(looked-1), (value(count-1)-first)/float64(count-1)
	switch {
	case !(step > 0):
		return 0, false, nil
	case t.kind != float || step > longestInterval:
		return 0, true, nil
	case math.IsNaN(whole): // it is cut off, which the reading will report
		return step, true, nil
	case math.Abs(whole/step-1) > 0.01:
		return 0, true, errors.New("its first column, the times, is not evenly spaced: save one evenly sampled segment")
	}
	return whole, true, nil
}
