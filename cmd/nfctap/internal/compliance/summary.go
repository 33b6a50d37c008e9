// Package compliance sums up measurements for people: as a table, and as a page.
package compliance

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"text/tabwriter"

	"github.com/nfctap/nfctap/blocks/measure"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/report"
)

// A Summary keeps the worst case of each parameter of each sender, in bounded memory.
type Summary struct{ senders []*sender }

// A sender is one side of a technology at one bit rate.
type sender struct {
	Name     string
	Rows     []*row
	Sketches []*measure.Sketch // of its worst frame
}

type row struct {
	Worst  *nfc.Measurement
	Counts map[nfc.Verdict]int
}

func (s *Summary) senderOf(m *nfc.Measurement) *sender {
	name := fmt.Sprintf("%s %s, %g kbit/s", m.Tech, m.Direction, report.Round(float64(m.Bitrate)/1e3, 3))
	if m.Tech == "" {
		name = "The field"
	}
	k := slices.IndexFunc(s.senders, func(other *sender) bool { return other.Name == name })
	if k < 0 {
		k, s.senders = len(s.senders), append(s.senders, &sender{Name: name})
	}
	return s.senders[k]
}

// Add counts a measurement.
func (s *Summary) Add(m *nfc.Measurement) {
	of := s.senderOf(m)
	k := slices.IndexFunc(of.Rows, func(r *row) bool { return r.Worst.Parameter == m.Parameter })
	if k < 0 {
		k, of.Rows = len(of.Rows), append(of.Rows, &row{m, map[nfc.Verdict]int{}})
	}
	r := of.Rows[k]
	if r.Counts[m.Verdict]++; measure.Compare(m, r.Worst) < 0 {
		r.Worst = m
	}
}

// AddSketch keeps a sketch if it shows a worse frame than the last of its kind.
func (s *Summary) AddSketch(sketch *measure.Sketch) {
	of := s.senderOf(sketch.Of[0])
	k := slices.IndexFunc(of.Sketches, func(other *measure.Sketch) bool { return other.Title == sketch.Title })
	faults := func(sketch *measure.Sketch, verdict nfc.Verdict) (count int) {
		for _, m := range sketch.Of {
			if m.Verdict == verdict {
				count++
			}
		}
		return count
	}
	if k < 0 {
		of.Sketches = append(of.Sketches, sketch)
	} else if old := of.Sketches[k]; cmp.Or(faults(sketch, nfc.Fail)-faults(old, nfc.Fail), faults(sketch, nfc.Unknown)-faults(old, nfc.Unknown)) > 0 {
		of.Sketches[k] = sketch
	}
}

// Count is the number of senders' parameters whose worst case has a verdict.
func (s *Summary) Count(verdict nfc.Verdict) (n int) {
	for _, of := range s.senders {
		for _, r := range of.Rows {
			if r.Worst.Verdict == verdict {
				n++
			}
		}
	}
	return n
}

// IsEmpty reports that nothing was measured.
func (s *Summary) IsEmpty() bool { return len(s.senders) == 0 }

// Failures says in a sentence each what is broken.
func (s *Summary) Failures() (all []string) {
	for _, of := range s.senders {
		for _, r := range of.Rows {
			if m := r.Worst; m.Verdict == nfc.Fail {
				all = append(all, fmt.Sprintf("%s: %s is %s %s, and must be %s (%s)", of.Name, m.Parameter, r.Value(), m.Unit, r.Limits(), m.Clause))
			}
		}
	}
	return all
}

// Notes explain the parameters that would mislead by themselves.
func (s *Summary) Notes() []string {
	for _, of := range s.senders {
		if slices.ContainsFunc(of.Rows, func(r *row) bool { return r.Worst.Parameter == "isi_m_end" }) {
			return []string{"isi_m is judged by ISO/IEC 10373-6, Annex A, over the last cycle of each etu. " +
				"isi_m_end is what ISO/IEC 14443-2:2020 defines, at the very end of the etu. It is lower behind a tuned loop, and is not judged."}
		}
	}
	return nil
}

// Totals says how many parameters pass, fail and are left open.
func (s *Summary) Totals() string {
	return fmt.Sprintf("%d pass, %d fail, %d unknown", s.Count(nfc.Pass), s.Count(nfc.Fail), s.Count(nfc.Unknown))
}

func (r *row) Value() string  { return report.Value(r.Worst) }
func (r *row) Limits() string { return report.Limits(r.Worst) }

// Nanoseconds is the value of a time once more.
func (r *row) Nanoseconds() string {
	m := *r.Worst
	switch {
	case math.IsNaN(m.Value):
		return ""
	case m.Unit == measure.Cycles:
		m.Value, m.Uncertainty = m.Value*1e9/nfc.Fc, m.Uncertainty*1e9/nfc.Fc
	case m.Unit == "etu":
		m.Value, m.Uncertainty = m.Value*1e9/float64(m.Bitrate), m.Uncertainty*1e9/float64(m.Bitrate)
	default:
		return ""
	}
	if m.Uncertainty == 0 {
		return strconv.FormatFloat(m.Value, 'f', 0, 64)
	}
	return report.Value(&m)
}

func (r *row) Margin() string {
	if margin := measure.Margin(r.Worst); !math.IsInf(margin, 0) {
		return strconv.FormatFloat(report.Round(margin, 2), 'f', -1, 64)
	}
	return "–"
}

// Verdict is the worst one, and in how many of the frames.
func (r *row) Verdict() string {
	return fmt.Sprintf("%s %d/%d", r.Worst.Verdict, r.Counts[r.Worst.Verdict], r.Counts[nfc.Pass]+r.Counts[nfc.Fail]+r.Counts[nfc.Unknown])
}

// Frame names the worst case.
func (r *row) Frame() string {
	if r.Worst.Frame < 0 {
		return fmt.Sprintf("at %.6f s", r.Worst.Time)
	}
	return fmt.Sprint(r.Worst.Frame)
}

// WriteTable writes a table for each sender, and then the reasons for what is unknown.
func (s *Summary) WriteTable(out io.Writer) error {
	var reasons []string
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, of := range s.senders {
		fmt.Fprintf(w, "%s\n  PARAMETER\tWORST CASE\tUNIT\tIN NS\tLIMIT\tMARGIN\tFRAME\tVERDICT\tCLAUSE\n", of.Name)
		for _, r := range of.Rows {
			m, verdict := r.Worst, r.Verdict()
			if m.Reason != "" {
				if !slices.Contains(reasons, m.Reason) {
					reasons = append(reasons, m.Reason)
				}
				verdict += fmt.Sprintf(" [%d]", 1+slices.Index(reasons, m.Reason))
			}
			fmt.Fprintf(w, "  %s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\n", m.Parameter, r.Value(), m.Unit, r.Nanoseconds(), r.Limits(), r.Margin(), r.Frame(), verdict, m.Clause)
		}
		fmt.Fprintln(w)
	}
	for k, reason := range reasons {
		fmt.Fprintf(w, "[%d] %s\n", k+1, reason)
	}
	for _, note := range s.Notes() {
		fmt.Fprintln(w, note)
	}
	for _, failure := range s.Failures() {
		fmt.Fprintln(w, "FAIL", failure)
	}
	fmt.Fprintln(w, s.Totals())
	return w.Flush()
}
