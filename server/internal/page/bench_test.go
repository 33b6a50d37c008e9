//go:build unix

package page_test

import (
	"context"
	"encoding/binary"
	"fmt"
	"net"
	"os"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/systeminfo"
	"github.com/chromedp/chromedp"

	"github.com/nfctap/nfctap"
	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/crc"
	"github.com/nfctap/nfctap/server"
	"github.com/nfctap/nfctap/test/daemontest"
)

const (
	hourSamples, hourFrames, hourSeconds = 1e10, 1_000_000, 3600
	// timed gives the milliseconds from what a script does to the paint of its result.
	timed = `(async () => { const began = performance.now(); %s; await ` + untilPainted + `; return performance.now() - began; })()`
)

// BenchmarkAnHour times the page on 10^10 samples and a million frames. To keep it
// short, the samples are a sparse file of zeros, and the frames are not decoded from them.
func BenchmarkAnHour(b *testing.B) {
	url := viewAnHour(b)
	for !strings.Contains(daemontest.Get(url+"page/state"), `"isScanned":true`) ||
		!strings.Contains(daemontest.Get(url+"nfctap.v1.SnifferService/GetStatus"), `"finished":true`) {
		time.Sleep(time.Second)
	}
	runtime.GC() // of what the reading left
	p := openTab(b, url)
	p.awaitText("#state", "read to its end")
	p.click("#spectrogram")
	p.press(timeline, "0")
	p.settle()
	b.Log(p.text("#count"), "in", p.text("#in-sight"))

	figures := map[string][]float64{}
	measure := func(kind, script string) {
		before := p.cpuSeconds()
		figures["ms/"+kind] = append(figures["ms/"+kind], evaluate[float64](p, fmt.Sprintf(timed, script)))
		figures["CPU-ms/"+kind] = append(figures["CPU-ms/"+kind], 1e3*(p.cpuSeconds()-before))
	}
	wheel := func(x, pixels int) {
		measure("zoom", fmt.Sprintf(`document.querySelector(%q).dispatchEvent(new WheelEvent("wheel", {clientX: %d, deltaY: %d}))`, timeline, x, pixels))
	}
	for p.span() > 128/nfc.Fc { // each step halves it
		wheel(500, -166)
	}
	for p.span() < hourSeconds-1 {
		wheel(1100, 166)
	}
	for _, text := range []string{"r", "read", "nowhere", "30", "30 04", "000f423f", "response", "ff ff f", "6f 66", ""} {
		measure("search", fmt.Sprintf(`Object.assign(document.getElementById("search"), {value: %q}).dispatchEvent(new Event("input"))`, text))
	}
	for name, values := range figures {
		b.Logf("%s: %.0f", name, values)
		slices.Sort(values)
		b.ReportMetric(values[len(values)/2], name+"-median")
		b.ReportMetric(values[len(values)-1], name+"-worst")
	}
	var memory runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&memory)
	b.ReportMetric(float64(memory.HeapAlloc>>20), "MiB-viewer")
	b.ReportMetric(evaluate[float64](p, `gc(), performance.memory.usedJSHeapSize / 2 ** 20`), "MiB-page")
	b.ReportMetric(0, "ns/op")
}

// cpuSeconds is what the viewer and all of Chromium's processes have used. Unlike the clock, it does not count a busy machine's other work.
func (p *tab) cpuSeconds() float64 {
	var usage syscall.Rusage
	must(p.t, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	seconds := float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
	info, err := chromedp.CallBrowser(p.ctx, systeminfo.GetProcessInfo, cdp.Empty{})
	must(p.t, err)
	for _, process := range info.ProcessInfo {
		seconds += process.CPUTime
	}
	return seconds
}

func viewAnHour(b *testing.B) (url string) {
	path, options := save(b, "hour.s16", ""), nfctap.Options{Format: "s16", Rate: hourSamples / hourSeconds}
	must(b, os.Truncate(path, 2*hourSamples))
	in, err := nfctap.Open(b.Context(), path, options)
	must(b, err)
	in.Graph, err = flowgraphs.BuiltIn("log.yaml")
	must(b, err)
	log, _ := flowgraphs.Find[*source.Log](in.Graph)
	log.Events = func(yield func(nfc.Event, error) bool) {
		for k := 0; k < hourFrames && yield(busyFrame(k), nil); k++ {
		}
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(b, err)
	ctx, stop := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- server.Viewer{Input: in, Path: path, Options: options, HTTP: listener}.Run(ctx) }()
	b.Cleanup(func() {
		stop()
		must(b, <-done)
	})
	return fmt.Sprintf("http://%s/", listener.Addr())
}

// busyFrame is a read of a Type 2 tag, or its reply. No two replies are the same.
func busyFrame(k int) *nfc.Frame {
	f := &nfc.Frame{Tech: nfc.A, Direction: nfc.Reader, Bitrate: 105938, Data: []byte{0x30, byte(k / 2 % 128)}}
	if k%2 == 1 {
		f.Direction, f.Data = nfc.Card, binary.BigEndian.AppendUint32([]byte("some of page"), uint32(k))
	}
	f.Data = crc.A.Append(f.Data)
	f.Bits, f.Time, f.Duration = 8*len(f.Data), float64(k)*hourSeconds/hourFrames, float64(9*len(f.Data)+2)/105938
	return f
}
