// Package measure holds waveforms against the limits of ISO/IEC 14443-2 and NFCIP-1.
//
// Every value has an uncertainty, from the noise and from what the capture's bandwidth
// and clock do to it. A verdict is given only if it holds over all of that.
// Times are in carrier cycles.
package measure

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/nfctap/nfctap/blocks/internal/cardclass"
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
)

// Settings say what a capture cannot.
type Settings struct {
	Receiver bool    // use what a receiver must accept, and not what a sender must keep
	CentreHz float64 // that a radio was tuned to, or 0
	ClockPPM float64 // what the capture's clock may be off by
	// Millivolts at the test assembly's sense coils for a sample of 1, and the field in
	// A/m; 0 if they are not known. Class is the card's, from 1 to 6.
	Millivolts, FieldStrength float64
	Class                     int
	// Standard says whose limits hold for Type A at 106 kbit/s, which both have. If it is
	// empty, they are NFCIP-1's for the frames of its transport protocol.
	Standard Standard
	// Mode, if set, is that of a reader's pauses and edges that give no frame.
	Mode Mode
	// Capture, if set, has watched the samples that the events come from.
	Capture *Capture
}

// A Standard is a source of limits.
type Standard string

// The standards to choose from.
const (
	ISO14443 Standard = "iso14443"
	NFCIP1   Standard = "nfcip1"
)

func (s Settings) pick(sender, receiver float64) float64 {
	if s.Receiver {
		return receiver
	}
	return sender
}

// Defaults are for a capture that nothing is known of.
var Defaults = Settings{ClockPPM: 50, Class: 1}

// Validate checks the settings.
func (s Settings) Validate() error {
	within := func(v, high float64) bool { return v >= 0 && v <= high }
	switch {
	case s.Class < 1 || s.Class > len(cardclass.All):
		return fmt.Errorf("a card's class is from 1 to %d", len(cardclass.All))
	case s.Standard != "" && s.Standard != ISO14443 && s.Standard != NFCIP1:
		return fmt.Errorf("the standard is %s or %s, not %.20q", ISO14443, NFCIP1, s.Standard)
	case !within(s.CentreHz, 1e10):
		return errors.New("the frequency must be in Hz, such as 13.56e6")
	case !within(s.ClockPPM, 1e4):
		return errors.New("the clock's error must be from 0 to 10000 ppm")
	case !within(s.Millivolts, 1e9) || !within(s.FieldStrength, 100):
		return errors.New("the millivolts must be positive, and the field strength up to 100 A/m")
	}
	return nil
}

// An Analyser measures the frames in a stream of events that has [stream.Excerpt]s.
type Analyser struct {
	Settings
	// Draw, if set, gets a picture of each waveform that is measured.
	Draw func(*Sketch)
	// Unnamed counts the edges that gave no frame, and did not tell their mode.
	Unnamed int

	measured [2]uint64 // the input's indexes from the first frame's start to the last one's end
	excerpt  *stream.Excerpt
	trace    *trace // of the excerpt, once it is needed
	offsetHz float64
	isLoose  bool // the excerpt is an end of the capture, which no carrier lock or detector has seen
	history  history
	// carrierError is how far the carrier is known to be off, as a share.
	carrierError float64
	spikes       float64 // the highest on the resting carrier so far, as a share of it
}

// NewAnalyser returns an analyser for settings that are valid.
func NewAnalyser(s Settings) *Analyser {
	a := &Analyser{Settings: s}
	a.Forget()
	return a
}

// Forget drops what the events so far have shown, as when some are skipped.
func (a *Analyser) Forget() {
	a.spikes = 0
	a.history, a.carrierError = history{off: unknownTime, on: unknownTime, request: unknownTime, attrib: a.history.attrib}, 7e3/nfc.Fc
}

// Take returns the measurements that an event gives.
func (a *Analyser) Take(event nfc.Event) []*nfc.Measurement {
	switch e := event.(type) {
	case *stream.Excerpt:
		if a.excerpt, a.trace = e, nil; e.Unread {
			found := a.fragments(0, a.currentTrace().length())
			a.history.last, a.history.fieldIsNew = nil, false
			return found
		}
	case *nfc.FieldChange:
		a.noteField(e)
	case *nfc.Gap:
		a.Forget()
	case *nfc.Frame:
		if a.excerpt == nil || e.Start < a.excerpt.Start || e.Start >= a.excerpt.End {
			return nil
		}
		modes := air.Modes(e.Tech, e.Direction)
		if k := slices.IndexFunc(modes, func(m air.Mode) bool { return m.Bitrate() == e.Bitrate }); k >= 0 {
			return a.measure(e, int64(e.Index), modes[k], a.timeOf(e.Start), min(a.timeOf(e.End), a.currentTrace().length()), nil)
		}
	}
	return nil
}

// timeOf places an index of the input in the excerpt's trace.
func (a *Analyser) timeOf(index uint64) float64 {
	return (float64(index) - float64(a.excerpt.Start)) * nfc.Fc / a.excerpt.InputRate
}

// Finish measures what the ends of the [Capture] hold beyond all frames, once the events are over.
func (a *Analyser) Finish() (all []*nfc.Measurement) {
	if a.Capture == nil || a.Capture.tail == nil {
		return nil
	}
	const gap = 256 // cycles; frames of the two sides are further apart
	measured, tail := a.measured, a.Capture.tail
	a.Forget()
	a.Unnamed = 0
	for k, end := range []*stream.Excerpt{cmp.Or(a.Capture.head, tail), tail} {
		a.excerpt, a.trace = end, nil
		from, to := 0.0, a.timeOf(end.End)
		switch {
		case measured[1] == 0 && k == 1 && a.Capture.head == nil:
			continue
		case measured[1] == 0:
		case k == 0:
			to = min(to, a.timeOf(measured[0])-gap)
		default:
			from = max(from, a.timeOf(measured[1])+gap)
		}
		if to > from {
			a.isLoose = true
			all = append(all, a.fragments(from, to)...)
		}
	}
	return all
}

func (a *Analyser) currentTrace() *trace {
	if a.trace == nil {
		a.trace, a.offsetHz = newTrace(a.excerpt)
	}
	return a.trace
}

// A frame is one that is being measured. Its times are those of the excerpt's trace.
type frame struct {
	*Analyser
	*nfc.Frame
	air.Mode
	number    int64
	from, to  float64 // as the demodulator found it
	quietFrom float64 // when the field came on or the last frame ended, or earlier
	isNFCIP   bool    // its limits are NFCIP-1's
	rest      float64 // the carrier's amplitude before it

	// Where its modulation begins and ends as the standards time it, or NaN.
	begins, ends estimate
	firstShift   estimate // of a card's phase
	opening      estimate // the subcarrier's periods before that
	eofBegins    estimate
	edgeSlack    float64 // how well a reader's bits are placed
	endsInOne    bool    // a Type A reader's last pause

	results []*nfc.Measurement
}

// measure takes a frame's dips if they are known already.
func (a *Analyser) measure(heard *nfc.Frame, number int64, mode air.Mode, from, to float64, d *dips) []*nfc.Measurement {
	t, h := a.currentTrace(), &a.history
	f := &frame{Analyser: a, Frame: heard, Mode: mode, number: number, from: from, to: to, begins: unknownTime, ends: unknownTime, eofBegins: unknownTime}
	before := []float64{h.on.value - a.excerpt.Time*nfc.Fc}
	if h.last != nil {
		before = append(before, a.timeOf(h.last.End))
	}
	for _, at := range before {
		if at > f.quietFrom && at < from {
			f.quietFrom = at
		}
	}
	f.rest = cmplx.Abs(t.mean(max(from-256, f.quietFrom/2+from/2), from-min(max(mode.ETU/2, 16), 64, from/4)))
	if d != nil {
		f.rest = d.high
	}
	if !(f.rest > 0) {
		return nil
	}
	_, isTransport := nfcipCommand(heard)
	f.isNFCIP = f.Tech == nfc.F || f.Tech == nfc.A && mode.ETU == 128 && (a.Standard == NFCIP1 || a.Standard == "" && isTransport)
	isActive := f.Direction == nfc.Card && h.fieldIsNew && h.last != nil // a target with a field of its own
	if isActive && f.Tech == nfc.A && len(f.Data) > 0 && f.Data[0] == 0xf0 {
		f.Coding = air.Miller
	}
	// An AC-coupled envelope, or one that is turned over, has no magnitude.
	hasMagnitude := t.hasPhase() || float64(slices.Min(t.i)) >= -f.rest/4
	isKeyed := f.Coding == air.Miller || f.Coding == air.NRZ || f.Coding == air.FeliCa && (f.Direction == nfc.Reader || isActive)
	if isKeyed && d == nil && hasMagnitude {
		const around, stray = 256, 0.02
		d = new(t.findDips(max(from-around, f.quietFrom+ringingTime), to+around, shortestRun(f.Mode), stray))
	}
	if hasMagnitude && number >= 0 && f.isMisread(d) {
		h.last = nil
		return nil
	}
	if a.measured[1] == 0 {
		a.measured[0] = heard.Start
	}
	a.measured[1] = heard.End

	if f.carrier(); !hasMagnitude {
		return f.results
	}
	switch {
	case isKeyed && len(d.edges) == 0:
	case f.Coding == air.Miller:
		f.pauses(d)
	case f.Coding == air.NRZ:
		f.ask(d, askLimits(f.ETU, a.FieldStrength/cardclass.All[a.Class-1].MinField))
		f.characters(d.falls(), cmp.Or(f.edgeSlack, f.ETU), characterLimits)
	case f.Coding == air.PSK8 || f.Coding == air.PSK16:
		f.psk()
		f.begins, f.ends = estimate{value: from, bias: f.ETU}, estimate{value: to, bias: 2 * f.ETU}
	case isKeyed:
		f.ask(d, nfcipLimits(f.ETU))
		f.preamble(f.begins, d.sync(f.ETU))
	case f.Tech != nfc.V:
		f.load()
	}
	if f.Coding == air.FeliCa {
		f.ends = estimate{value: to, bias: f.ETU / 2}
		if math.IsNaN(f.begins.value) && f.quietBefore(from, 4*f.ETU) {
			f.begins = estimate{value: from, bias: 2 * f.ETU}
		}
		f.begins.bias += f.ETU / 2 // the first half bit may be at rest
	}
	f.timing()
	h.remember(f)
	return f.results
}

// isMisread reports a frame that no CRC confirms, and whose waveform is not that of its
// mode: a demodulator has made it of a piece of something else.
func (f *frame) isMisread(d *dips) bool {
	if f.Errors == 0 && len(f.Data) > 2 {
		return false
	}
	isCut := !f.quietBefore(f.from, 16*f.ETU) || !f.quietAfter(f.to, 2*f.ETU)
	if named := f.Settings.Mode; named != (Mode{}) && (isCut && f.Errors != 0 || d != nil && d.allows(named.Mode)) {
		return named.Mode != f.Mode || f.Direction != nfc.Reader
	}
	// Slower characters fit the grid of faster ones too, but have no run of one bit.
	return d != nil && (!d.allows(f.Mode) || f.Coding == air.NRZ && f.ETU < 128 && d.runsOf(f.ETU, 1, 1) < 0.1)
}

// quietBefore reports whether the capture goes back from a time by so many cycles. An
// excerpt that starts after the capture does so only because nothing was going on.
func (f *frame) quietBefore(at, cycles float64) bool {
	return at+float64(f.excerpt.Start)*nfc.Fc/f.excerpt.InputRate >= cycles && at >= min(cycles, 128)
}

// quietAfter reports whether the excerpt goes on from a time by so many cycles.
func (f *frame) quietAfter(at, cycles float64) bool { return at+cycles <= f.trace.length() }

// startIsWhole reports whether a reader's first dip begins its frame, given the longest
// rest within one in etu.
func (f *frame) startIsWhole(d *dips, longest float64) bool {
	isConfirmed := f.Errors == 0 && len(f.Data) > 2 && f.Coding != air.FeliCa // a preamble has no CRC
	return !d.startsLow && math.Abs(d.edges[0]-f.from) < 3*f.ETU && (isConfirmed || f.quietBefore(d.edges[0], longest*f.ETU))
}

// judge adds the measurements of some values to the frame's, and returns them.
func (f *frame) judge(limits table, instances ...values) []*nfc.Measurement {
	all := judge{f.pick}.judge(limits, instances...)
	for _, m := range all {
		m.Span, m.Frame, m.Tech, m.Direction, m.Bitrate = f.Span, f.number, f.Tech, f.Direction, f.Frame.Bitrate
		if m.Parameter == "fc" && !math.IsNaN(m.Value) {
			f.carrierError = min((math.Abs(m.Value-nfc.Fc)+m.Uncertainty)/nfc.Fc, 7e3/nfc.Fc)
		}
	}
	f.results = append(f.results, all...)
	return all
}

func (s Settings) clockError() float64 { return s.ClockPPM / 1e6 }

// harmonic is the multiple of the carrier that a radio was tuned to.
func (f *frame) harmonic() float64 {
	n := math.Round(f.CentreHz / nfc.Fc)
	if f.excerpt.CarrierHz > 0 || n < 2 || n > 7 || math.Abs(f.CentreHz-n*nfc.Fc) > f.excerpt.InputRate/2 {
		return 1
	}
	return n
}

// doubtShapes withholds the verdicts that rest on a waveform's true shape, if the
// capture may not have kept it. Detail is the shortest time that matters.
func (f *frame) doubtShapes(detail float64, instances ...values) {
	t, around := f.trace, uint64(128*f.excerpt.InputRate/nfc.Fc)
	clipped := f.Capture.isClipped(f.Start-min(around, f.Start), f.End+around)
	if !clipped && f.excerpt.CarrierHz == 0 { // a live radio has no capture
		clipped = slices.ContainsFunc(f.excerpt.Tunings, func(u stream.Tuning) bool { return u.Clipping > 0.01 }) || !t.hasPhase() && f.rest > 0.99 && f.rest <= 1
	}
	var reason string
	switch {
	case clipped:
		reason = isClipped
	case f.harmonic() > 1:
		reason = "a harmonic does not follow the carrier's shape"
	case !t.hasPhase() && f.CentreHz == 0:
		reason = "the envelope may be of a harmonic: give --frequency 13.56e6 if it is the carrier's own"
	case f.Tech == nfc.F && f.Direction == nfc.Reader && f.Settings.Mode.Tech != nfc.F && (f.number < 0 || f.Errors != 0 && instances[0]["m"].value < leastFeliCaM):
		reason = "a card's load looks the same: give --mode if it is a reader's"
	case t.resolution > detail/2:
		reason = tooNarrow
	default:
		return
	}
	for _, v := range instances {
		v.doubt(reason)
	}
}
