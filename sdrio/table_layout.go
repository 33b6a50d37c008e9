package sdrio

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/nfctap/nfctap/internal/input"
)

// A layout is what the top of a table shows of its form. Makers differ in all
// but this: titles and settings come first, and then rows of numbers to the end.
// So the rows give the separator and the columns, and what is above names them.
type layout struct {
	separator
	clock    *column // counts time, or samples if it has no scale; nil if there is none
	channels []column
	interval float64 // seconds between samples, if a setting gives them
	titled   bool    // anything stands above the rows
}

type column struct {
	notation
	index int
	name  string
	scale float64 // seconds or volts of one unit
}

// findLayout reads the first lines of a table, and returns those from the first
// row of samples on.
func findLayout(lines []input.Line) (l layout, body []input.Line, err error) {
	var columns uint64
	if l.separator, columns = findSeparator(lines); columns == 0 {
		return l, nil, fmt.Errorf("it is text with no rows of samples in its first %d lines: export the waveform as CSV", topLines)
	}
	rows := make([][]string, len(lines))
	for k, line := range lines {
		rows[k] = l.split(nil, line.Text)
	}
	first := slices.IndexFunc(rows, func(row []string) bool { return numeric(row)&columns == columns })
	for leftmost := columns & -columns; first > 0 && numeric(rows[first-1])&leftmost != 0; {
		first-- // a row whose samples are missing or damaged is no title
	}
	l.titled, l.interval = first > 0, findInterval(rows[:min(first+20, len(rows))])
	usual := map[bool]notation{false: decimalPoint, true: decimalComma}[l.separator == ';']
	for k := range maxColumns {
		if columns&(1<<k) != 0 {
			usual = notationOf(rows[first:], k, usual)
			l.classify(column{notation: usual, index: k}, titlesOf(rows[:first], k), rows[first:], bits.OnesCount64(columns) > 1)
		}
	}
	if l.clock == nil && len(l.channels) > 1 && !namesChannel(l.channels[0].name) && !l.channels[0].swings(rows[first:]) {
		l.clock, l.channels = &l.channels[0], l.channels[1:]
	}
	if len(l.channels) == 0 {
		return l, nil, fmt.Errorf("line %d: %.60q has a time but no sample: export a channel with it", lines[first].Number, lines[first].Text)
	}
	return l, lines[first:], nil
}

// findSeparator returns the one under which the most lines have numbers in the
// same columns, and a bit for each of those. Rows of a time and a sample count
// double: "1,5" is that, unless it fails on half of the rows.
func findSeparator(lines []input.Line) (best separator, columns uint64) {
	most := 1
	for _, s := range separators {
		votes := map[uint64]int{}
		for _, line := range lines {
			pattern := numeric(s.split(nil, line.Text))
			if votes[pattern] += min(bits.OnesCount64(pattern), 2); votes[pattern] > most {
				best, columns, most = s, pattern, votes[pattern]
			}
		}
	}
	return best, columns
}

// classify makes a column the clock or a channel.
func (l *layout) classify(c column, above titles, rows [][]string, hasCompany bool) {
	seconds, volts := above.seconds(), above.volts()
	if top := cell(rows[0], c.index); strings.HasSuffix(top, "s") { // the cells have their own units
		seconds = 1
	} else if strings.HasSuffix(top, "V") {
		volts = 1
	}
	switch untimed := l.clock == nil || l.clock.scale == 0; {
	case untimed && seconds > 0:
		l.clock, c.scale = &c, seconds
	case l.clock == nil && len(l.channels) == 0 && hasCompany && c.countsSamples(rows):
		l.clock = &c
	case untimed && above.sayTime():
		l.clock, c.scale = &c, 1
	default:
		c.name, c.scale = cmp.Or(above.name(), fmt.Sprint(len(l.channels)+1)), cmp.Or(volts, 1)
		l.channels = append(l.channels, c)
	}
}

// swings reports whether the column falls again and again, as a signal does. Times fall
// only where they are damaged, or a segment ends.
func (c column) swings(rows [][]string) bool {
	const mostFalls = 3
	falls, last := 0, math.Inf(-1)
	for _, row := range rows {
		if value, ok := c.number(cell(row, c.index)); ok {
			if value < last {
				falls++
			}
			last = value
		}
	}
	return falls > mostFalls
}

// countsSamples reports whether the column rises by one in each of its first rows.
func (c column) countsSamples(rows [][]string) bool {
	var values []float64
	for _, row := range rows[:min(len(rows), 32)] {
		if value, ok := c.number(cell(row, c.index)); ok {
			if values = append(values, value); value != values[0]+float64(len(values)-1) {
				return false
			}
		}
	}
	return len(values) > 2
}
