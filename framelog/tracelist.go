package framelog

import (
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/nfctap/nfctap/internal/input"
	"github.com/nfctap/nfctap/nfc"
)

// Proxmark3's `trace list` prints a table, amid whatever else was copied from the console:
//
//	Start |   End | Src | Data (! denotes parity error) | CRC | Annotation
//	    0 |   992 | Rdr |52(7)                          |     | WUPA
//	19072 | 29536 | Rdr |93  70  01! 02  03 [a1  b2]    |  ok | SELECT_UID
//
// A long frame goes on in rows with no times. The times are in carrier cycles, or with
// a decimal point in µs. Under the titles Gap and Duration, each counts from the one before.
var (
	listRow    = regexp.MustCompile(`(?m)(-?[\d.]+)[\s\x{a0}]*\|[\s\x{a0}]*(-?[\d.]+)[\s\x{a0}]*\|[\s\x{a0}]*(Rdr|Tag)[\s\x{a0}]*\|([^|\n]*)`)
	listMore   = regexp.MustCompile(`^[^|\d]*\|[\s\x{a0}]*\|[\s\x{a0}]*\|([^|]*)`)
	listTitles = regexp.MustCompile(`(Start|Gap)\s*\|\s*(?:End|Duration)\s*\|\s*Src\s*\|`)
	listByte   = regexp.MustCompile(`^([[:xdigit:]]{2})(?:\((\d)\))?('?)(!?)$`)
	colours    = regexp.MustCompile(`\x1b\[[\d;]*m`)
)

// listLookAhead frames tell the technology.
const listLookAhead = 2000

func isTraceList(file *input.File) bool {
	text := file.TextHead(1024)
	if text != "" {
		text = colours.ReplaceAllString(text+string(file.Head(0)), "") // the table may be far down a console's log
	}
	return strings.Contains(text, "|") && (listTitles.MatchString(text) || listRow.MatchString(text))
}

// A listed frame is a record, with what the table tells more exactly.
type listed struct {
	record
	cycles, length float64 // to its start, and of the frame
	bits           int     // of a short frame
}

// A listReader turns the table's rows into frames.
type listReader struct {
	waiting  []*listed
	open     *listed // the frame that a row with no times would go on with
	relative bool
	end      float64 // of the last frame
	techs    *guesser
	given    nfc.Tech
	origin   float64
	latest   float64 // seconds
	emit     func(nfc.Event) error
}

func readTraceList(file *input.File, tech nfc.Tech, emit func(nfc.Event) error) error {
	r := &listReader{given: tech, emit: emit}
	for line, err := range input.NewLines(file.Text()).All() {
		if err == nil {
			if err = r.take(colours.ReplaceAllString(line.Text, "")); err != nil {
				err, r.open = fmt.Errorf("line %d: %w", line.Number, err), nil
			}
		}
		if err != nil {
			return errors.Join(r.flush(), err)
		}
		if len(r.waiting) == listLookAhead {
			if err := r.release(); err != nil {
				return err
			}
		}
	}
	if r.close(); len(r.waiting) == 0 && r.techs == nil {
		return errors.New("the trace that it lists has no frames")
	}
	return r.flush()
}

func (r *listReader) take(line string) error {
	if row := listRow.FindStringSubmatch(line); row != nil {
		r.close()
		return r.begin(row[1], row[2], row[3] == "Tag", row[4])
	}
	if more := listMore.FindStringSubmatch(line); more != nil && r.open != nil && !strings.Contains(more[1], "Frame Delay Time") {
		return r.open.add(more[1])
	}
	if titles := listTitles.FindStringSubmatch(line); titles != nil {
		r.relative = titles[1] == "Gap"
	}
	if strings.Contains(line, "| Rdr |") || strings.Contains(line, "| Tag |") {
		return errors.New("the row's times cannot be read: mend or remove it")
	}
	if strings.TrimSpace(line) != "" { // such as the row marked *, with what the client has deciphered
		r.close()
	}
	return nil
}

func (r *listReader) close() {
	if r.open != nil {
		r.waiting, r.open = append(r.waiting, r.open), nil
	}
}

func (r *listReader) begin(first, second string, isCard bool, data string) error {
	start, err := listCycles(first)
	end, endErr := listCycles(second)
	if err != nil || endErr != nil {
		return fmt.Errorf("%.20q and %.20q are no times: mend or remove the row", first, second)
	}
	if r.relative {
		start += r.end
		end += start
	}
	r.end, r.open = end, &listed{record: record{card: isCard}, cycles: start, length: max(end-start, 0)}
	if mark := strings.TrimSpace(data); strings.HasPrefix(mark, "<") { // <EOF>, <SOF>, or <empty trace ...>
		return nil
	}
	return r.open.add(data)
}

func listCycles(text string) (float64, error) {
	value, err := strconv.ParseFloat(text, 64)
	if strings.Contains(text, ".") {
		value *= nfc.Fc / 1e6
	}
	if err == nil && math.Abs(value) > 1<<53 {
		err = strconv.ErrRange
	}
	return value, err
}

func (l *listed) add(cells string) error {
	for word := range strings.FieldsSeq(strings.NewReplacer("[", " ", "]", " ", "!", "! ").Replace(cells)) {
		m := listByte.FindStringSubmatch(word)
		if m == nil || len(l.data) == maxFrame {
			return fmt.Errorf("%.20q is no byte of a frame: mend or remove the row", word)
		}
		b, _ := hex.DecodeString(m[1])
		parity, at := oddParity(b[0]), len(l.data)
		if m[4] != "" {
			parity ^= 1
		}
		if l.data = append(l.data, b[0]); at%8 == 0 {
			l.parity = append(l.parity, 0)
		}
		l.parity[at/8] |= parity << (7 - at%8)
		l.bits, _ = strconv.Atoi(m[2])
	}
	return nil
}

func (r *listReader) flush() error {
	r.close()
	return r.release()
}

// release hands on the frames that are whole.
func (r *listReader) release() error {
	if r.techs == nil && len(r.waiting) > 0 {
		records := make([]record, len(r.waiting))
		for k, l := range r.waiting {
			records[k] = l.record
		}
		r.techs, r.origin = guesserFor(records, r.given), r.waiting[0].cycles
	}
	for _, l := range r.waiting {
		l.duration = uint16(min(l.length, math.MaxUint16))
		f := l.frame(r.techs)
		seconds := (l.cycles - r.origin) / nfc.Fc
		if seconds < r.latest { // another listing begins, or the clock has wrapped
			r.origin, seconds = l.cycles-r.latest*nfc.Fc, r.latest
		}
		f.Time, f.Duration, r.latest = seconds, l.length/nfc.Fc, seconds
		// The client counts the bits by the duration, which is less sure than a known frame's.
		if f.Tech == nfc.A && f.Bits == 8 && l.bits > 0 && l.bits < 8 && l.data[0]>>l.bits == 0 {
			f.Bits, f.Errors = l.bits, 0
		}
		if err := r.emit(f); err != nil {
			return err
		}
	}
	r.waiting = nil
	return nil
}
