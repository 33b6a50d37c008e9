package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/nfctap/nfctap/nfc/diff"
)

// diffContext is how many steps that agree are shown on each side of one that does not.
const diffContext = 2

// Diff prints two dialogues that have been lined up, and last where they part.
func Diff(w io.Writer, rows []diff.Row) error {
	var out strings.Builder
	line := func(mark, a, b, text string) {
		out.WriteString(strings.TrimRight(printable(fmt.Sprintf("%1s %7s %7s  %s", mark, a, b, text)), " ") + "\n")
	}
	differs := func(r diff.Row) bool { return len(r.Differences) > 0 }
	parting, hidden := diff.Parting(rows), 0
	if parting >= 0 {
		line("", "FRAME A", "FRAME B", "STEP")
	}
	for i, r := range rows {
		if !slices.ContainsFunc(rows[max(i-diffContext, 0):min(i+diffContext+1, len(rows))], differs) {
			hidden++
			continue
		}
		if hidden > 0 {
			line("", "", "", "("+count(hidden, "step")+" the same)")
		}
		switch hidden = 0; {
		case r.B == nil:
			line("-", frameOf(r.A), "", r.A.Summary)
		case r.A == nil:
			line("+", "", frameOf(r.B), r.B.Summary)
		case !differs(r):
			line("", frameOf(r.A), frameOf(r.B), r.A.Summary)
		default:
			line("!", frameOf(r.A), frameOf(r.B), r.A.Name)
			for _, d := range r.Differences {
				line("", "", "", "  "+contrast(d))
			}
		}
	}
	_, err := io.WriteString(w, out.String()+printable(DiffVerdict(rows))+"\n")
	return err
}

// DiffVerdict says in a sentence that two dialogues agree, or where they part. It may hold text from the air.
func DiffVerdict(rows []diff.Row) string {
	if parting := diff.Parting(rows); parting >= 0 {
		return partingOf(rows[parting:])
	}
	return "The dialogues agree in " + count(len(rows), "step") + "."
}

func frameOf(s *diff.Step) string { return fmt.Sprint(s.Frame) }

func count(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprint(n, " ", thing, "s")
}

func contrast(d diff.Difference) string {
	absent := "absent"
	if d.Kind == diff.Status {
		absent = "a reply"
	}
	return fmt.Sprintf("%s: %s in A, %s in B", d.What, cmp.Or(d.A, absent), cmp.Or(d.B, absent))
}

// partingOf takes the rows from the one at which the dialogues part.
func partingOf(rows []diff.Row) string {
	next := slices.IndexFunc(rows, func(r diff.Row) bool { return r.B != nil })
	r := rows[0]
	switch {
	case r.B == nil && next > 0 && rows[next].A == nil:
		b := rows[next].B
		return fmt.Sprintf("They part at frame %d of A and %d of B: A goes on with %s, and B with %s.", r.A.Frame, b.Frame, r.A.Name, b.Name)
	case r.B == nil:
		return fmt.Sprintf("They part at frame %d of A: B has no %s there.", r.A.Frame, r.A.Name)
	case r.A == nil:
		return fmt.Sprintf("They part at frame %d of B: A has no %s there.", r.B.Frame, r.B.Name)
	}
	return fmt.Sprintf("They part at %s, frame %d of A and %d of B, in %s.", r.A.Name, r.A.Frame, r.B.Frame, contrast(r.Differences[0]))
}
