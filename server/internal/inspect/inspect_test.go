package inspect

import (
	"math"
	"slices"
	"testing"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/nfc"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

const (
	served   = pb.Absence_ABSENCE_UNSPECIFIED
	notKept  = pb.Absence_ABSENCE_NOT_KEPT
	redacted = pb.Absence_ABSENCE_REDACTED
	pending  = pb.Absence_ABSENCE_PENDING
)

var clock = stream.Clock{InputRate: 1e4, Decimation: 1}

func excerpt(start, end uint64, unread bool) *stream.Excerpt {
	return &stream.Excerpt{Span: clock.Span(start, end), Clock: clock, I: make([]float32, end-start), Unread: unread}
}

func frame(start, end uint64, masked bool) *nfc.Frame {
	return &nfc.Frame{Span: clock.Span(start, end), Meaning: nfc.Meaning{Redacted: masked}}
}

func TestRingServesOnlyWhatIsKnownToBeSafe(t *testing.T) {
	ring := &Ring{Bytes: 1 << 20}
	for k, step := range []struct {
		event nfc.Event
		start uint64
		want  pb.Absence
	}{
		{excerpt(0, 100, false), 0, notKept},
		{frame(10, 20, false), 10, pending}, // its reply may be held for masking
		{&nfc.Message{Span: clock.Span(100, 100)}, 10, pending},
		{excerpt(150, 180, true), 10, served},
		{excerpt(200, 300, false), 150, served},
		{frame(210, 220, false), 210, pending},
		{frame(230, 320, true), 210, redacted},
		{excerpt(300, 400, false), 150, redacted}, // it may be a damaged copy
		{frame(350, 360, false), 350, redacted},   // the masked frame runs on into its burst
		{excerpt(500, 600, true), 500, redacted},
		{excerpt(700, 900, false), 710, notKept},
		{frame(710, 720, false), 710, pending},
		{&nfc.Undecoded{Span: clock.Span(800, 850)}, 710, redacted}, // so may a part of a burst
		{excerpt(20_000, 20_100, true), 20_000, pending},
		{&nfc.Signal{Span: clock.Span(20_100, 20_100)}, 20_000, served},
	} {
		ring.Take(step.event)
		if subject, got := ring.Find(step.start); got != step.want || (subject != nil) != (got == served) {
			t.Errorf("step %d: got %v for %d, want %v", k, got, step.start, step.want)
		}
	}
}

func TestRingKeepsTheNewestThatFit(t *testing.T) {
	ring := &Ring{Bytes: 3 * (burstOverhead + 400)}
	for k := range uint64(10) {
		ring.Take(excerpt(100*k, 100*k+100, k != 9)) // the last has a frame too
		if k != 8 {                                  // which is an edge of the field
			ring.Take(&nfc.Undecoded{Span: clock.Span(100*k+10, 100*k+50)})
		}
	}
	ring.Take(excerpt(1000, 9000, true))
	var starts []uint64
	for _, b := range ring.Undecoded(100) {
		starts = append(starts, b.GetStart())
	}
	if !slices.Equal(starts, []uint64{900, 700}) {
		t.Errorf("it keeps %v", starts)
	}
}

func TestSpectrumShowsAToneAtItsPlaceAndLevel(t *testing.T) {
	chunk := &stream.Samples{Clock: stream.Clock{InputRate: 1024e3, Decimation: 1}}
	for k := range 4096 {
		q, i := math.Sincos(-2 * math.Pi * 100e3 * float64(k) / chunk.InputRate)
		chunk.I, chunk.Q = append(chunk.I, float32(i/10)), append(chunk.Q, float32(q/10))
	}
	s := Spectrum(chunk)
	peak := slices.Max(s.LevelsDb)
	hz := s.LowHz + (s.HighHz-s.LowHz)*float64(slices.Index(s.LevelsDb, peak))/float64(len(s.LevelsDb)-1)
	if peak != -20 || math.Abs(hz+100e3) > 1 {
		t.Errorf("%g dB at %g Hz", peak, hz)
	}
}

func TestThinningLosesNoPause(t *testing.T) {
	values := []float64{1, 1, 1, 1, 1, 0, 1, 1}
	if got := thin(0, len(values), 2, func(k int) float64 { return values[k] }); !slices.Equal(got, []float32{1, 1, 0, 1}) {
		t.Error(got)
	}
}

func TestBytesLieOverTheirBits(t *testing.T) {
	for _, c := range []struct {
		tech         nfc.Tech
		from         nfc.Direction
		bitrate      int
		head, stride int
	}{
		{nfc.A, nfc.Reader, 105938, 0, 9},
		{nfc.A, nfc.Card, 105938, 0, 9},
		{nfc.A, nfc.Card, 211875, 1, 9}, // after a start bit
		{nfc.B, nfc.Reader, 105938, 12, 10},
		{nfc.F, nfc.Card, 211875, 64, 8},
		{nfc.V, nfc.Reader, 26484, 0, 8},
	} {
		bits, bytes := Marks(&nfc.Frame{Tech: c.tech, Direction: c.from, Bitrate: c.bitrate, Data: []byte{1, 2}, Bits: 16})
		if len(bytes) != 2 || bytes[0].Begin != bits[c.head].Begin || bytes[1].End != bits[c.head+2*c.stride-1].End {
			t.Errorf("%+v: bytes %v", c, bytes)
		}
	}
}
