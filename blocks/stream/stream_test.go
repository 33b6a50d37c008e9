package stream_test

import (
	"slices"
	"testing"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
)

func TestPositionsCountTheInputsSamples(t *testing.T) {
	const start = 5_000_000_000 // past 32 bits
	b := stream.Burst{Lead: 100}
	b.Clock, b.Start, b.I = stream.Clock{InputRate: 10e6, Decimation: 4, Skipped: 20e6}, start, make([]float32, 250)
	if b.Rate() != 2.5e6 || b.End() != start+1000 {
		t.Errorf("rate %g, end %d", b.Rate(), b.End())
	}
	// Skipped samples took time, but have no indexes.
	if got, want := b.Span(start, b.End()), (nfc.Span{Start: start, End: start + 1000, Time: 502, Duration: 1e-4}); got != want {
		t.Errorf("span %+v, want %+v", got, want)
	}
	// 1356 cycles are 100 µs. The lead lies before the first sample.
	for cycles, want := range map[float64]uint64{0: start, 100: start, 100 + 1356: start + 1000} {
		if got := b.Index(cycles); got != want {
			t.Errorf("cycle %g is at %d, want %d", cycles, got, want)
		}
	}
}

func TestSamplesChangeBetweenIQAndEnvelope(t *testing.T) {
	var s stream.Samples
	for _, c := range []struct{ i, q int }{{8, 8}, {100, 0}, {50, 50}} {
		if s.Resize(c.i, c.q > 0); len(s.I) != c.i || len(s.Q) != c.q || s.IsComplex() != (c.q > 0) {
			t.Errorf("want %+v, got %d and %d", c, len(s.I), len(s.Q))
		}
	}
}

func TestBasebandPicksTheCoarsestGridThatServes(t *testing.T) {
	b := stream.Baseband{Grids: []stream.Grid{{Chip: 2}, {Chip: 4}, {Chip: 8}}}
	for longest, want := range map[float64]float64{1: 2, 2: 2, 4: 4, 7.9: 4, 1000: 8} {
		if got := b.Grid(longest).Chip; got != want {
			t.Errorf("for at most %g cycles: %g, want %g", longest, got, want)
		}
	}
}

func TestBurstComesBackEmpty(t *testing.T) {
	for size, keepsBuffer := range map[int]bool{stream.UsualBurst / 2: true, stream.UsualBurst + 1: false} {
		var pool graph.Pool[stream.Burst]
		b := pool.Get()
		b.Resize(size, true)
		b.Resize(100, true) // the last burst in it was a short one
		b.Lost, b.Tunings, b.Events = "overflow", []stream.Tuning{{}}, []nfc.Event{new(nfc.Gap)}
		b.Lead, b.Plain, b.Last = 1, true, true
		b.Release()
		if pool.Get() != b {
			t.Fatal("the burst did not return to its pool")
		}
		if len(b.I)+len(b.Q)+len(b.Lost)+len(b.Tunings)+len(b.Events) > 0 || b.Lead != 0 || b.Plain || b.Last {
			t.Errorf("%d samples and %+v are left", len(b.I), b.Events)
		}
		if (cap(b.I) > 0) != keepsBuffer {
			t.Errorf("after %d samples it has room for %d", size, cap(b.I))
		}
	}
}

func TestBurstLastsUntilItsLastHolderIsDone(t *testing.T) {
	var (
		bursts    graph.Pool[stream.Burst]
		basebands graph.Pool[stream.Baseband]
		symbols   graph.Pool[stream.Symbols]
		readings  graph.Pool[stream.Readings]
		freed     int
	)
	burst, band, bits, frames := bursts.Get(), basebands.Get(), symbols.Get(), readings.Get()
	burst.Freed = func(*stream.Burst) { freed++ }
	band.Burst, band.Grids = burst, []stream.Grid{{Chip: 1}} // it takes over the detector's hold
	bits.Open(burst, 0)
	bits.Add(new(air.Reception), 0, 1)
	frames.Open(burst, 0)
	frames.Found = append(frames.Found, stream.Reading{})

	band.Release()
	if bits.Release(); freed != 0 {
		t.Fatal("the burst was freed while the readings held it")
	}
	if frames.Release(); freed != 1 {
		t.Errorf("the burst was freed %d times", freed)
	}
	if len(band.Grids)+len(bits.Found)+len(frames.Found) > 0 {
		t.Errorf("left over: %v, %v, %v", band.Grids, bits.Found, frames.Found)
	}
}

// A demodulator fills one reception again and again.
func TestSymbolsCopyReceptionsIntoBuffersThatTheyReuse(t *testing.T) {
	var pool graph.Pool[stream.Symbols]
	burst, r := new(stream.Burst), &air.Reception{Soft: make([]float32, 2), Collided: make([]int, 1)}
	fill := func() *stream.Symbols {
		s := pool.Get()
		s.Open(burst, 0)
		for k := range 3 {
			r.Soft[1], r.Collided[0] = float32(k), k
			s.Add(r, uint64(k), uint64(k+10))
		}
		return s
	}
	fill().Release()
	if count := testing.AllocsPerRun(10, func() { fill().Release() }); count > 0 {
		t.Errorf("%g allocations for a batch", count)
	}
	found := fill().Found
	if len(found) != 3 {
		t.Fatalf("got %+v", found)
	}
	for k, d := range found {
		if !slices.Equal(d.Soft, []float32{0, float32(k)}) || !slices.Equal(d.Collided, []int{k}) || d.Start != uint64(k) || d.End != uint64(k+10) {
			t.Errorf("reception %d is %+v", k, d)
		}
	}
}
