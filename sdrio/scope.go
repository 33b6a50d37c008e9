package sdrio

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/nfctap/nfctap/internal/input"
)

// A scopeFormat is a binary file of one or more channels, which is told by its first bytes.
type scopeFormat struct {
	name  string
	opens func(head []byte) bool
	parse func(file *io.SectionReader) ([]trace, error)
}

var scopeFormats = []scopeFormat{
	{"Keysight or Rigol", isKeysight, parseKeysight},
	{"Tektronix", isISF, parseISF},
	{"LeCroy", isLeCroy, parseLeCroy},
	{"sigrok", input.IsSigrokSession, parseSigrok},
	{"NumPy", isNumPy, parseNumPy},
}

const (
	// lookAtSamples of each channel choose among them, where the user does not.
	lookAtSamples = 1 << 18
	// maxPause, in seconds, is more than an oscilloscope waits between two segments.
	maxPause = 1e6
)

var errPeakDetect = errors.New("it holds each interval's least and greatest value, and no samples: acquire in the normal mode, not in peak detect or envelope")

// A trace is one channel of such a file.
type trace struct {
	name string
	encoding
	open func() io.Reader // gives its bytes from the start
	size int64            // of them, by the header; or unknownSize
	// A sample is gain times its code, plus offset. With no gain it is as the encoding says.
	gain, offset float64
	interval     float64   // seconds between samples, or 0
	captures     []capture // of a segmented acquisition
}

// stretch opens size bytes of a file.
func stretch(file io.ReaderAt, at, size int64) func() io.Reader {
	return func() io.Reader { return io.NewSectionReader(file, at, size) }
}

// addSegment notes that the next samples were triggered so many seconds after the count before them.
func (t *trace) addSegment(start, before uint64, seconds float64) error {
	if len(t.captures) == maxCaptures {
		return fmt.Errorf("it has over %d segments, the limit", maxCaptures)
	}
	pause := Break{Lost: "the oscilloscope waited for its next trigger"}
	if skipped := math.Round(seconds/t.interval) - float64(before); skipped > 0 && seconds < maxPause && skipped < 1<<53 {
		pause.Skipped = uint64(skipped)
	}
	t.captures = append(t.captures, capture{start: start, before: &pause})
	return nil
}

func (r *Reader) openScope(in Input, format scopeFormat) error {
	file, err := r.file.Whole()
	if err != nil {
		return err
	}
	traces, err := format.parse(file)
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("it is cut off inside its %s header: copy or save it again", format.name)
	case err != nil:
		return err
	case len(traces) == 0:
		return errors.New("it has no analogue channel: save one with the signal")
	case len(traces) > maxChannels:
		return fmt.Errorf("it has over %d channels, the limit", maxChannels)
	}
	rate := cmp.Or(in.Rate, rateFrom(traces[0].interval), rateOf(in.Path))
	if rate == 0 {
		return errNoRate
	}
	if traces, err = chooseTraces(traces, in.Channel, rate); err != nil {
		return err
	}
	first := traces[0]
	r.samples, r.isComplex, r.captures = first.reader(), first.isComplex || len(traces) == 2, first.captures
	if len(traces) == 2 {
		r.samples = pairReader{first.reader(), traces[1].reader()}
	}
	r.about = Description{Rate: rateFrom(first.interval), Type: encoding{kind: float, width: 4, isComplex: r.isComplex}.format()}
	return nil
}

// rateFrom undoes the rounding of an interval, which may have been kept as a float32. It gives 0 for none.
func rateFrom(interval float64) float64 {
	if !(interval > 0) || math.IsInf(1/interval, 0) {
		return 0
	}
	rate, _ := strconv.ParseFloat(strconv.FormatFloat(1/interval, 'e', 6, 64), 64)
	return rate
}

// chooseTraces returns the one to read, or I and Q.
func chooseTraces(traces []trace, wanted string, rate float64) (chosen []trace, err error) {
	names, samples := make([]string, len(traces)), make([][]float32, len(traces))
	for k, t := range traces {
		if names[k] = cmp.Or(t.name, strconv.Itoa(k+1)); wanted == "" && len(traces) > 1 {
			samples[k] = t.firstSamples()
		}
	}
	isBare := !slices.ContainsFunc(traces, func(t trace) bool { return t.name != "" || t.isComplex })
	if wanted == "" && isBare && len(traces) == 2 && bestChannel(samples, rate) < 0 {
		return traces, nil // as in a WAV file
	}
	picks, err := choose(names, samples, wanted, rate)
	for _, k := range picks {
		chosen = append(chosen, traces[k])
	}
	return chosen, err
}

// firstSamples leaves any fault for the reading itself to report.
func (t trace) firstSamples() []float32 {
	i, q, count := make([]float32, lookAtSamples), make([]float32, lookAtSamples), 0
	for reader := t.reader(); count < len(i); {
		n, err := reader.read(i[count:], q[count:])
		if count += n; err != nil {
			break
		}
	}
	return slices.Clone(i[:count])
}

func (t trace) reader() *binaryReader {
	b := &binaryReader{encoding: t.encoding, src: t.open(), left: t.size, gain: t.gain, offset: t.offset}
	if t.kind != float { // the codes are decoded to a full scale of 1
		b.gain *= t.fullScale()
	}
	if t.kind == unsigned {
		b.offset += t.gain * t.zero()
	}
	return b
}

// A pairReader takes I and Q from a channel each.
type pairReader struct{ i, q *binaryReader }

func (p pairReader) read(i, q []float32) (int, error) {
	n, err := p.i.read(i, nil)
	for filled := 0; filled < n; {
		more, err := p.q.read(q[filled:n], nil)
		if filled += more; err != nil && filled == 0 {
			return 0, err
		} else if err != nil {
			return filled, nil //nolint:nilerr // the next read repeats the error
		}
	}
	return n, err
}

// bytesAt reads all of a header.
func bytesAt(file io.ReaderAt, at int64, size int) ([]byte, error) {
	b := make([]byte, size)
	if n, err := file.ReadAt(b, at); n < size {
		return nil, err
	}
	return b, nil
}

// label reads a name that is padded with zeros or spaces.
func label(b []byte) string {
	name, _, _ := strings.Cut(string(b), "\x00")
	return strings.ToValidUTF8(strings.TrimSpace(name), "?")
}
