package main

import (
	"bytes"
	"fmt"
	"html"
	"math"
	"slices"

	"github.com/nfctap/nfctap/nfc"
)

// Sizes in pixels.
const (
	width      = 960
	left       = 60
	plotWidth  = 860
	plotHeight = 110
)

const ink = "#1f2430"

var colours = map[nfc.Direction]string{nfc.Reader: "#1b62d1", nfc.Card: "#0b7d50"}

type picture struct{ bytes.Buffer }

func newPicture(height int) *picture {
	p := new(picture)
	p.add(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %d" font-family="sans-serif" font-size="12">`, width, height)
	p.add(`<rect width="100%%" height="100%%" fill="white"/>`)
	return p
}

func (p *picture) add(format string, args ...any) { fmt.Fprintf(p, format+"\n", args...) }

func (p *picture) text(x, y float64, text, colour, attributes string) {
	p.add(`<text x="%.1f" y="%.1f" fill="%s" %s>%s</text>`, x, y, colour, attributes, html.EscapeString(text))
}

func (p *picture) finish() []byte {
	p.add("</svg>")
	return p.Bytes()
}

type span struct{ from, to float64 }

func (s span) holds(v float64) bool    { return s.from <= v && v < s.to }
func (s span) share(v float64) float64 { return (v - s.from) / (s.to - s.from) }

// A plot shows amplitude over time, in seconds.
type plot struct {
	*picture
	top          float64
	time, levels span
	lastLabel    float64
}

func (p *picture) plot(top float64, time, levels span) *plot {
	return &plot{picture: p, top: top, time: time, levels: levels}
}

func (p *plot) x(time float64) float64  { return left + plotWidth*min(p.time.share(time), 1) }
func (p *plot) y(level float64) float64 { return p.top + plotHeight*(1-p.levels.share(level)) }

func (p *plot) band(from, to float64, colour string) {
	p.add(`<rect x="%.1f" y="%.0f" width="%.1f" height="%d" fill="%s" opacity="0.15"/>`, p.x(from), p.top, p.x(to)-p.x(from), plotHeight, colour)
}

func (p *plot) title(text, colour string) {
	p.text(left, p.top-30, text, colour, `font-size="14" font-weight="bold"`)
}

func (p *plot) above(time float64, text string) {
	p.text(p.x(time), p.top-6, text, ink, `text-anchor="middle"`)
}

// slanted writes a label that keeps clear of the one before.
func (p *plot) slanted(time float64, text, colour string) {
	x, y := max(p.x(time)+3, p.lastLabel+12), p.top-4
	p.lastLabel = x
	p.text(x, y, text, colour, fmt.Sprintf(`font-size="11" transform="rotate(-70 %.1f %.1f)"`, x, y))
}

// trace draws the extremes of the samples in each column of pixels.
func (p *plot) trace(c *capture) {
	first, count := p.time.from*c.rate, (p.time.to-p.time.from)*c.rate
	columns := min(plotWidth, math.Floor(count))
	fmt.Fprintf(p, `<polyline fill="none" stroke="%s" stroke-width="0.9" stroke-linejoin="round" points="`, ink)
	for column := 0.0; column < columns; column++ {
		from, to := int(first+count*column/columns), int(first+count*(column+1)/columns)
		samples := c.amplitude[from:min(to, len(c.amplitude))]
		low, high := slices.Min(samples), slices.Max(samples)
		if samples[0] > samples[len(samples)-1] {
			low, high = high, low
		}
		x := left + plotWidth*column/columns
		fmt.Fprintf(p, "%.1f,%.1f %.1f,%.1f ", x, p.y(low), x, p.y(high))
	}
	p.add(`"/>`)
}

// axes marks the time every step seconds, in a unit of so many seconds.
func (p *plot) axes(step, unit float64, unitName string, levels ...float64) {
	p.add(`<rect x="%d" y="%.0f" width="%d" height="%d" fill="none" stroke="#999"/>`, left, p.top, plotWidth, plotHeight)
	for at := math.Ceil(p.time.from/step) * step; at < p.time.to; at += step {
		p.text(p.x(at), p.top+plotHeight+16, fmt.Sprintf("%.0f %s", at/unit, unitName), ink, `text-anchor="middle"`)
	}
	for _, level := range levels {
		p.text(left-6, p.y(level)+4, fmt.Sprintf("%.0f %%", 100*level), ink, `text-anchor="end"`)
	}
}
