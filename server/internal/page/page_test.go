package page_test

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/nfctap/nfctap/sdrio"
	"github.com/nfctap/nfctap/sdrio/soapy/soapytest"
	"github.com/nfctap/nfctap/test/daemontest"
	"github.com/nfctap/nfctap/test/needs"
)

func TestMain(m *testing.M) { needs.RunWithRadios(m) }

// view returns the address of a capture's page.
func view(t testing.TB, path string, stdin io.Reader) (url string) {
	cmd := exec.Command(daemontest.Build(t, "cmd/nfctap"), "view", "--no-browser", path)
	cmd.Stdin = stdin
	process, err := daemontest.Run(cmd)
	must(t, err)
	t.Cleanup(process.Kill)
	address := regexp.MustCompile(`http://\S+/`)
	if !daemontest.Await(func() bool { url = address.FindString(process.Log.String()); return url != "" }) {
		t.Fatal("no address in: ", &process.Log)
	}
	return url
}

func synth(t *testing.T, script string) string {
	path, capture := filepath.Join(t.TempDir(), "script"), filepath.Join(t.TempDir(), "capture.wav")
	must(t, os.WriteFile(path, []byte(script), 0o600))
	daemontest.Output(t, daemontest.Build(t, "cmd/nfctap"), "synth", path, "-o", capture, "--snr", "40")
	return capture
}

func TestDemoFromFirstFrameToRestart(t *testing.T) {
	nfctap, address := daemontest.Build(t, "cmd/nfctap"), daemontest.FreeAddress()
	daemon := daemontest.Serve(t, nfctap, "--demo", "--http", address)
	// Chromium itself notes each request that finds the daemon gone.
	p := openTab(t, daemon.URL, "Failed to load resource: net::ERR_")
	p.awaitText("#rows", "reader")

	p.search("atqa")
	p.await("#rows .name", "only ATQA", regexp.MustCompile(`^ATQA(\nATQA)*$`).MatchString)
	p.click("#pause")
	p.awaitText("#count", "paused")
	p.do(chromedp.Focus(chromedp.CSS("#list")), chromedp.KeyEvent(kb.End), chromedp.KeyEvent(kb.Enter))
	p.awaitText("#detail", "From the card, type A")
	p.awaitText("#detail table", "fdt")

	shown := p.text("#count")
	for _, format := range []string{"pcapng", "trace", "jsonl"} {
		log := daemontest.Output(t, nfctap, "decode", "--json", p.download("#export-"+format, "nfctap."+format))
		if frames := strings.Count(log, `"direction":"card"`); !strings.HasPrefix(shown, fmt.Sprint(frames, " of ")) || strings.Contains(log, `"direction":"reader"`) {
			t.Errorf("the page shows %s, and its %s holds:\n%s", shown, format, log)
		}
	}

	p.do(chromedp.KeyEvent("2"))
	p.awaitText("#spectrum-note", "dBFS")
	p.awaitText("#gauges", "dBFS")
	p.do(chromedp.KeyEvent("3"))
	p.await("#graph", "the arbiter's load", regexp.MustCompile(`arbiter [\d.]+ %`).MatchString)
	p.do(chromedp.KeyEvent("1"), chromedp.KeyEvent("p"))

	daemon.Kill()
	p.awaitText("#state", "does not answer")
	daemontest.Serve(t, nfctap, "--demo", "--http", address)
	p.awaitText("#state", "listening")
	p.search("new journal")
	p.awaitText("#rows", "the daemon started again")
	before := p.text("#count")
	p.await("#count", "more events", func(text string) bool { return text != before })
}

func TestViewOfACapture(t *testing.T) {
	nfctap := daemontest.Build(t, "cmd/nfctap")
	const html = "<img src=x onerror=f()>"
	tag := fmt.Sprintf("03%02xd101%02x5402656e%xfe", len(html)+7, len(html)+3, html) + strings.Repeat("00", 15)
	script := "wait 2ms\n" + strings.Repeat("A reader 106 26/7\nwait 1ms\n", 6) + "A reader 106 26/7\nA card 106 4400\n"
	for page := range 3 {
		script += fmt.Sprintf("A reader 106 30%02x+crc\nA card 106 %s+crc\n", 4+4*page, tag[32*page:][:32])
	}
	script += "wait 2ms\nA reader 106 0200b2010c00+crc\nA card 106 025a0841111111111111119000+crc\nwait 2ms\n"
	p := openTab(t, view(t, synth(t, script), nil))
	p.awaitText("#state", "read to its end")
	p.awaitText("#rows", "Polling × 6")

	p.search("onerror")
	p.awaitText("#rows .message", html)
	p.click("#rows .message")
	p.awaitText("#detail .tree", html)
	if evaluate[bool](p, `document.querySelector("main img") !== null`) {
		t.Error("text from the air became an element")
	}

	p.search("5a 08 ff")
	p.awaitText("#count", " of ")
	p.await("#rows .card", "one frame", regexp.MustCompile(`^.*5a 08 ff.*$`).MatchString)
	p.click("#rows .card")
	p.awaitText("#detail", "The waveform is withheld")

	p.search("reqa")
	p.await("#rows .name", "the polls", func(text string) bool { return text == "Polling × 6\nREQA" })
	p.click("#rows .reader")
	p.awaitText("#detail table", "t1")
	if got := daemontest.Output(t, nfctap, "decode", p.download("#detail .toolbar .buttons button:nth-child(4)", "burst-*.cf32")); !strings.Contains(got, "REQA") {
		t.Errorf("the saved samples hold:\n%s", got)
	}
}

func TestGainOfARadioThatHearsOnlyACarrier(t *testing.T) {
	needs.Radio(t)
	carrier := filepath.Join(t.TempDir(), "carrier.wav")
	file, err := sdrio.Create(carrier, sdrio.WAV, sdrio.Description{Rate: 2e6, Type: "cs16"})
	must(t, err)
	level := slices.Repeat([]float32{0.3}, 1<<16)
	must(t, errors.Join(file.Write(level, level), file.Finish()))
	daemon := daemontest.Serve(t, daemontest.Build(t, "cmd/nfctap"), "--device", soapytest.Driver+",loop=1,file="+carrier, "--rate", "2e6")
	p := openTab(t, daemon.URL)
	p.awaitText("#empty:not([hidden])", "No frame yet: ")
	p.do(chromedp.KeyEvent("2"))
	p.awaitText("#gains", "Gain")
	evaluate[bool](p, `document.querySelector("#gains input").focus(), document.activeElement.select(), true`)
	p.do(chromedp.KeyEvent("21" + kb.Enter))
	if !daemontest.Await(func() bool { return strings.Contains(daemon.Get("/nfctap.v1.SnifferService/GetStatus"), `"gainDb":21`) }) {
		t.Error("the gain is as it was:", p.text("#tuning"))
	}
}

func TestScrollingBackThroughTheJournal(t *testing.T) {
	const frames = 12_000 // more than the page reads at first
	var log strings.Builder
	must(t, writeFrames(&log, 0, frames))
	url := view(t, "-", strings.NewReader(log.String()))
	if !daemontest.Await(func() bool {
		return strings.Contains(daemontest.Get(url+"nfctap.v1.SnifferService/GetStatus"), "finished")
	}) {
		t.Fatal("the log was not read to its end")
	}
	p := openTab(t, url)
	p.awaitText("#count", "10,000 events")
	p.click("#earlier")
	p.awaitText("#count", "12,000 events")
}

// writeFrames logs reads of a Type 2 tag and their replies, 500 frames a second.
func writeFrames(w io.Writer, from, to int) error {
	sides := [2][2]string{{"reader", "300426ee"}, {"card", "000000000000000000000000000000003749"}}
	for k := from; k < to; k++ {
		const line = `{"type":"frame","time":%.3f,"tech":"A","bitrate":105938,"direction":%q,"data":%q}` + "\n"
		if _, err := fmt.Fprintf(w, line, float64(k)/500, sides[k%2][0], sides[k%2][1]); err != nil {
			return err
		}
	}
	return nil
}
