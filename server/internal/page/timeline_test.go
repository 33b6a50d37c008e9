package page_test

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

const timeline = `[aria-label="Timeline"]`

// The middles of the timeline's bands, in pixels from its top.
const rulerBand, tapBand, readerBand, cardBand, faultBand, fieldBand, envelopeBand, spectrogramBand = 10, 31, 69, 88, 104, 117, 200, 287

type point struct{ X, Y float64 }

// place is the point in a band, at a share of the time that is in sight.
func (p *tab) place(share float64, band int) point {
	p.t.Helper()
	p.settle()
	return evaluate[point](p, fmt.Sprintf(`{ const box = document.querySelector(%q).getBoundingClientRect();
		({X: Math.round(box.left + 72 + %g * (box.width - 88)), Y: box.top + %d}) }`, timeline, share, band))
}

// untilPainted waits until the timeline and the list have what they asked for, and that is painted.
const untilPainted = `(async () => {
	do await new Promise(requestAnimationFrame); while (document.querySelector("[aria-busy=true]"));
	await new Promise((resolve) => setTimeout(resolve));
	return true;
})()`

func (p *tab) settle() { evaluate[bool](p, untilPainted) }

func (p *tab) hover(at point) { p.do(chromedp.MouseEvent("mouseMoved", at.X, at.Y)) }

func (p *tab) clickAt(at point) { p.do(chromedp.MouseClickXY(at.X, at.Y)) }

// awaitLevel returns the lowest level of the envelope at a point.
func (p *tab) awaitLevel(at point) float64 {
	p.t.Helper()
	p.hover(at)
	return p.number("#reading", `level ([-\d.e]+)`)
}

// number waits for a pattern, and returns the figure in its group.
func (p *tab) number(selector, pattern string) (value float64) {
	p.t.Helper()
	p.settle()
	p.await(selector, pattern, func(text string) bool {
		found := regexp.MustCompile(pattern).FindStringSubmatch(text)
		if found != nil {
			value, _ = strconv.ParseFloat(strings.ReplaceAll(found[1], ",", ""), 64)
		}
		return found != nil
	})
	return value
}

// span is the seconds that the timeline has in sight.
func (p *tab) span() float64 {
	p.t.Helper()
	value := p.number("#in-sight", `^(?:All )?([\d.]+)`)
	return value * map[string]float64{"s": 1, "ms": 1e-3, "µs": 1e-6}[regexp.MustCompile(`[mµ]?s`).FindString(p.text("#in-sight"))]
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if math.Abs(got-want) > tolerance {
		t.Errorf("%s is %g, want %g", what, got, want)
	}
}

func TestTimelineOfARecording(t *testing.T) {
	script := "wait 1ms\nA reader 106 26/7\nA card 106 4400\nwait 1ms\nA reader 106 30040000\n" +
		strings.Repeat("A reader 106 3004+crc\nA card 106 "+strings.Repeat("55", 16)+"+crc\n", 12) + "wait 2ms\nF reader 212 00\nwait 1ms\nfield off\nwait 1ms\n"
	p := openFile(t, synth(t, script))
	p.press(timeline, "0")
	whole := p.span()

	// Every lane says what is under the pointer.
	for _, c := range []struct {
		time float64
		band int
		want string
	}{
		{1.03e-3, readerBand, "REQA"}, {1.25e-3, cardBand, "ATQA"}, {2.5e-3, faultBand, "READ"},
		{whole - 2.3e-3, faultBand, "Undecoded"}, {0.5e-3, fieldBand, "Field on"}, {whole - 0.5e-3, fieldBand, "Field off"},
	} {
		p.hover(p.place(c.time/whole, c.band))
		p.awaitText("#reading", c.want)
	}
	near(t, "the carrier", p.awaitLevel(p.place(0.5e-3/whole, envelopeBand)), 0.5, 0.03)
	near(t, "a pause", p.awaitLevel(p.place(1.04e-3/whole, envelopeBand)), 0, 0.03)

	// A click selects the row, and shows the command with its reply.
	p.clickAt(p.place(1.25e-3/whole, cardBand))
	p.awaitText("#rows-selected", "ATQA")
	p.awaitText("#detail", "Frame 1")
	p.hover(p.place(0.15, readerBand))
	p.awaitText("#reading", "REQA")

	// The cursors go to the edges of frames. ISO/IEC 14443-3 has a card answer 1172 cycles after a last bit of 0.
	p.clickAt(p.place(p.edgeOf("REQA", readerBand, 0.15), rulerBand))
	p.clickAt(p.place(p.edgeOf("ATQA", cardBand, 0.8), rulerBand))
	cycles := p.number("#delta", `([\d,.]+) carrier cycles`)
	near(t, "Δt in cycles", cycles, 1172, 12)
	near(t, "Δt in µs", p.number("#delta", `([\d.]+) µs`), cycles/13.56, 0.01)
	near(t, "Δt in etu", p.number("#delta", `([\d.]+) etu at 106`), cycles/128, 0.01)

	p.click("#spectrogram")
	p.hover(p.place(0.02, spectrogramBand))
	near(t, "the carrier's frequency", p.number("#reading", `([-\d.]+) MHz`), 0, 0.2)
	near(t, "the carrier's level", p.number("#reading", `([-\d.]+) dBFS`), -9, 4)

	// The wheel, two fingers and the keys all zoom, down to less than a bit.
	before, at := p.span(), p.place(0.5, readerBand)
	send(p, input.DispatchMouseEvent, input.DispatchMouseEventParams{Type: "mouseWheel", X: at.X, Y: at.Y, DeltaX: 1, DeltaY: -240})
	p.await("#in-sight", "the wheel", func(string) bool { return p.span() < before/2 })
	before = p.span()
	for k, step := range []input.DispatchTouchEventType{"touchStart", "touchMove", "touchEnd"} {
		var fingers []*input.TouchPoint
		for id := 0.0; id < 2 && k < 2; id++ {
			fingers = append(fingers, &input.TouchPoint{X: at.X + (2*id-1)*float64(50+150*k), Y: at.Y, ID: new(id)})
		}
		send(p, input.DispatchTouchEvent, input.DispatchTouchEventParams{Type: step, TouchPoints: append([]*input.TouchPoint{}, fingers...)})
	}
	near(t, "the span after a pinch", p.span(), before/4, before/50)
	p.press(timeline, "+++")
	near(t, "the span after three keys", p.span(), before/32, before/500)

	// The list goes along with the timeline, and the timeline with the list.
	p.press(timeline, "0++"+kb.End)
	p.awaitText("#rows .number", "25")
	at = evaluate[point](p, `({X: 400, Y: document.getElementById("list").getBoundingClientRect().top + 50})`)
	send(p, input.DispatchMouseEvent, input.DispatchMouseEventParams{Type: "mouseWheel", X: at.X, Y: at.Y, DeltaX: 1, DeltaY: -5000})
	p.awaitText("#rows .name", "Field on")
	p.await("#reading", "the start", func(string) bool {
		p.hover(p.place(0.01, readerBand))
		return p.number("#reading", `^([\d.]+) s`) < 1e-3
	})
}

// edgeOf finds the end of a frame that faces the middle, as a share of the view, from a share inside the frame.
func (p *tab) edgeOf(name string, band int, inside float64) float64 {
	outside := 0.4
	for range 8 {
		middle := (inside + outside) / 2
		p.hover(p.place(middle, band))
		if p.settle(); strings.Contains(p.text("#reading"), name) {
			inside = middle
		} else {
			outside = middle
		}
	}
	return inside
}
