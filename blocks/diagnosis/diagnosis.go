// Package diagnosis says why frames are missing, and what to do about it.
package diagnosis

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/nfctap/nfctap/nfc"
)

// Causes lists all that [Diagnose] can find.
var Causes = []nfc.Cause{
	nfc.NoCarrier, nfc.NoTraffic, nfc.GainTooHigh, nfc.RateTooLow, nfc.WrongRate, nfc.WeakCard, nfc.WeakReader, nfc.Unreadable,
	nfc.Interference,
}

const (
	// clipped is the share of samples at the limit from which a card's load is lost.
	clipped = 0.01
	// clearDB is the SNR at which a load of a thousandth of the carrier is heard.
	clearDB = 60
	// harmfulDB is the level of a line that is as strong as the sideband of a usual card, 4 % deep.
	harmfulDB = -40
	// Sample rates: under the first no reader is resolved at 106 kbit/s, and under the second
	// no subcarrier of fc/16.
	readerRate, cardRate = 480e3, 1.87e6
)

// Diagnose sets a signal's cause and advice from its figures.
func Diagnose(s *nfc.Signal) {
	sound := s.ReaderFrames + s.CardFrames
	lost := s.UndecodedBursts + s.DamagedFrames
	troubled := lost > 0 && 4*lost >= sound
	cardMissing := s.ReaderFrames > 0 && s.CardFrames == 0
	say := func(cause nfc.Cause, format string, args ...any) {
		s.Cause, s.Advice = cause, fmt.Sprintf(format, args...)
	}
	switch {
	case (troubled || cardMissing) && s.ImpliedRate > readerRate:
		say(nfc.WrongRate, "The bit rates fit a sample rate of %s, not %s: try --rate %ge6.", megas(s.ImpliedRate), megas(s.Rate), s.ImpliedRate/1e6)
	case s.Clipping > clipped && (troubled || s.CardFrames == 0):
		say(nfc.GainTooHigh, "The gain is too high: %.0f %% of the samples are clipped, which hides a card. Lower it, or move the antenna away.", 100*s.Clipping)
	case troubled && (s.ImpliedRate > 0 || s.UnresolvedBursts > 0):
		say(nfc.RateTooLow, "The reader's bits are too short for the sample rate of %s. 848 kbit/s needs 5 MS/s, and the very high bit rates up to 40.", megas(s.Rate))
	case cardMissing && s.Rate < cardRate:
		say(nfc.RateTooLow, "The reader is heard but no card. If one is there, %s is too low for its subcarrier: most cards need 2 MS/s.", megas(s.Rate))
	case troubled && s.Field && s.InterferenceHz != 0 && s.InterferenceDB > harmfulDB:
		say(nfc.Interference, "Frames are lost, and another signal lies %s. Move the antenna nearer to the reader, or find that signal's source: a supply, a screen or a broadcast.", interference(s))
	case sound+lost == 0 && !s.Field:
		say(nfc.NoCarrier, "There is no carrier. Check that the reader is on, that the radio is tuned to 13.56 MHz or a harmonic, and that the antenna is near.")
	case sound+lost == 0:
		say(nfc.NoTraffic, "A carrier is there, but nothing modulates it. If a reader is polling, this is something else, such as the radio's own spike at 0 Hz: check the frequency.")
	case cardMissing && s.CarrierDB-s.NoiseDB > clearDB && lost == 0:
		say(nfc.WeakCard, "The reader is heard clearly, but no card. If one is in the field, put the antenna nearer to it.")
	case cardMissing:
		say(nfc.WeakCard, "The reader is heard but no card: there is none, or it is too weak. The carrier is %.0f dB over the noise; put the antenna by the card, and raise the gain short of clipping.", s.CarrierDB-s.NoiseDB)
	case s.ReaderFrames == 0 && s.CardFrames > 0:
		say(nfc.WeakReader, "A card is heard but not its reader. The antenna may lie in a null of the field: move or turn it a little.")
	case troubled:
		say(nfc.Unreadable, "Much of the modulation cannot be read, with the carrier %.0f dB over the noise. Move the antenna closer; or this is a faster mode than %s carries, or no NFC.", s.CarrierDB-s.NoiseDB, megas(s.Rate))
	default:
		s.Cause, s.Advice = "", ""
	}
}

func interference(s *nfc.Signal) string {
	if !s.Field {
		return fmt.Sprintf("%+.1f kHz from the tuning, at %.0f dBFS", s.InterferenceHz/1e3, s.InterferenceDB)
	}
	return fmt.Sprintf("%+.1f kHz from the carrier, at %+.0f dB against it", s.InterferenceHz/1e3, s.InterferenceDB)
}

func megas(rate float64) string { return fmt.Sprintf("%.4g MS/s", rate/1e6) }

// Add extends a total, which may be zero, by the signal that follows it.
func Add(total, s *nfc.Signal) {
	mean := func(a float64, m int, b float64, n int) float64 {
		return (a*float64(m) + b*float64(n)) / float64(max(m+n, 1))
	}
	if s.InterferenceHz != 0 && (s.Field && !total.Field || s.Field == total.Field && (total.InterferenceHz == 0 || s.InterferenceDB > total.InterferenceDB)) {
		total.InterferenceDB, total.InterferenceHz = s.InterferenceDB, s.InterferenceHz
	} else if s.Field && !total.Field { // its level was not against the carrier
		total.InterferenceDB, total.InterferenceHz = 0, 0
	}
	if total.Interval == 0 || s.Field && !total.Field || s.Field == total.Field && s.CarrierDB > total.CarrierDB {
		total.Field, total.CarrierDB, total.NoiseDB, total.OffsetHz = s.Field, s.CarrierDB, s.NoiseDB, s.OffsetHz
	}
	if s.ImpliedRate > 0 {
		total.ImpliedRate = s.ImpliedRate
	}
	total.Span, total.Rate, total.Interval, total.Clipping = s.Span, s.Rate, total.Interval+s.Interval, max(total.Clipping, s.Clipping)
	total.ReaderDepth = mean(total.ReaderDepth, total.ReaderFrames, s.ReaderDepth, s.ReaderFrames)
	total.CardDepth = mean(total.CardDepth, total.CardFrames, s.CardDepth, s.CardFrames)
	total.ReaderFrames += s.ReaderFrames
	total.CardFrames += s.CardFrames
	total.DamagedFrames += s.DamagedFrames
	total.UndecodedBursts += s.UndecodedBursts
	total.UnresolvedBursts += s.UnresolvedBursts
	Diagnose(total)
}

// Summary gives a signal's figures in two lines, and its advice in a third.
func Summary(s *nfc.Signal) []string {
	side := func(frames int, name string, depth float64) string {
		if frames == 0 {
			return "0 " + name + " frames"
		}
		return fmt.Sprintf("%s (%.1f %% deep)", count(frames, name+" frame"), 100*depth)
	}
	levels := []string{"no carrier"}
	if s.Field {
		levels[0] = fmt.Sprintf("carrier %.1f dBFS", s.CarrierDB)
		if math.Abs(s.OffsetHz) >= 50 {
			levels[0] += fmt.Sprintf(" at %+.1f kHz", s.OffsetHz/1e3)
		}
	}
	levels = append(levels, fmt.Sprintf("noise %.1f dBFS", s.NoiseDB), fmt.Sprintf("%.1f %% clipped", 100*s.Clipping))
	if s.InterferenceHz != 0 {
		levels = append(levels, "another signal "+interference(s))
	}
	lines := []string{
		fmt.Sprintf("%s, %s, %d damaged, %s", side(s.ReaderFrames, "reader", s.ReaderDepth), side(s.CardFrames, "card", s.CardDepth),
			s.DamagedFrames, count(s.UndecodedBursts, "undecoded burst")),
		fmt.Sprintf("%v at %s: %s", duration(s.Interval), megas(s.Rate), strings.Join(levels, ", ")),
	}
	if s.Advice != "" {
		lines = append(lines, s.Advice)
	}
	return lines
}

func duration(seconds float64) time.Duration {
	d := time.Duration(seconds * float64(time.Second))
	return d.Round(max(time.Duration(math.Pow10(int(math.Log10(float64(d)))-2)), 1))
}

func count(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}
