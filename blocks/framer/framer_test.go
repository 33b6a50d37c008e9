package framer_test

import (
	"encoding/hex"
	"slices"
	"testing"

	"github.com/nfctap/nfctap/blocks/framer"
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/graph/graphtest"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
)

var (
	clock  = stream.Clock{InputRate: 1e6, Decimation: 1}
	miller = air.Mode{Coding: air.Miller, ETU: 128}
)

// burst has samples from start to end, and nothing is to come before its end.
func burst(start, end uint64, events ...nfc.Event) *stream.Burst {
	b := &stream.Burst{Until: end, Events: events}
	b.Clock, b.Start, b.I = clock, start, slices.Repeat([]float32{0.5}, int(end-start))
	return b
}

// heard makes a reception of clear bits, 0 and 1, and doubtful ones, o and i.
func heard(mode air.Mode, bits string) *air.Reception {
	r := &air.Reception{Mode: mode, SNR: 20, Depth: 0.25}
	for _, bit := range bits {
		if bit != ' ' {
			r.Soft = append(r.Soft, map[rune]float32{'0': -40, '1': 40, 'o': -0.5, 'i': 0.5}[bit])
		}
	}
	return r
}

// frame gives the framer one batch. Reception k lies from 1000k + 100 to 1000k + 600.
func frame(t *testing.T, f *framer.Framer, receptions ...*air.Reception) []stream.Reading {
	t.Helper()
	const until = 90
	symbols := new(stream.Symbols)
	symbols.Open(burst(0, 9000), until)
	for k, r := range receptions {
		symbols.Add(r, uint64(1000*k+100), uint64(1000*k+600))
	}
	var g graph.Graph
	g.Add("framer", f)
	graphtest.Feed(&g, &f.In, slices.Values([]*stream.Symbols{symbols}))
	batches := graphtest.Collect(&g, &f.Out)
	if err := g.Run(t.Context()); err != nil {
		t.Fatal(err)
	}
	if len(*batches) != 1 || (*batches)[0].Burst != symbols.Burst || (*batches)[0].Until != until {
		t.Fatalf("want one batch with the same burst and mark, got %+v", *batches)
	}
	return (*batches)[0].Found
}

// HLTA is 50 00 57 CD, each byte with its lowest bit first and odd parity.
const hltA = "00001010 1 00000000 1 11101010 0 10110011 0"

// All frames come in one batch, so each reading must own its bytes.
func TestFramerReadsEachFormat(t *testing.T) {
	cases := []struct {
		*air.Reception
		tech      nfc.Tech
		direction nfc.Direction
		data      string
		bits      int
		checked   bool
	}{
		{heard(miller, "0110010"), nfc.A, nfc.Reader, "26", 7, false},
		{heard(miller, hltA), nfc.A, nfc.Reader, "500057cd", 32, true},
		{heard(air.Mode{Coding: air.Manchester, ETU: 128}, "00100000 0 00000000 1"), nfc.A, nfc.Card, "0400", 16, false},
		{
			heard(air.Mode{Coding: air.NRZ, ETU: 128}, "0 10100000 1 0 00000000 1 0 00000000 1 0 10001110 1 0 11111111 1"),
			nfc.B, nfc.Reader, "05000071ff", 40, true,
		},
		{
			heard(air.Mode{Coding: air.FeliCa, ETU: 64}, "00000110 00000000 11111111 11111111 00000000 00000000 00001001 00100001"),
			nfc.F, nfc.Reader, "0600ffff00000921", 64, true,
		},
		{heard(air.Mode{Coding: air.OneSubcarrier, ETU: 512}, "00000000 00011110 00001111"), nfc.V, nfc.Card, "0078f0", 24, true},
	}
	var receptions []*air.Reception
	for _, c := range cases {
		receptions = append(receptions, c.Reception)
	}
	readings := frame(t, framer.New(), receptions...)
	if len(readings) != len(cases) {
		t.Fatalf("got %+v", readings)
	}
	for k, want := range cases {
		r := readings[k]
		if r.Tech != want.tech || r.Direction != want.direction || hex.EncodeToString(r.Data) != want.data || r.Bits != want.bits ||
			r.Checked != want.checked || r.Errors != 0 || r.Bitrate != want.Bitrate() {
			t.Errorf("%s: got %+v", want.data, r)
		}
		if r.Span != clock.Span(uint64(1000*k+100), uint64(1000*k+600)) || r.SNR != want.SNR || r.Depth != want.Depth {
			t.Errorf("%s: span %+v, SNR %g, depth %g", want.data, r.Span, r.SNR, r.Depth)
		}
	}
}

func TestFramerMendsOnlyDoubtfulBitsAndOnlyIfAsked(t *testing.T) {
	const doubtful, clear = "00001010 1 0000i000 1 11101010 0 10110011 0", "00001010 1 00001000 1 11101010 0 10110011 0"
	for name, c := range map[string]struct {
		framer     *framer.Framer
		bits, data string
		errors     []string
	}{
		"a doubtful bit": {framer.New(), doubtful, "500057cd", nil},
		"a clear bit":    {framer.New(), clear, "501057cd", (nfc.BadCRC | nfc.BadParity).Names()},
		"mending is off": {&framer.Framer{}, doubtful, "501057cd", (nfc.BadCRC | nfc.BadParity).Names()},
	} {
		got := frame(t, c.framer, heard(miller, c.bits))
		if len(got) != 1 || hex.EncodeToString(got[0].Data) != c.data || !slices.Equal(got[0].Errors.Names(), c.errors) {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestFramerMarksACutFrame(t *testing.T) {
	cut := heard(miller, hltA[:len(hltA)-5])
	cut.Truncated = true
	if got := frame(t, framer.New(), cut); len(got) != 1 || got[0].Errors&nfc.Truncated == 0 || got[0].Checked {
		t.Errorf("got %+v", got)
	}
}

func TestFramerMakesNoFrameOfNoise(t *testing.T) {
	noise := heard(miller, "oiiooio")
	noise.SNR = 2
	if got := frame(t, framer.New(), noise); len(got) > 0 {
		t.Errorf("got %+v", got)
	}
}
