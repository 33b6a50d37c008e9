// Package measure holds waveforms against the limits of ISO/IEC 14443-2 and NFCIP-1.
//
// Every value has an uncertainty, from the noise and from what the capture's bandwidth
// and clock do to it. A verdict is given only if it holds over all of that.
// Times are in carrier cycles.
package measure

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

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
}

// Defaults are for a capture that nothing is known of.
var Defaults = Settings{ClockPPM: 50, Class: 1}

// Validate checks the settings.
func (s Settings) Validate() error {
	within := func(v, high float64) bool { return v >= 0 && v <= high }
	switch {
	case s.Class < 1 || s.Class > len(classes):
		return fmt.Errorf("a card's class is from 1 to %d", len(classes))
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

	excerpt  *stream.Excerpt
	trace    *trace // of the excerpt, once it is needed
	offsetHz float64
	history  history
	// carrierError is how far the carrier is known to be off, as a share.
	carrierError float64
}

// NewAnalyser returns an analyser for settings that are valid.
func NewAnalyser(s Settings) *Analyser {
	a := &Analyser{Settings: s}
	a.Forget()
	return a
}

// Forget drops what the events so far have shown, as when some are skipped.
func (a *Analyser) Forget() {
	unknown := estimate{value: math.NaN()}
	a.history, a.carrierError = history{off: unknown, on: unknown, attrib: a.history.attrib}, 7e3/nfc.Fc
}

// Take returns the measurements that an event gives.
func (a *Analyser) Take(event nfc.Event) []*nfc.Measurement {
	switch e := event.(type) {
	case *stream.Excerpt:
		if a.excerpt, a.trace = e, nil; e.Unread {
			return a.unread()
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
			at := func(index uint64) float64 { return float64(index-a.excerpt.Start) * nfc.Fc / a.excerpt.InputRate }
			return a.measure(e, int64(e.Index), modes[k], at(e.Start), min(at(e.End), a.currentTrace().length()))
		}
	}
	return nil
}

func (a *Analyser) currentTrace() *trace {
	if a.trace == nil {
		a.trace, a.offsetHz = newTrace(a.excerpt)
	}
	return a.trace
}

func (a *Analyser) unread() []*nfc.Measurement {
	tech, mode, from, to, ok := guess(a.currentTrace())
	if !ok {
		return nil
	}
	a.history.last = nil
	index := func(t float64) uint64 { return a.excerpt.Start + uint64(t*a.excerpt.InputRate/nfc.Fc) }
	stand := &nfc.Frame{Span: a.excerpt.Clock.Span(index(from), index(to)), Tech: tech, Direction: nfc.Reader, Bitrate: mode.Bitrate(), Errors: nfc.BadCoding}
	return a.measure(stand, -1, mode, from, to)
}

// A frame is one that is being measured. Its times are those of the excerpt's trace.
type frame struct {
	*Analyser
	*nfc.Frame
	air.Mode
	number    int64
	from, to  float64 // as the demodulator found it
	fieldFrom float64 // when the field came on, or earlier
	rest      float64 // the carrier's amplitude before it

	// Where its modulation begins and ends as the standards time it, or NaN.
	begins, ends estimate
	firstShift   estimate // of a Type B card's phase
	endsInOne    bool     // a Type A reader's last pause

	results []*nfc.Measurement
}

func (a *Analyser) measure(heard *nfc.Frame, number int64, mode air.Mode, from, to float64) []*nfc.Measurement {
	t, unknown := a.currentTrace(), estimate{value: math.NaN()}
	f := &frame{Analyser: a, Frame: heard, Mode: mode, number: number, from: from, to: to, begins: unknown, ends: unknown}
	if on := a.history.on.value - a.excerpt.Time*nfc.Fc; on > 0 && on < from {
		f.fieldFrom = on
	}
	f.rest = cmplx.Abs(t.mean(max(from-256, f.fieldFrom/2+from/2), from-min(max(mode.ETU/2, 16), 64, from/4)))
	if !(f.rest > 0) {
		return nil
	}
	isActive := f.Direction == nfc.Card && a.history.fieldIsNew && a.history.last != nil // a target with a field of its own
	if isActive && f.Tech == nfc.A && len(f.Data) > 0 && f.Data[0] == 0xf0 {
		f.Coding = air.Miller
	}

	f.carrier()
	if !t.hasPhase() && float64(slices.Min(t.i)) < -f.rest/4 {
		return f.results // no magnitude: it is AC-coupled, or turned over
	}
	switch f.Coding {
	case air.Miller:
		f.pauses()
	case air.NRZ:
		f.characters(f.ask(askLimits(f.ETU, a.FieldStrength/classes[a.Class-1].field)))
	case air.PSK8, air.PSK16:
		f.psk()
		f.begins, f.ends = estimate{value: from, bias: f.ETU}, estimate{value: to, bias: 2 * f.ETU}
	case air.Manchester, air.BPSK:
		f.load()
		f.carrierDrift()
	case air.FeliCa:
		if f.Direction == nfc.Reader || isActive {
			f.ask(nfcipLimits(f.ETU))
		}
		f.ends = estimate{value: to, bias: f.ETU / 2}
		if math.IsNaN(f.begins.value) {
			f.begins = estimate{value: from, bias: 2 * f.ETU}
		}
		f.begins.bias += f.ETU / 2 // the first half bit may be at rest
	}
	f.timing()
	a.history.remember(f)
	return f.results
}

// judge adds the measurements of some values to the frame's, and returns them.
func (f *frame) judge(limits table, instances ...values) []*nfc.Measurement {
	pick := func(sender, _ float64) float64 { return sender }
	if f.Receiver {
		pick = func(_, receiver float64) float64 { return receiver }
	}
	all := judge{pick}.judge(limits, instances...)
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
func (f *frame) doubtShapes(t *trace, detail float64, instances ...values) {
	var reason string
	switch clipped := slices.ContainsFunc(f.excerpt.Tunings, func(u stream.Tuning) bool { return u.Clipping > 0.01 }); {
	case f.harmonic() > 1:
		reason = "a harmonic does not follow the carrier's shape"
	case !t.hasPhase() && f.CentreHz == 0:
		reason = "the envelope may be of a harmonic: give --frequency 13.56e6 if it is the carrier's own"
	case f.excerpt.CarrierHz == 0 && (clipped || !t.hasPhase() && f.rest > 0.99 && f.rest <= 1):
		reason = "the capture is clipped"
	case t.resolution > detail/2:
		reason = tooNarrow
	default:
		return
	}
	for _, v := range instances {
		v.doubt(reason)
	}
}
