package framer

import (
	"math"
	"slices"

	"github.com/nfctap/nfctap/blocks/diagnosis"
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/internal/dsp"
	"github.com/nfctap/nfctap/nfc"
)

// A tally adds what was decoded to the detector's reports on the signal.
type tally struct {
	counts    nfc.Signal // since the last report, with the depths as sums
	implied   []float64  // the sample rate that each unread burst suggests
	timed     int
	confirmed float64      // a sample rate that is known to be right
	last      nfc.Signal   // the last report that was sent
	withheld  float64      // seconds since then
	recent    []nfc.Signal // the intervals that a diagnosis rests on
	heard     float64      // seconds since the start
	envelope  []float32
}

const (
	// heartbeat is how many seconds may pass with no report while nothing changes.
	heartbeat = 10
	// evidence is the seconds that a diagnosis looks back. A phone polls every second or less,
	// and has its field off in between.
	evidence = 3
	// An interval's first few bursts are timed, by their first samples.
	timedBursts, timedSamples = 9, 1 << 16
)

// isSound reports a frame that noise has not spoilt. A clear one of whole bytes with errors
// is enciphered, as by MIFARE Classic, or has no CRC, as some of iCLASS.
func isSound(r *stream.Reading) bool {
	const clear = 30
	return r.Errors == 0 || r.Errors == nfc.Collision || (r.Tech == nfc.A || r.Tech == nfc.V) && r.SNR > clear && r.Errors&^(nfc.BadCRC|nfc.BadParity) == 0
}

func (t *tally) addFrame(r *stream.Reading) {
	switch c := &t.counts; {
	case !isSound(r):
		c.DamagedFrames++
	case r.Direction == nfc.Reader:
		c.ReaderFrames, c.ReaderDepth = c.ReaderFrames+1, c.ReaderDepth+float64(r.Depth)
	default:
		c.CardFrames, c.CardDepth = c.CardFrames+1, c.CardDepth+float64(r.Depth)
	}
}

// time looks for a wrong sample rate, until one burst has borne the given one out, and for
// one that is too low. A burst in which a CRC held says nothing against it.
func (t *tally) time(b *stream.Burst, checked bool) {
	if t.timed++; t.confirmed == b.InputRate && checked || t.timed > timedBursts {
		return
	}
	envelope := func(from, to int) []float32 {
		if t.envelope = append(t.envelope[:0], b.I[from:to]...); b.IsComplex() {
			dsp.Magnitude(t.envelope, b.I[from:], b.Q[from:])
		}
		return t.envelope
	}
	tail := envelope(max(len(b.I)-31, 0), len(b.I))
	slices.Sort(tail)
	rest, spread := tail[len(tail)/2], float32(math.Sqrt(float64(b.Noise)*b.Rate()/nfc.Fc))
	head := envelope(0, min(len(b.I), timedSamples))
	if !checked && diagnosis.IsUnresolved(head, rest, spread) {
		t.counts.UnresolvedBursts++
	}
	if t.confirmed == b.InputRate {
		return
	}
	switch rate := diagnosis.ImpliedRate(head, rest, spread) * float64(b.Decimation); {
	case math.Abs(rate/b.InputRate-1) < 0.02:
		t.confirmed, t.implied = b.InputRate, t.implied[:0]
	case rate > 0 && !checked:
		t.implied = append(t.implied, rate)
	}
}

// diagnose gives an interval the cause and the advice that the last few warrant. That
// nothing was heard is no evidence until there have been enough of them.
func (t *tally) diagnose(s *nfc.Signal, isLast bool) {
	t.heard += s.Interval
	t.recent = append(slices.DeleteFunc(t.recent, func(old nfc.Signal) bool { return s.Time-old.Time >= evidence }), *s)
	var total nfc.Signal
	for k := range t.recent {
		diagnosis.Add(&total, &t.recent[k])
	}
	if isSilent := total.Cause == nfc.NoCarrier || total.Cause == nfc.NoTraffic; !isSilent || isLast || t.heard >= evidence {
		s.Cause, s.Advice = total.Cause, total.Advice
	}
}

// complete returns the whole report, or nil if it would say nothing new.
func (t *tally) complete(levels *nfc.Signal, isLast bool) *nfc.Signal {
	s, c := *levels, t.counts
	s.ReaderFrames, s.CardFrames, s.DamagedFrames, s.UndecodedBursts = c.ReaderFrames, c.CardFrames, c.DamagedFrames, c.UndecodedBursts
	s.ReaderDepth, s.CardDepth = c.ReaderDepth/float64(max(c.ReaderFrames, 1)), c.CardDepth/float64(max(c.CardFrames, 1))
	if slices.Sort(t.implied); len(t.implied) > 0 {
		s.ImpliedRate = t.implied[len(t.implied)/2]
	}
	s.Field = s.Field || c.ReaderFrames > 0 // its carrier may be too faint to be seen in any one cell
	s.UnresolvedBursts = min(c.UnresolvedBursts, c.UndecodedBursts+c.DamagedFrames)
	t.diagnose(&s, isLast)
	t.counts, t.implied, t.timed, t.withheld = nfc.Signal{}, t.implied[:0], 0, t.withheld+s.Interval

	same := c == nfc.Signal{} && s.Cause == t.last.Cause && math.Abs(s.NoiseDB-t.last.NoiseDB) < 3 && (!s.Field || math.Abs(s.CarrierDB-t.last.CarrierDB) < 1)
	if same && t.withheld < heartbeat && !isLast {
		return nil
	}
	s.Interval, t.withheld, t.last = t.withheld, 0, s
	return new(s)
}
