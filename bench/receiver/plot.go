package main

import (
	"fmt"
	"math"
	"os"
	"strings"
)

// A panel shows from lowestPlotted to highestPlotted dB around theory's reference
// point, and decades of the error rate.
const (
	lowestPlotted, highestPlotted = -3, 5
	decades                       = 2.5

	columns, panelWidth, panelHeight = 6, 150, 100
	marginLeft, marginTop            = 44, 46
)

// plot writes the curves as an SVG picture, a panel each.
func plot(path string, all []*curve) error {
	var b strings.Builder
	rows := (len(all) + columns - 1) / columns
	fmt.Fprintf(&b, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="10">`+"\n",
		columns*(panelWidth+marginLeft)+16, rows*(panelHeight+marginTop)+56)
	b.WriteString(`<style>polyline{fill:none;stroke-width:1.5}path{stroke:#ddd}</style><rect width="100%" height="100%" fill="#fff"/>` + "\n")
	b.WriteString(`<text x="16" y="22" font-size="13">Frame error rate against the carrier's SNR in dB: <tspan fill="#0b5cad">measured</tspan>, and <tspan fill="#c2570c">theory (dashed)</tspan></text>` + "\n")
	for k, c := range all {
		fmt.Fprintf(&b, `<g transform="translate(%d %d)">`, k%columns*(panelWidth+marginLeft)+marginLeft, k/columns*(panelHeight+marginTop)+marginTop+12)
		c.panel(&b)
		b.WriteString("</g>\n")
	}
	b.WriteString("</svg>\n")
	return os.WriteFile(path, []byte(b.String()), 0o644)
}

func (c *curve) panel(b *strings.Builder) {
	x := func(snr float64) float64 {
		return (snr - c.ideal - lowestPlotted) * panelWidth / (highestPlotted - lowestPlotted)
	}
	y := func(errors float64) float64 { return min(-math.Log10(errors)/decades, 1) * panelHeight }
	fmt.Fprintf(b, `<text y="-6" font-weight="bold">%s, %+.1f dB</text>`, c.Sender, c.gap())
	for _, errors := range []float64{1, 0.1, 0.01} {
		fmt.Fprintf(b, `<path d="M0 %.0fh%d"/><text x="-4" y="%.0f" text-anchor="end">%g</text>`, y(errors), panelWidth, y(errors)+3, errors)
	}
	for snr := 2 * math.Ceil((c.ideal+lowestPlotted)/2); x(snr) <= panelWidth; snr += 2 {
		fmt.Fprintf(b, `<path d="M%.0f 0v%d"/><text x="%.0[1]f" y="%[3]d" text-anchor="middle">%g</text>`, x(snr), panelHeight, panelHeight+12, snr+0)
	}
	line := func(style string, points []point) {
		fmt.Fprintf(b, `<polyline %s points="`, style)
		for _, p := range points {
			if x(p.snr) <= panelWidth+1 {
				fmt.Fprintf(b, "%.0f,%.0f ", x(p.snr), y(p.errors))
			}
		}
		b.WriteString(`"/>`)
	}
	var ideal []point
	for snr := c.ideal + lowestPlotted; y(c.theory(snr-0.5)) < panelHeight; snr += 0.5 {
		ideal = append(ideal, point{snr, c.theory(snr)})
	}
	line(`stroke="#c2570c" stroke-dasharray="4 2"`, ideal)
	line(`stroke="#0b5cad"`, c.points)
}
