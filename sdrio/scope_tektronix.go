package sdrio

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// A Tektronix .isf file is the instrument's answer to WAVFrm?, once for each channel:
//
//	:WFMPRE:BYT_NR 2;BN_FMT RI;BYT_OR MSB;WFID "Ch1, ...";XINCR 4.0E-9;YMULT 3.1E-4;...;:CURVE #520000
//
// The # opens a block of IEEE 488.2: a digit, the size in so many digits, and the codes.
// A key may be cut down to its first letters, and may stand twice.
const isfPreamble = 16 << 10 // at most

var (
	isfMagic   = regexp.MustCompile(`(?i)^[\s;]*(:?WFM(P|PRE|O|OUTPRE):|:?(BYT_NR?|NR_PT?) \d+;)`)
	isfSetting = regexp.MustCompile(`(\w+) +("[^"]*"|[^;"]*);`)
	isfCurve   = regexp.MustCompile(`(?i);\s*:?CURVE? +`)
)

func isISF(head []byte) bool { return isfMagic.Match(head) }

// A preamble holds the settings, in the order in which they stand.
type preamble [][]string

// get takes a key as the manuals write it, with the letters that may be left out in lower case.
func (p preamble) get(key string) (value string) {
	for _, setting := range p {
		if written := strings.ToUpper(setting[1]); strings.HasPrefix(strings.ToUpper(key), written) && len(written) >= len(strings.TrimRight(key, "abcdefghijklmnopqrstuvwxyz")) {
			value = strings.Trim(setting[2], `" `)
		}
	}
	return value
}

func (p preamble) is(key, start string) bool {
	return strings.HasPrefix(strings.ToUpper(p.get(key)), start)
}

func (p preamble) number(key string, usual float64) (float64, error) {
	text := p.get(key)
	if text == "" {
		return usual, nil
	}
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, fmt.Errorf("its %s, %.20q, is no number: save it again", strings.ToUpper(key), text)
	}
	return value, nil
}

func parseISF(file *io.SectionReader) (traces []trace, err error) {
	for at := int64(0); len(traces) <= maxChannels; {
		head := make([]byte, max(min(isfPreamble, file.Size()-at), 0))
		if n, err := file.ReadAt(head, at); n < len(head) {
			return nil, err
		}
		if !isISF(head) {
			break
		}
		curve := isfCurve.FindIndex(head)
		if curve == nil {
			return nil, errors.New("its Tektronix preamble is followed by no :CURVE: copy or save it again")
		}
		p := preamble(isfSetting.FindAllStringSubmatch(string(head[:curve[0]+1]), -1))
		t, err := p.trace()
		if err != nil {
			return nil, err
		}
		at += int64(curve[1])
		if p.is("ENCdg", "ASC") {
			t.encoding, t.size = encoding{kind: float, width: 4}, unknownSize
			t.open = func() io.Reader { return &asciiCurve{src: bufio.NewReader(io.NewSectionReader(file, at, file.Size()))} }
			return append(traces, t), nil
		}
		opening, size, err := blockSize(head[curve[1]:])
		if err != nil {
			return nil, err
		}
		if at += opening; size == unknownSize {
			size = file.Size() - at - 1 // a line feed ends it
		}
		t.size, t.open = max(size, 0), stretch(file, at, size)
		traces, at = append(traces, t), at+t.size
	}
	return traces, nil
}

func (p preamble) trace() (t trace, err error) {
	number := func(key string, usual float64) float64 {
		value, fault := p.number(key, usual)
		err = cmp.Or(err, fault)
		return value
	}
	t.name, _, _ = strings.Cut(label([]byte(p.get("WFId"))), ",")
	t.encoding = encoding{kind: signed, width: int(number("BYT_Nr", 1)), bigEndian: !p.is("BYT_Or", "LSB")}
	t.interval, t.gain = number("XINcr", 0), number("YMUlt", 1)
	t.offset = number("YZEro", 0) - t.gain*number("YOFf", 0)
	switch {
	case p.is("BN_Fmt", "RP"):
		t.kind = unsigned
	case p.is("BN_Fmt", "FP"):
		t.kind = float
	}
	switch {
	case p.is("PT_Fmt", "ENV"):
		return t, errPeakDetect
	case p.is("XUNit", "HZ"):
		return t, errors.New("it is a spectrum, and no waveform: save a channel")
	case err == nil && (!t.valid() || t.gain == 0):
		return t, errors.New("its BYT_NR or YMULT cannot be right: save it again")
	}
	return t, err
}

// blockSize reads the opening of a block. Beyond 9 digits, Tektronix counts them in hex.
func blockSize(b []byte) (opening, size int64, err error) {
	if len(b) < 2 {
		return 0, 0, io.ErrUnexpectedEOF
	}
	digits, err := strconv.ParseInt(string(b[1]), 16, 8)
	if err == nil && int64(len(b)) < 2+digits {
		return 0, 0, io.ErrUnexpectedEOF
	}
	if size = unknownSize; err == nil && digits > 0 {
		size, err = strconv.ParseInt(string(b[2:2+digits]), 10, 64)
	}
	if b[0] != '#' || err != nil || digits > 0 && size < 0 {
		return 0, 0, errors.New("its :CURVE does not open with a size, such as #520000: save it again")
	}
	return 2 + digits, size, nil
}

// An asciiCurve turns codes with commas between them into float32.
type asciiCurve struct {
	src     *bufio.Reader
	waiting []byte
	err     error
}

func (c *asciiCurve) Read(b []byte) (int, error) {
	for len(c.waiting) < len(b) && c.err == nil {
		var code []byte
		code, c.err = c.src.ReadSlice(',')
		text := strings.Trim(string(code), ",; \r\n")
		if value, err := strconv.ParseFloat(text, 32); err == nil {
			c.waiting = le.AppendUint32(c.waiting, math.Float32bits(float32(value)))
		} else if text != "" || !errors.Is(c.err, io.EOF) {
			c.err = fmt.Errorf("its :CURVE has %.20q amid its numbers: save it again", text)
		}
	}
	if len(c.waiting) == 0 {
		return 0, c.err
	}
	n := copy(b, c.waiting)
	c.waiting = c.waiting[:copy(c.waiting, c.waiting[n:])]
	return n, nil
}
