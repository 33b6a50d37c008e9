package page_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/nfctap/nfctap/test/daemontest"
)

// visit reads a Type 4 tag, which answers the read with a status word.
func visit(status string) []string {
	return slices.Concat(activation, []string{
		"A reader 0200a4040007d276000085010100+", "A card 029000+", "A reader 0300b0000002+", "A card 03" + status + "+", "A reader c2+", "A card c2+",
	})
}

func TestTapsAreTheWayIn(t *testing.T) {
	polling := slices.Repeat([]string{"B reader 050000+", "B reader 0500"}, 20) // damaged, so that it does not fold
	good, bad := visit("000f9000"), visit("6982")
	p := openFile(t, save(t, "door.jsonl", logOf(0, slices.Concat(polling, good, good, bad)...)))
	p.awaitLines("#tap-rows .outcome", "ok", "ok", "refused")
	p.awaitText("#tap-rows-selected", "NDEF")
	p.awaitText("#tap-rows-selected", "26 ms")
	p.await("#rows .number", "the first tap at the top", func(text string) bool { return strings.HasPrefix(text, "40\n") })
	p.hover(p.place(0.5, tapBand))
	p.awaitText("#reading", "NDEF")

	p.press("#list", "]")
	p.await("#rows .number", "the second tap at the top", func(text string) bool { return strings.HasPrefix(text, "54\n") })
	p.click("#failures-first")
	p.awaitLines("#tap-rows .outcome", "refused", "ok", "ok")
	p.click("#tap-rows .error-tap .outcome")
	p.awaitText("#rows-selected", "69 82")

	p.click("#tap-rows .ok-tap input")
	p.awaitText("#compare-note", "one more")
	p.press("#tap-list", " ")
	p.awaitLines("#compare-note", "")
	p.click("#compare")
	p.awaitText("#comparison .parting", "6982")
	diff, _ := exec.Command(daemontest.Build(t, "cmd/nfctap"), "diff",
		save(t, "a.jsonl", logOf(0, slices.Concat(polling, good)...)), save(t, "b.jsonl", logOf(0, slices.Concat(polling, polling[:28], bad)...))).Output()
	if verdict := p.text("#comparison .verdict"); !strings.HasSuffix(string(diff), "\n"+verdict+"\n") {
		t.Errorf("the page says %q, and diff:\n%s", verdict, diff)
	}
	p.click("#comparison .parting td:last-child a")
	p.awaitText("#detail", "Frame 78")

	// At a phone's width the taps come at a touch, and nothing sticks out.
	p.click("#detail .buttons button:last-child")
	p.do(chromedp.EmulateViewport(375, 700))
	p.click("#tap-toggle")
	p.click("#tap-rows .ok-tap .outcome")
	p.await("#rows .number", "the first tap at the top", func(text string) bool { return strings.HasPrefix(text, "40\n") })
	if width := evaluate[int](p, "document.documentElement.scrollWidth"); width > 375 {
		t.Error("the page is as wide as", width)
	}
}
