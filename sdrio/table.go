package sdrio

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/nfctap/nfctap/internal/dsp"
	"github.com/nfctap/nfctap/internal/input"
)

// Limits of a table of text.
const (
	topLines    = 500     // show its layout
	topBytes    = 1 << 20 // likewise
	lookAhead   = 1 << 20 // values give its rate and its channel
	maxIdleRows = 1 << 21 // in a row, with no sample: more than a spreadsheet has
)

// longestInterval, in seconds, is beyond any recording of NFC.
const longestInterval = 1e-4

// Proxmark3's hf sniff stores a signed byte for every eighth carrier cycle.
const (
	pm3Rate      = carrierHz / 8
	pm3FullScale = 128
)

// A tableReader reads samples from rows of text: an oscilloscope's CSV, or
// Proxmark3's single column.
type tableReader struct {
	layout
	lines   *input.Lines
	top     []input.Line // read for the layout, and not yet as rows
	cells   []string
	planes  [][]float32 // samples that wait, for each channel; NaN for an empty cell
	extreme [maxColumns]float64

	timed bool // the clock is followed, and must be even
	times timeline
	step  float64 // of the clock, once it is known
	ended error   // why the samples stopped, which is a fault only if they go on
	idle  int
	err   error
}

func (r *Reader) openTable(in Input, format Format) error {
	t := &tableReader{lines: input.NewLines(r.file.Text())}
	if err := t.readTop(); err != nil {
		return err
	}
	t.timed = t.clock != nil && in.Rate == 0
	t.planes = make([][]float32, len(t.channels))
	if t.fill(lookAhead / len(t.channels)); !errors.Is(t.err, io.EOF) && t.err != nil && len(t.planes[0]) < topLines {
		return t.err
	}
	rate, err := t.rate(in.Rate)
	if err != nil {
		return err
	}
	if format == PM3 || rate == 0 && rateOf(in.Path) == 0 && t.looksLikePM3() {
		if format != PM3 {
			slog.Info("taking this for the samples of a Proxmark3; if it is not, give --rate", "rate", pm3Rate)
		}
		rate = pm3Rate
		t.rescale(1.0 / pm3FullScale)
	}
	if rate = cmp.Or(rate, rateOf(in.Path)); rate == 0 {
		return errNoRate
	}
	names := make([]string, len(t.channels))
	for k, c := range t.channels {
		names[k] = c.name
	}
	chosen, err := choose(names, t.planes, in.Channel, rate)
	if err != nil {
		return err
	}
	t.keep(chosen)
	r.samples, r.isComplex = t, len(chosen) == 2
	r.about = Description{Rate: rate, Type: encoding{kind: float, width: 4, isComplex: r.isComplex}.format()}
	return nil
}

func (t *tableReader) readTop() (err error) {
	size := 0
	for line, err := range t.lines.All() {
		if err != nil {
			return err
		}
		t.top, size = append(t.top, line), size+len(line.Text)
		if len(t.top) == topLines || size > topBytes {
			break
		}
	}
	t.layout, t.top, err = findLayout(t.top)
	return err
}

func isComment(line string) bool { return line == "" || line[0] == '#' }

// rate returns the given one, or that of the times, or of the settings, or 0.
func (t *tableReader) rate(given float64) (float64, error) {
	if given != 0 {
		return given, nil
	}
	interval := t.interval
	if t.timed {
		if t.step = t.times.step(); t.times.rows < 2 {
			return 0, errors.New("it has only one row of samples")
		}
		if err := t.times.check(t.step); err != nil {
			return 0, err
		}
		if t.clock.scale > 0 {
			interval = t.step * t.clock.scale
		}
	}
	if interval == 0 {
		return 0, nil
	}
	if interval > longestInterval {
		return 0, fmt.Errorf("%w: its samples lie %.3g s apart, too far for NFC; if its times are not in seconds, give --rate", ErrUnspecified, interval)
	}
	return strconv.ParseFloat(strconv.FormatFloat(1/interval, 'e', 7, 64), 64) // without the noise of rounding
}

func (t *tableReader) looksLikePM3() bool {
	return !t.titled && t.clock == nil && len(t.planes) == 1 &&
		!slices.ContainsFunc(t.planes[0], func(v float32) bool { return v != float32(int(v)) || max(v, -v) > pm3FullScale })
}

func (t *tableReader) rescale(factor float64) {
	for k, plane := range t.planes {
		t.channels[k].scale *= factor
		for n := range plane {
			plane[n] *= float32(factor)
		}
	}
}

// keep drops the other channels. One that starts late has held its first sample
// until then, so that each row keeps its index.
func (t *tableReader) keep(chosen []int) {
	for k, c := range chosen {
		plane := t.planes[c]
		for n := slices.IndexFunc(plane, isSample); n > 0; n-- {
			plane[n-1] = plane[n]
		}
		t.channels[k], t.planes[k] = t.channels[c], plane
	}
	t.channels, t.planes = t.channels[:len(chosen)], t.planes[:len(chosen)]
}

func isSample(v float32) bool { return !math.IsNaN(float64(v)) }

func (t *tableReader) read(i, q []float32) (n int, err error) {
	t.fill(len(i))
	n = min(len(i), len(t.planes[0]))
	for _, plane := range t.planes {
		n = dsp.FirstInvalid(plane[:n])
	}
	if n == 0 && len(t.planes[0]) > 0 {
		return 0, t.endAtEmptyCell()
	}
	for k, dst := range [][]float32{i, q}[:len(t.planes)] {
		copy(dst, t.planes[k][:n])
		t.planes[k] = t.planes[k][n:]
	}
	if n == 0 {
		return 0, t.err
	}
	return n, nil
}

// endAtEmptyCell allows a channel to stop before the table does, but not to resume.
func (t *tableReader) endAtEmptyCell() error {
	for rows := 0; len(t.planes[0]) > 0 && rows < maxIdleRows; t.fill(topLines) {
		if slices.ContainsFunc(t.planes[0], isSample) {
			return fmt.Errorf("channel %q has empty cells amid its samples: export it again", t.channels[0].name)
		}
		rows += len(t.planes[0])
		for k := range t.planes {
			t.planes[k] = nil
		}
	}
	if t.err == nil {
		t.err = io.EOF
	}
	return t.err
}

// fill reads rows until n samples wait.
func (t *tableReader) fill(n int) {
	for t.err == nil && len(t.planes[0]) < n {
		var line input.Line
		if len(t.top) > 0 {
			line, t.top = t.top[0], t.top[1:]
		} else if line, t.err = t.lines.Next(); t.err != nil {
			return
		}
		if t.idle++; t.idle > maxIdleRows {
			t.err = fmt.Errorf("line %d: there has been no sample for %d lines", line.Number, maxIdleRows)
		} else if !isComment(line.Text) {
			t.err = t.row(line)
		}
	}
}

// row adds a line's samples. Blank rows are skipped, and text may follow the last.
func (t *tableReader) row(line input.Line) error {
	t.cells = t.split(t.cells[:0], line.Text)
	if !slices.ContainsFunc(t.cells, func(cell string) bool { return cell != "" }) {
		return nil
	}
	var values [maxColumns]float32
	time, ok := 0.0, true
	if t.clock != nil {
		time, ok = t.clock.number(cell(t.cells, t.clock.index))
	}
	for k := 0; ok && k < len(t.channels); k++ {
		values[k], ok = t.sample(t.channels[k])
	}
	if !ok {
		if t.ended == nil {
			t.ended = fmt.Errorf("line %d: %.60q is no row of samples: mend or remove it", line.Number, strings.TrimSpace(line.Text))
		}
		return nil
	}
	if t.ended != nil {
		return t.ended
	}
	if t.timed {
		t.times.add(time, t.clock.resolution(t.cells[t.clock.index]), line.Number)
	}
	if t.step > 0 {
		if err := t.times.check(t.step); err != nil {
			return err
		}
	}
	for k := range t.planes {
		t.planes[k] = append(t.planes[k], values[k])
	}
	t.idle = 0
	return nil
}

// sample reads a channel's cell. One beyond the scope's range becomes the
// largest so far, as if it had been clipped.
func (t *tableReader) sample(c column) (value float32, ok bool) {
	text := cell(t.cells, c.index)
	if text == "" {
		return float32(math.NaN()), true
	}
	v, ok := c.number(text)
	if math.Abs(v) > dsp.MaxSample {
		v = math.Copysign(t.extreme[c.index], v)
	}
	t.extreme[c.index] = max(t.extreme[c.index], math.Abs(v))
	return float32(v * c.scale), ok
}
