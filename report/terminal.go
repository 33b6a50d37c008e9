package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/width"

	"github.com/nfctap/nfctap/nfc"
)

// A Terminal is the table for a person who watches. It folds repeated polling,
// fits the width, and shows frame numbers and each reply's delay.
type Terminal struct {
	Layout
	Width  func() int // in columns, asked for each event
	Colour bool
	// Redraws says that the terminal can rewrite its last line, so that the count of folded polls can run.
	Redraws bool
	Out     io.Writer

	describe describer
	sources  map[string]*heardLast
	fold     fold
	heading  string
	drawnAt  time.Time // when the last line got the count of folded polls; zero if it has none
	text     strings.Builder
}

// heardLast is the reader's frame that a source's next reply answers.
type heardLast struct {
	index uint64
	end   float64
}

const (
	eraseLine   = "\r\x1b[K"
	redrawEvery = 100 * time.Millisecond
	maxSources  = 1024
)

// Print is a [Printer].
func (t *Terminal) Print(event nfc.Event, origin Origin) error {
	t.describe.verbose = t.Verbose
	rows := t.describe.rows(event)
	if len(rows) == 0 {
		return nil
	}
	t.notice(origin)
	next := entry{event, origin, t.delay(event, origin), rows}
	switch {
	case !t.fold.take(next):
		unfolded := t.fold.unfold(next)
		t.endFold()
		for _, e := range append(unfolded, next) {
			t.write(e)
		}
	case t.Redraws && time.Since(t.drawnAt) >= redrawEvery:
		t.drawnAt = time.Now()
		t.text.WriteString(eraseLine + t.foldLine())
	}
	return t.flush()
}

// Close prints the count of the polls that are still folded.
func (t *Terminal) Close() error {
	t.endFold()
	return t.flush()
}

// Line prints a sentence of its own, in the colour of a tap's outcome.
func (t *Terminal) Line(text string, outcome nfc.Outcome) error {
	for i, line := range wrap(printable(text), t.width()-2) {
		t.text.WriteString(t.styled(strings.Repeat(" ", 2*min(i, 1))+line, styleOf(outcome)) + "\n")
	}
	return t.flush()
}

func (t *Terminal) flush() error {
	if t.text.Len() == 0 {
		return nil
	}
	_, err := io.WriteString(t.Out, t.text.String())
	t.text.Reset()
	return err
}

func (t *Terminal) endFold() {
	if !t.drawnAt.IsZero() {
		t.text.WriteString(eraseLine)
	}
	if t.drawnAt = (time.Time{}); t.fold.count == 1 { // the row says more than its count
		t.write(t.fold.opening)
	} else if t.fold.count > 0 {
		t.text.WriteString(t.foldLine() + "\n")
	}
	t.fold.clear()
}

func (t *Terminal) foldLine() string {
	line, _ := cut(printable("      … "+t.fold.String()), t.width()-1)
	return t.styled(line, faint)
}

func (t *Terminal) width() int {
	const least, usual = 20, 80
	return max(cmp.Or(t.Width(), usual), least)
}

// delay is the time from the end of the reader's frame to a reply that follows it directly.
func (t *Terminal) delay(event nfc.Event, origin Origin) string {
	f, isFrame := event.(*nfc.Frame)
	if !isFrame {
		return ""
	}
	if t.sources == nil || len(t.sources) > maxSources {
		t.sources = map[string]*heardLast{}
	}
	asked := t.sources[origin.Source]
	if f.Direction == nfc.Reader {
		t.sources[origin.Source] = &heardLast{f.Index, f.Time + f.Duration}
		return ""
	}
	switch {
	case asked == nil || asked.index+1 != f.Index || f.Time <= asked.end:
		return ""
	case f.Time-asked.end < 0.9995e-3:
		return fmt.Sprintf("%.0fµs", (f.Time-asked.end)*1e6)
	case f.Time-asked.end < 0.9995:
		return fmt.Sprintf("%.3gms", (f.Time-asked.end)*1e3)
	}
	return fmt.Sprintf("%.1fs", f.Time-asked.end)
}

// An entry is an event that is ready to be printed.
type entry struct {
	event  nfc.Event
	origin Origin
	delay  string
	rows   []row
}

// The widths from which there is room for all columns, and for the data beside them.
const wide, narrow = 110, 72

// lead is the columns before the name.
func (t *Terminal) lead(index, at, delay, tech, from, rate string) string {
	timeWidth := 10
	if t.Clock {
		timeWidth = 12
	}
	text := fmt.Sprintf("%5s %*s %6s ", index, timeWidth, at, delay)
	if t.width() >= wide {
		return text + fmt.Sprintf(" %-4s %-6s %6s  ", tech, from, rate)
	}
	arrow := map[string]string{string(nfc.Reader): ">", string(nfc.Card): "<"}[from]
	if t.width() < narrow/2+8 {
		text = fmt.Sprintf("%5s ", index)
	}
	return text + fmt.Sprintf("%1.1s%1s ", strings.TrimPrefix(tech, "TECH"), arrow)
}

func (t *Terminal) write(e entry) {
	at, index, source := seconds(e.event), "", ""
	timeTitle, sourceTitle := "TIME (s)", ""
	if t.Clock {
		at, timeTitle = e.origin.Timestamp.Local().Format("15:04:05.000"), "CLOCK"
	}
	if t.Sources {
		source, sourceTitle = e.origin.Source, "SOURCE"
	}
	if f, isFrame := e.event.(*nfc.Frame); isFrame {
		index = fmt.Sprint(f.Index)
	}
	// The day stands in the heading, which comes again when it changes.
	if heading := timeTitle + sourceTitle + day(e.origin, t.Clock); heading != t.heading {
		t.heading = heading
		t.lines(t.lead("FRAME", timeTitle, "DELAY", "TECH", "FROM", "KBIT/S"), row{name: "NAME", text: "DATA" + day(e.origin, t.Clock), style: faint}, sourceTitle)
	}
	delay := e.delay
	for _, r := range e.rows {
		t.lines(t.lead(index, at, delay, r.tech, r.from, r.rate), r, source)
		index, at, delay, source = "", "", "", ""
	}
}

func day(origin Origin, shown bool) string {
	if !shown {
		return ""
	}
	return " on " + origin.Timestamp.Local().Format(time.DateOnly)
}

// lines writes a row. Its data is wrapped beside the name, or below it where that is too long.
func (t *Terminal) lines(lead string, r row, source string) {
	room, nameWidth := t.width(), 16
	if room >= wide {
		nameWidth = 26
	}
	if source = printable(source); t.Sources {
		source, _ = cut(source, room/4)
		room -= max(columnsOf(source), columnsOf(t.source), len("SOURCE")) + 1
		room = max(room, t.width()*3/4-1)
	}
	head := lead + printable(r.name)
	indent := columnsOf(lead) + nameWidth + 1
	if t.width() < narrow || room-indent < 3*4 {
		indent = 6
	}
	if r.name == "" && len(r.bytes) == 0 && strings.TrimSpace(lead) == "" { // a warning has the name's room too
		indent, head = min(indent, columnsOf(lead)), ""
	}
	data := dataLines(r, room-indent)
	lines := wrap(strings.TrimRight(head, " "), room)
	if last := &lines[len(lines)-1]; len(data) > 0 && max(columnsOf(*last)+1, indent)+columnsOf(data[0]) <= room {
		*last, data = pad(*last+" ", indent)+data[0], data[1:]
	}
	for _, line := range data {
		lines = append(lines, pad("", indent)+line)
	}
	for i, line := range lines {
		if line = t.styled(line, r.style); i == 0 && source != "" {
			line += pad("", room+1-columnsOf(lines[0])) + source
		}
		t.text.WriteString(line + "\n")
	}
}

// dataLines breaks bytes in groups of four, and text at its spaces.
func dataLines(r row, room int) (lines []string) {
	for chunk := range slices.Chunk(r.bytes, min(max((room+1)/3/4*4, 1), 2*rowSize)) {
		lines = append(lines, fmt.Sprintf("% x", chunk))
	}
	text := printable(r.text)
	if n := len(lines) - 1; n >= 0 && len(lines[n])+columnsOf(text) <= room {
		lines[n] += text
	} else if text = strings.TrimSpace(text); text != "" {
		lines = append(lines, wrap(text, room)...)
	}
	return lines
}

func (t *Terminal) styled(text string, s style) string {
	if !t.Colour || s == plain {
		return text
	}
	return "\x1b[" + string(s) + "m" + text + "\x1b[0m"
}

func pad(text string, to int) string { return text + strings.Repeat(" ", max(to-columnsOf(text), 0)) }

// wrap returns at least one line.
func wrap(text string, room int) (lines []string) {
	for {
		line, rest := cut(text, room)
		if rest == "" {
			return append(lines, line)
		}
		if space := strings.LastIndexByte(text[:len(line)+1], ' '); space > len(line)/3 {
			line, rest = text[:space], text[space+1:]
		}
		lines, text = append(lines, line), rest
	}
}

// cut splits text after so many columns, but after its first character at least.
func cut(text string, room int) (head, rest string) {
	for i, r := range text {
		if room -= columnsOfRune(r); room < 0 && i > 0 {
			return text[:i], text[i:]
		}
	}
	return text, ""
}

func columnsOf(text string) (n int) {
	for _, r := range text {
		n += columnsOfRune(r)
	}
	return n
}

func columnsOfRune(r rune) int {
	if r >= 0x1100 {
		if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
			return 2
		}
	}
	return 1
}
