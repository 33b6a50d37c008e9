package page_test

import (
	"encoding/hex"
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
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/input"
	natsd "github.com/nats-io/nats-server/v2/server"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/crc"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/nfctap/nfctap/sdrio"
	"github.com/nfctap/nfctap/sdrio/soapy/soapytest"
	"github.com/nfctap/nfctap/test/daemontest"
	"github.com/nfctap/nfctap/test/needs"
)

// view returns the address of a capture's page.
func view(t testing.TB, path string, stdin io.Reader) (url string) {
	cmd := exec.Command(daemontest.Build(t, "cmd/nfctap"), "view", "--no-browser", path)
	cmd.Stdin = stdin
	process, err := daemontest.Run(cmd)
	must(t, err)
	t.Cleanup(func() { must(t, process.Stop()) }) // so that it removes its copy of a dropped file
	address := regexp.MustCompile(`http://\S+/`)
	if !daemontest.Await(func() bool { url = address.FindString(process.Log.String()); return url != "" }) {
		t.Fatal("no address in: ", &process.Log)
	}
	return url
}

// openFile returns once all of a capture is on show.
func openFile(t *testing.T, path string, expected ...string) *tab {
	p := openTab(t, view(t, path, nil), expected...)
	p.awaitText("#state", "read to its end")
	return p
}

func save(t testing.TB, name, content string) string {
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func synth(t *testing.T, script string) string {
	path, capture := save(t, "script", script), filepath.Join(t.TempDir(), "capture.wav")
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
	p.press("#list", kb.End+kb.Enter)
	p.awaitText("#detail", "From the card, type A")
	p.awaitText("#detail table", "fdt")

	p.awaitLevel(p.place(0.999, envelopeBand)) // the end of the reply, from the bursts that are kept

	shown := p.text("#count")
	for _, format := range []string{"pcapng", "trace", "jsonl"} {
		log := daemontest.Output(t, nfctap, "decode", "--json", p.download("#export-"+format, "*demo*."+format))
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
	p.awaitText("#notice", "started again")
	before := p.text("#count")
	p.await("#count", "more events", func(text string) bool { return text != before })
}

func TestViewOfACapture(t *testing.T) {
	nfctap := daemontest.Build(t, "cmd/nfctap")
	const html = "<img onerror=f()>\u202eevil"
	tag := fmt.Sprintf("03%02xd101%02x5402656e%xfe", len(html)+7, len(html)+3, html) + strings.Repeat("00", 15)
	script := "wait 2ms\n" + strings.Repeat("A reader 106 26/7\nwait 1ms\n", 6) + "A reader 106 26/7\nA card 106 4400\n"
	for page := range 3 {
		script += fmt.Sprintf("A reader 106 30%02x+crc\nA card 106 %s+crc\n", 4+4*page, tag[32*page:][:32])
	}
	script += "wait 2ms\nA reader 106 0200b2010c00+crc\nA card 106 025a0841111111111111119000+crc\nwait 2ms\n"
	p := openFile(t, synth(t, script))
	p.press("#list", kb.Home)
	p.awaitText("#rows", "Polling × 6")

	p.search("onerror")
	p.awaitText("#count", "1 of ")
	p.click("#rows .message")
	p.awaitText("#detail .tree", "<img onerror=f()>⟨U+202E⟩evil")
	if page := p.text("body"); strings.Contains(page, "\u202e") || !strings.Contains(p.text("#detail .ascii"), "en<\nimg oner") {
		t.Errorf("the page shows %q", page)
	}
	if evaluate[bool](p, `document.querySelector("main img") !== null`) {
		t.Error("text from the air became an element")
	}

	p.search("5a 08 ff")
	p.awaitText("#count", " of ")
	p.await("#rows .card", "one frame", regexp.MustCompile(`^.*5a 08 ff.*$`).MatchString)
	p.click("#rows .card")
	p.awaitText("#detail", "The waveform is withheld")
	p.hover(p.place(0.8, envelopeBand))
	p.awaitText("#reading", "Withheld")
	if reading := p.text("#reading"); strings.Contains(reading, "level") {
		t.Error("the timeline reads", reading)
	}

	p.search("reqa")
	p.await("#rows .name", "the polls", func(text string) bool { return text == "Polling × 6\nREQA" })
	p.click("#rows .reader")
	p.awaitText("#detail table", "t1")
	if evaluate[bool](p, `document.getElementById("pause").checkVisibility()`) {
		t.Error("a file can be paused")
	}
	if got := daemontest.Output(t, nfctap, "decode", p.download("#detail .toolbar .buttons button:nth-child(4)", "burst-*.cf32")); !strings.Contains(got, "REQA") {
		t.Errorf("the saved samples hold:\n%s", got)
	}

	p.press("#list", "2")
	p.awaitText("#totals", "with 11 reader frames, 5 card frames")
	p.awaitText("#spectrum-note", "whole file")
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

func TestBytesFieldsAndLinks(t *testing.T) {
	const longName = "Request Specification Version"
	url := view(t, save(t, "a.jsonl", logOf(0, slices.Concat(activation, []string{"F reader 0c3c01020304050607080000+"})...)), nil)
	p := openTab(t, url)
	p.awaitText("#rows", "ATS")
	p.search("ats")
	p.awaitLines("#rows .number", "6", "7")
	p.click("#rows .card a")
	p.awaitText("#detail .tree", "Card's frame size (FSC)256 bytes")
	p.awaitText("#detail .tree", "7 (38.7 ms)")
	p.awaitLines("#detail .octets .crc", "a5", "46")
	p.awaitLines("#detail .ascii", "·x·p··F")

	_, err := chromedp.CallBrowser(p.ctx, browser.SetPermission,
		browser.SetPermissionParams{Permission: &browser.PermissionDescriptor{Name: "clipboard-read"}, Setting: "granted"})
	must(t, err)
	p.click("#detail .dump button")
	p.awaitText("#detail .dump button", "Copied")
	if got := evaluate[string](p, "navigator.clipboard.readText()"); got != "0578807002a546" {
		t.Error("the clipboard holds", got)
	}

	link := evaluate[string](p, "location.href")
	p.do(chromedp.Navigate("about:blank"), chromedp.Navigate(link))
	p.awaitText("#detail", "Frame 7")
	p.awaitText("#rows-selected", "ATS")
	p.press("#list", kb.Escape+kb.End)
	p.awaitText("#rows", longName)
	if !evaluate[bool](p, `[...document.querySelectorAll("#rows .name")].every((cell) => cell.scrollWidth <= cell.clientWidth)`) {
		t.Error("a name is cut")
	}
}

func TestAllOfALongLogIsSearchedAndExported(t *testing.T) {
	const polls = 12_000
	p := openFile(t, save(t, "long day.jsonl", logOf(0, slices.Concat(activation, slices.Repeat([]string{"A reader 26"}, polls))...)))
	p.awaitText("#tap-count", "1 tap")
	p.press("#list", kb.End)
	p.await("#rows .name", "the folded polls", regexp.MustCompile(`Polling × 1\d,\d{3}\nREQA$`).MatchString)
	p.search("08 4e 46")
	p.awaitText("#rows", "SELECT")
	p.search("reqa")
	p.awaitText("#count", "12,001 of 12,01")
	for _, format := range []string{"csv", "jsonl"} {
		text, err := os.ReadFile(p.download("#export-"+format, "long day."+format))
		if must(t, err); strings.Count(string(text), "REQA") != polls+1 || strings.Contains(string(text), "ATQA") {
			t.Errorf("the %s has %d polls", format, strings.Count(string(text), "REQA"))
		}
	}
	p.search("")
	p.click("#fold")
	p.await("#rows .number", "no fold", func(text string) bool { return strings.Count(text, "\n") > 12 })
	p.press("#list", kb.End)
	p.awaitText("#rows .number", "12007")
}

func TestDroppedFileIsOpened(t *testing.T) {
	p := openFile(t, save(t, "first.jsonl", logOf(0, activation...)), "Failed to load resource")
	drop := func(paths ...string) {
		for _, step := range []input.DispatchDragEventType{"dragEnter", "dragOver", "drop"} {
			send(p, input.DispatchDragEvent, input.DispatchDragEventParams{
				Type: step, X: 600, Y: 500, Data: &input.DragData{Items: []*input.DragDataItem{}, Files: paths, DragOperationsMask: 1},
			})
		}
	}
	drop(save(t, "notes.bin", "\x00\x01\x02"))
	p.awaitText("#notice", "Cannot open it: notes.bin: ")
	huge := save(t, "huge.cs8", "")
	must(t, os.Truncate(huge, 5<<30))
	drop(huge)
	p.awaitText("#notice", "may have 4 GiB")

	whole, err := os.ReadFile(synth(t, "A reader 106 52/7\nA card 106 4400\nwait 30ms\n"))
	must(t, err)
	drop(save(t, "cut.wav", string(whole[:len(whole)*3/4])))
	// No script can be run while the page loads anew.
	if !daemontest.Await(func() bool {
		title, _ := chromedp.Run(p.ctx, chromedp.Evaluate[string]("document.title"))
		return strings.HasPrefix(title, "cut.wav")
	}) {
		t.Fatal("the page shows", p.text("#state"))
	}
	p.awaitText("#state", "cut off")
	p.awaitText("#rows", "WUPA")
	p.awaitLevel(p.place(0.01, envelopeBand))
}

func TestAHubSaysWhichEventIsWhose(t *testing.T) {
	nfctap := daemontest.Build(t, "cmd/nfctap")
	cluster, err := natsd.NewServer(&natsd.Options{Host: "127.0.0.1", Port: -1, JetStream: true, StoreDir: t.TempDir(), NoSigs: true})
	must(t, err)
	cluster.Start()
	t.Cleanup(cluster.Shutdown)
	if !cluster.ReadyForConnections(time.Minute) {
		t.Fatal("NATS did not start")
	}
	hub := daemontest.Serve(t, nfctap, "--fleet", cluster.ClientURL())
	for name, script := range map[string]string{"door": "A reader 106 52/7\n", "till": "B reader 106 050000+crc\n"} {
		daemontest.Serve(t, nfctap, "--fleet", cluster.ClientURL(), "--name", name, "--input", synth(t, script))
	}
	p := openTab(t, hub.URL)
	p.await("#rows .reader", "both sniffers' frames", func(text string) bool {
		return regexp.MustCompile(`door/\S*capture.wav .* WUPA`).MatchString(text) && regexp.MustCompile(`till/\S*capture.wav .* REQB`).MatchString(text)
	})
	p.choose("#source", evaluate[string](p, `[...document.getElementById("source").options].find((o) => o.value.startsWith("till/")).value`))
	p.awaitLines("#rows .reader .name", "REQB")
	p.awaitText("#timeline-source :checked", "till/")
	p.download("#export-jsonl", "till-*.jsonl")
}

// activation is that of a Type A card with ISO-DEP, as for [logOf].
var activation = []string{
	"A reader 26", "A card 0400", "A reader 9320", "A card 084e464343", "A reader 9370084e464343+", "A card 20+", "A reader e080+", "A card 0578807002+",
}

// logOf makes JSON lines of frames, 2 ms apart. Each is its technology, sender and hex, with + for a CRC.
func logOf(from float64, frames ...string) string {
	var log strings.Builder
	for k, line := range frames {
		words := strings.Fields(line)
		text, hasCRC := strings.CutSuffix(words[2], "+")
		data, _ := hex.DecodeString(text)
		if hasCRC {
			data = crc.Of(nfc.Tech(words[0])).Append(data)
		}
		bits := 8 * len(data)
		if text == "26" {
			bits = 7
		}
		fmt.Fprintf(&log, `{"type":"frame","time":%.3f,"tech":%q,"bitrate":105938,"direction":%q,"data":"%x","bits":%d}`+"\n",
			from+float64(k)/500, words[0], words[1], data, bits)
	}
	return log.String()
}
