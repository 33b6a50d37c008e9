package page_test

import (
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

const (
	heapMiB = `gc(), performance.memory.usedJSHeapSize / 2 ** 20`
	// notePaints keeps the milliseconds from each paint to the next.
	notePaints = `window.paints = [];
		(function note(last) { requestAnimationFrame((now) => { paints.push(now - last); note(now); }); })(performance.now()); true`
	// timeSearch gives the milliseconds from a new search to its paint.
	timeSearch = `new Promise((resolve) => {
		const box = document.getElementById("search"), began = performance.now();
		box.value = box.value ? "" : "30 04";
		box.dispatchEvent(new Event("input"));
		requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - began)));
	})`
)

// BenchmarkBusyPage has a daemon send the page 100,000 frames, and then 500 a
// second for long enough that it must drop the oldest.
func BenchmarkBusyPage(b *testing.B) {
	const backlog, perSecond, seconds, batch = 100_000, 500, 50, 10
	log, feed, err := os.Pipe()
	must(b, err)
	defer feed.Close()
	must(b, writeFrames(feed, 0, 200))
	p := openTab(b, view(b, "-", log))
	events := func() int {
		count, _ := strconv.Atoi(strings.NewReplacer(",", "", " events", "").Replace(p.text("#count")))
		return count
	}
	p.awaitText("#rows", "READ")
	for sent := 200; sent < backlog; sent += 9980 {
		must(b, writeFrames(feed, sent, sent+9980))
		p.await("#count", "the backlog", func(string) bool { return events() > sent+9000 })
	}
	b.ReportMetric(evaluate[float64](p, heapMiB), "MiB-before")

	evaluate[bool](p, notePaints)
	ticker := time.NewTicker(time.Second * batch / perSecond)
	defer ticker.Stop()
	for sent := backlog; sent < backlog+perSecond*seconds; sent += batch {
		<-ticker.C
		must(b, writeFrames(feed, sent, sent+batch))
	}
	paints := evaluate[[]float64](p, "paints")
	slices.Sort(paints)
	b.ReportMetric(paints[len(paints)/2], "ms/paint-median")
	b.ReportMetric(paints[len(paints)*99/100], "ms/paint-p99")
	b.ReportMetric(paints[len(paints)-1], "ms/paint-worst")
	b.ReportMetric(float64(events()), "events-kept")
	b.ReportMetric(evaluate[float64](p, heapMiB), "MiB-after")
	b.ReportMetric(max(evaluate[float64](p, timeSearch), evaluate[float64](p, timeSearch)), "ms/search")
	b.ReportMetric(0, "ns/op")
}
