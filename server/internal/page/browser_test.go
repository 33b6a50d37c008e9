package page_test

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/chromedp/kb"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"

	"github.com/nfctap/nfctap/test/daemontest"
	"github.com/nfctap/nfctap/test/needs"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// chromium is the one browser of all tests, which take turns.
var chromium struct {
	start sync.Once
	ctx   context.Context
	stop  func()
}

func TestMain(m *testing.M) {
	needs.RunWithRadios(m)
	if chromium.stop != nil {
		chromium.stop()
	}
}

func startChromium() {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.DisableGPU,
		chromedp.Flag("disable-background-networking", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true),
		chromedp.Flag("enable-precise-memory-info", true), chromedp.Flag("js-flags", "--expose-gc"), chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	allocator, stop := chromedp.NewExecAllocator(context.Background(), options...)
	chromium.ctx, _ = chromedp.NewContext(allocator)
	chromium.stop = func() {
		_ = chromedp.Cancel(chromium.ctx)
		stop()
	}
}

// A tab is the page in Chromium. Its test fails if the console shows anything.
type tab struct {
	t         testing.TB
	ctx       context.Context
	downloads string
}

// openTab excuses the console's lines that start with one of the expected texts.
func openTab(t testing.TB, url string, expected ...string) *tab {
	needs.Program(t, "chromium")
	chromium.start.Do(startChromium)
	must(t, chromedp.Do(chromium.ctx))
	p := &tab{t: t, downloads: t.TempDir()}
	limited, cancel := context.WithTimeout(chromium.ctx, 10*time.Minute)
	p.ctx, _ = chromedp.NewContext(limited)

	console, read := chromedp.Console(p.ctx), make(chan struct{})
	go func() {
		defer close(read)
	messages:
		for message, err := range console {
			for _, text := range expected {
				if strings.HasPrefix(message.Text, text) {
					continue messages
				}
			}
			if err == nil {
				t.Errorf("the console shows: %s", message.Text)
			}
		}
	}()
	t.Cleanup(func() {
		_ = chromedp.Cancel(p.ctx)
		cancel()
		<-read
	})
	p.do(chromedp.EmulateViewport(1360, 820))
	_, err := chromedp.CallBrowser(p.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: p.downloads})
	must(t, err)
	p.do(chromedp.Navigate(url))
	return p
}

func (p *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	must(p.t, chromedp.Do(p.ctx, steps...))
}

func evaluate[T any](p *tab, script string) T {
	p.t.Helper()
	value, err := chromedp.Run(p.ctx, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
	must(p.t, err)
	return value
}

// text is what the elements that fit a selector show, a line for each.
func (p *tab) text(selector string) string {
	p.t.Helper()
	return evaluate[string](p, fmt.Sprintf(`Array.from(document.querySelectorAll(%q), (e) => e.innerText.replace(/\s+/g, " ")).join("\n")`, selector))
}

func (p *tab) await(selector, what string, holds func(text string) bool) {
	p.t.Helper()
	if !daemontest.Await(func() bool { return holds(p.text(selector)) }) {
		p.t.Fatalf("waited in vain for %s in %s, which shows:\n%s", what, selector, p.text(selector))
	}
}

func (p *tab) awaitText(selector, want string) {
	p.t.Helper()
	p.await(selector, want, func(text string) bool { return strings.Contains(text, want) })
}

// awaitLines waits until the elements that fit a selector show just these lines.
func (p *tab) awaitLines(selector string, want ...string) {
	p.t.Helper()
	p.await(selector, fmt.Sprintf("%q", want), func(text string) bool { return text == strings.Join(want, "\n") })
}

// search types over whatever the search box holds.
func (p *tab) search(text string) {
	p.t.Helper()
	evaluate[bool](p, `document.getElementById("search").select(), true`)
	p.press("#search", cmp.Or(text, kb.Backspace))
}

func (p *tab) press(selector, keys string) {
	p.t.Helper()
	p.do(chromedp.Focus(chromedp.CSS(selector)), chromedp.KeyEvent(keys))
}

func (p *tab) choose(selector, value string) {
	p.t.Helper()
	evaluate[bool](p, fmt.Sprintf(`Object.assign(document.querySelector(%q), {value: %q}).dispatchEvent(new Event("input"))`, selector, value))
}

func send[P, R any](p *tab, command cdp.Command[P, R], params P) {
	p.t.Helper()
	_, err := chromedp.Call(p.ctx, command, params)
	must(p.t, err)
}

func (p *tab) click(selector string) {
	p.t.Helper()
	p.do(chromedp.Click(chromedp.CSS(selector)))
}

// download clicks, and returns the path of the file that comes.
func (p *tab) download(selector, pattern string) string {
	p.t.Helper()
	p.click(selector)
	var found []string
	if !daemontest.Await(func() bool {
		found, _ = filepath.Glob(filepath.Join(p.downloads, pattern))
		unfinished, _ := filepath.Glob(filepath.Join(p.downloads, "*.crdownload"))
		return len(found) > 0 && len(unfinished) == 0
	}) {
		p.t.Fatalf("no %s came: %s", pattern, p.text("#notice"))
	}
	return found[0]
}
