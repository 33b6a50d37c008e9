// Package diff lines up two dialogues, such as a good tap and a bad one, and says
// where they part. It ignores what always differs: polling, nonces, counters,
// cryptograms and random identifiers.
package diff

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/nfctap/nfctap/nfc"
)

// A Kind is the way in which two steps differ.
type Kind string

// The kinds, from the gravest down.
const (
	Command   Kind = "command"   // only one dialogue has the step
	Status    Kind = "status"    // the card's answer, or a tap's outcome
	Parameter Kind = "parameter" // a value in the command or in the reply
	Timing    Kind = "timing"
)

// A Difference is one value that is not the same. A or B is empty if that side lacks it.
type Difference struct {
	Kind Kind   `json:"kind"`
	What string `json:"what"`
	A    string `json:"a"`
	B    string `json:"b"`
}

// A Row is a step of each dialogue, or of one alone. It agrees if it has no differences.
type Row struct {
	A           *Step        `json:"a"`
	B           *Step        `json:"b"`
	Differences []Difference `json:"differences,omitempty"`
}

// The limits: of the steps in a dialogue, and of those between what two dialogues open and end with.
const maxSteps, maxUnlike = 100_000, 4000

// ErrTooLong says that the dialogues are past those limits.
var ErrTooLong = errors.New("the dialogues are too long to line up: compare one tap with another")

// Events compares two dialogues, each as the protocol decoder gave it.
func Events(a, b []nfc.Event) ([]Row, error) {
	var dialogues [2]Dialogue
	for i, events := range [][]nfc.Event{a, b} {
		for _, event := range events {
			if err := dialogues[i].Add(event); err != nil {
				return nil, err
			}
		}
	}
	return Compare(&dialogues[0], &dialogues[1])
}

// Compare lines up the steps of two dialogues.
func Compare(a, b *Dialogue) ([]Row, error) {
	stepsA, stepsB := a.finish(), b.finish()
	// A log that opens with a command has no activation to compare.
	activates := func(s *Step) bool { return s.activates }
	if len(stepsA) > 0 && len(stepsB) > 0 && (!slices.ContainsFunc(stepsA, activates) || !slices.ContainsFunc(stepsB, activates)) {
		stepsA, stepsB = slices.DeleteFunc(stepsA, activates), slices.DeleteFunc(stepsB, activates)
	}
	rows, err := align(stepsA, stepsB)
	for i, row := range rows {
		rows[i].Differences = differences(row.A, row.B)
	}
	return rows, err
}

// Parting returns the index of the row at which the dialogues part: the first with
// another command or status, or else the first that differs at all. It is −1 if they agree.
func Parting(rows []Row) int {
	grave := func(r Row) bool {
		return slices.ContainsFunc(r.Differences, func(d Difference) bool { return d.Kind == Command || d.Kind == Status })
	}
	if i := slices.IndexFunc(rows, grave); i >= 0 {
		return i
	}
	return slices.IndexFunc(rows, func(r Row) bool { return len(r.Differences) > 0 })
}

// likeness is the worth of putting two steps side by side.
func likeness(a, b *Step) uint16 {
	switch {
	case a.Name != b.Name:
		return 0
	case a.request != b.request:
		return 2
	}
	return 3
}

// align finds the pairs of most worth, as a longest common subsequence is found.
func align(a, b []*Step) (rows []Row, err error) {
	var end []Row
	for ; len(a) > 0 && len(b) > 0 && likeness(a[0], b[0]) == 3; a, b = a[1:], b[1:] {
		rows = append(rows, Row{A: a[0], B: b[0]})
	}
	for ; len(a) > 0 && len(b) > 0 && likeness(a[len(a)-1], b[len(b)-1]) == 3; a, b = a[:len(a)-1], b[:len(b)-1] {
		end = append(end, Row{A: a[len(a)-1], B: b[len(b)-1]})
	}
	if int64(len(a))*int64(len(b)) > maxUnlike*maxUnlike {
		return nil, ErrTooLong
	}
	width := len(b) + 1
	worth := make([]uint16, (len(a)+1)*width) // of a[i:] and b[j:]
	for i := range slices.Backward(a) {
		for j := range slices.Backward(b) {
			at := i*width + j
			worth[at] = max(worth[at+1], worth[at+width], worth[at+width+1]+likeness(a[i], b[j]))
		}
	}
	for i, j := 0, 0; i < len(a) || j < len(b); {
		switch at := i*width + j; {
		case i < len(a) && j < len(b) && likeness(a[i], b[j]) > 0 && worth[at] == worth[at+width+1]+likeness(a[i], b[j]):
			rows, i, j = append(rows, Row{A: a[i], B: b[j]}), i+1, j+1
		case j == len(b) || i < len(a) && worth[at] == worth[at+width]:
			rows, i = append(rows, Row{A: a[i]}), i+1
		default:
			rows, j = append(rows, Row{B: b[j]}), j+1
		}
	}
	slices.Reverse(end)
	return append(rows, end...), nil
}

func differences(a, b *Step) (list []Difference) {
	switch {
	case b == nil:
		return []Difference{{Command, "only in A", a.Name, ""}}
	case a == nil:
		return []Difference{{Command, "only in B", "", b.Name}}
	}
	if a.Status != b.Status {
		list = append(list, Difference{Status, "status", a.Status, b.Status})
	}
	list = append(list, a.halves[0].compare(b.halves[0], "command")...)
	if a.Status == b.Status { // else the replies are bound to differ
		list = append(list, a.halves[1].compare(b.halves[1], "reply")...)
	}
	if a.warnings != b.warnings {
		list = append(list, Difference{Parameter, "breach of", a.warnings, b.warnings})
	}
	if a.bitrate > 0 && b.bitrate > 0 && 10*max(a.bitrate, b.bitrate) > 11*min(a.bitrate, b.bitrate) {
		list = append(list, Difference{Parameter, "bit rate", fmt.Sprint(a.bitrate), fmt.Sprint(b.bitrate)})
	}
	list = appendTiming(list, "the card's delay", a.Delay, b.Delay, leastDelay)
	return appendTiming(list, "the reader's pause", a.pause, b.pause, leastPause)
}

// Two times differ if one is over twice the other, and longer by so many seconds.
// Phones and operating systems vary by less from one good tap to the next.
const leastDelay, leastPause = 0.01, 0.1

func appendTiming(list []Difference, what string, a, b, least float64) []Difference {
	if short, long := min(a, b), max(a, b); short <= 0 || long <= 2*short || long-short < least {
		return list
	}
	return append(list, Difference{Timing, what, fmt.Sprintf("%.1f ms", 1e3*a), fmt.Sprintf("%.1f ms", 1e3*b)})
}

// narrowed leaves out the items that two lists share.
func (d Difference) narrowed() Difference {
	a, b := strings.Split(d.A, ", "), strings.Split(d.B, ", ")
	own := func(list, other []string) []string {
		return slices.DeleteFunc(slices.Clone(list), func(item string) bool { return slices.Contains(other, item) })
	}
	if onlyA, onlyB := own(a, b), own(b, a); len(onlyA)+len(onlyB) > 0 {
		d.A, d.B = strings.Join(onlyA, ", "), strings.Join(onlyB, ", ")
	}
	return d
}

// compare names the values that differ. If none does, it looks at the bytes that no value shows.
func (h half) compare(other half, side string) (list []Difference) {
	find := func(in half, name string) string {
		if i := slices.IndexFunc(in.values, func(v value) bool { return v.name == name }); i >= 0 {
			return cmp.Or(in.values[i].text, "none")
		}
		return ""
	}
	for _, v := range slices.Concat(h.values, other.values) {
		d := Difference{Parameter, v.name, find(h, v.name), find(other, v.name)}
		if d.A == d.B {
			continue
		}
		if d = d.narrowed(); !slices.Contains(list, d) {
			list = append(list, d)
		}
	}
	// A varying value of another length changes the lengths around it too.
	if sameForm := len(h.steady) == len(other.steady) && h.varying == other.varying || h.varying+other.varying == 0; list == nil && sameForm && h.steady != other.steady {
		list = append(list, Difference{Parameter, "bytes of the " + side, fmt.Sprintf("%x", h.steady), fmt.Sprintf("%x", other.steady)})
	}
	return list
}
