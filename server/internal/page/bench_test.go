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
	"testing"
	"time"

	"github.com/nfctap/nfctap"
	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/crc"
	"github.com/nfctap/nfctap/server"
)

const (
	hourSamples, hourFrames, hourSeconds = 1e10, 1_000_000, 3600
	// timed gives the milliseconds from what a script does to the paint of its result.
	timed = `(async () => { const began = performance.now(); %s; await ` + untilPainted + `; return performance.now() - began; })()`
)

// BenchmarkAnHour times the page on 10^10 samples and a million frames. To keep it
// short, the samples are a sparse file of zeros, and the frames are not decoded from them.
func BenchmarkAnHour(b *testing.B) {
	p := openTab(b, viewAnHour(b))
	for !strings.Contains(p.text("#state"), "read to its end") {
		time.Sleep(2 * time.Second)
	}
	p.click("#spectrogram")
	p.press(timeline, "0")
	p.settle()
	b.Log(p.text("#count"), "in", p.text("#in-sight"))

	var zooms, searches []float64
	wheel := func(x, pixels int) {
		zooms = append(zooms, evaluate[float64](p, fmt.Sprintf(timed, fmt.Sprintf(
			`document.querySelector(%q).dispatchEvent(new WheelEvent("wheel", {clientX: %d, deltaY: %d}))`, timeline, x, pixels))))
	}
	for p.span() > 128/nfc.Fc { // each step halves it
		wheel(500, -166)
	}
	for p.span() < hourSeconds-1 {
		wheel(1100, 166)
	}
	for _, text := range []string{"r", "read", "nowhere", "30", "30 04", "000f423f", "0", "ff ff f", "page", ""} {
		searches = append(searches, evaluate[float64](p, fmt.Sprintf(timed, fmt.Sprintf(
			`Object.assign(document.getElementById("search"), {value: %q}).dispatchEvent(new Event("input"))`, text))))
		b.Logf("%q: %s in %.0f ms", text, p.text("#count"), searches[len(searches)-1])
	}
	b.Logf("zooms: %.0f", zooms)
	for name, times := range map[string][]float64{"zoom": zooms, "search": searches} {
		slices.Sort(times)
		b.ReportMetric(times[len(times)/2], "ms/"+name+"-median")
		b.ReportMetric(times[len(times)-1], "ms/"+name+"-worst")
	}
	var memory runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&memory)
	b.ReportMetric(float64(memory.HeapAlloc>>20), "MiB-viewer")
	b.ReportMetric(evaluate[float64](p, `gc(), performance.memory.usedJSHeapSize / 2 ** 20`), "MiB-page")
	b.ReportMetric(0, "ns/op")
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
