package compliance

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"math"
	"strings"

	"github.com/nfctap/nfctap/blocks/measure"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/report"
)

//go:embed page.html
var page string

// WritePage writes one HTML page that needs nothing else.
func (s *Summary) WritePage(w io.Writer, about About) error {
	t, err := template.New("page").Funcs(template.FuncMap{"plot": func(s *measure.Sketch) plot { return plot{s} }}).Parse(page)
	if err != nil {
		return err
	}
	verdict := nfc.Pass
	if s.Count(nfc.Fail) > 0 {
		verdict = nfc.Fail
	} else if s.Count(nfc.Pass) == 0 {
		verdict = nfc.Unknown
	}
	return t.Execute(w, struct {
		About
		*Summary
		Verdict nfc.Verdict
		Senders []*sender
	}{about, s, verdict, s.senders})
}

// A plot places a sketch in the picture's own units.
type plot struct{ *measure.Sketch }

// The size of the plotted area, as in the page.
const plotWidth, plotHeight = 480, 240

// Place returns where a point lies.
func (p plot) Place(at measure.Point) measure.Point {
	share := func(v, from, to float64) float64 { return min(max((v-from)/(to-from), -1), 2) }
	return measure.Point{
		X: math.Round(10*plotWidth*share(at.X, p.From.X, p.To.X)) / 10,
		Y: math.Round(10*plotHeight*share(at.Y, p.To.Y, p.From.Y)) / 10,
	}
}

// Path returns points as SVG lists them, without those that are not known.
func (p plot) Path(points []measure.Point) string {
	var b strings.Builder
	for _, point := range points {
		if at := p.Place(point); !math.IsNaN(at.X + at.Y) {
			fmt.Fprintf(&b, "%g,%g ", at.X, at.Y)
		}
	}
	return b.String()
}

// A span is a mark in the picture's units.
type span struct {
	measure.Mark
	Middle float64
}

// Spans places the marks.
func (p plot) Spans() (all []span) {
	for _, m := range p.Marks {
		from, to := p.Place(measure.Point{X: m.From, Y: m.Y}), p.Place(measure.Point{X: m.To, Y: m.Y})
		all = append(all, span{measure.Mark{Label: m.Label, From: from.X, To: to.X, Y: from.Y}, math.Round((from.X + to.X) / 2)})
	}
	return all
}

type tick struct {
	measure.Point
	Label float64
}

// XTicks and YTicks return round values along each axis.
func (p plot) XTicks() []tick {
	return ticks(p.From.X, p.To.X, func(v float64) measure.Point { return p.Place(measure.Point{X: v}) })
}

func (p plot) YTicks() []tick {
	return ticks(p.From.Y, p.To.Y, func(v float64) measure.Point { return p.Place(measure.Point{Y: v}) })
}

func ticks(from, to float64, place func(float64) measure.Point) (all []tick) {
	const most = 8
	step := math.Pow10(int(math.Floor(math.Log10((to - from) / most))))
	for _, factor := range []float64{2, 2.5, 2} {
		if (to-from)/step > most {
			step *= factor
		}
	}
	for n := math.Ceil(from / step); n*step <= to && len(all) <= most; n++ {
		all = append(all, tick{place(n * step), report.Round(n*step, 4) + 0})
	}
	return all
}
