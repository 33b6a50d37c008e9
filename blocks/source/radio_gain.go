package source

import (
	"context"
	"fmt"
	"log/slog"
	"math"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/sdrio/soapy"
)

// The levels between which the gain is left alone, in dB of full scale. They are
// further apart than any radio's step, so that no step calls for its opposite.
const (
	// loudDB leaves room for a reader's overshoot and a card's load, about a quarter.
	loudDB = -2
	// faintDB wastes two of a converter's bits.
	faintDB = -12
	// clippedShare is more than stray impulses account for.
	clippedShare = 1e-3
)

// Times of the gain keeper, in seconds.
const (
	// Clipping loses frames, so it is mended soon. A faint carrier can wait for a longer look.
	loudFor, faintFor = 1, 10
	// holdOff is how long the signal must have been clear of the top before a step up.
	holdOff = 600
	// settling is how long reports may still describe the gain before a step.
	settling = 0.5
	// dialoguePause is longer than a card's usual silences within a dialogue.
	dialoguePause = 1
	// A card that is left on a reader is checked for ever. After patience, a pause
	// between two checks will do.
	patience, checkPause = 60, 0.1
)

// TooLoud says why a signal calls for less gain, or is empty.
func TooLoud(s *nfc.Signal) string {
	switch {
	case s.Clipping > clippedShare:
		return fmt.Sprintf("%.1f %% of the samples are clipped", 100*s.Clipping)
	case s.Field && s.CarrierDB > loudDB:
		return fmt.Sprintf("the carrier, at %.1f dBFS, is close to clipping", s.CarrierDB)
	}
	return ""
}

// A gainKeeper decides on steps of the gain from the receiver's events.
type gainKeeper struct {
	home      int     // the rung at the start
	stepped   float64 // when the last step was made
	strong    float64 // when the signal last left no room for a step up
	cardHeard float64

	wish   int // +1, -1 or 0
	reason string
	since  float64 // that it has held
	last   float64 // that a report bore it out
}

func newGainKeeper(home int) *gainKeeper {
	never := math.Inf(-1)
	return &gainKeeper{home: home, stepped: never, strong: never, cardHeard: never}
}

// judge returns the step to make now, on a scale that stands at a rung: +1, -1 or 0.
func (k *gainKeeper) judge(event nfc.Event, rung, top int) int {
	now := event.When().Time + event.When().Duration
	// Clipping turns noise into damaged frames, which must not put off its remedy.
	if frame, ok := event.(*nfc.Frame); ok && frame.Direction == nfc.Card && frame.Errors == 0 && len(frame.Data) >= 2 {
		k.cardHeard = now
	}
	s, ok := event.(*nfc.Signal)
	if !ok || now < k.stepped+settling {
		return 0
	}
	k.weigh(s, now, rung)

	waited, needed, pause := now-k.since, float64(loudFor), float64(dialoguePause)
	if k.wish > 0 {
		needed = faintFor
	}
	if waited > patience {
		pause = checkPause
	}
	step := k.wish
	if step == 0 || k.last-k.since < needed || now-k.cardHeard < pause || rung+step < 0 || rung+step > top || step > 0 && now < k.strong+holdOff {
		return 0
	}
	k.wish, k.stepped = 0, now
	return step
}

// weigh notes what a report calls for. Only a reader's frames prove that a faint line
// is a carrier. Without them the gain goes no higher than it began, or it would rise
// all night and clip in the morning.
func (k *gainKeeper) weigh(s *nfc.Signal, now float64, rung int) {
	wish, reason := 0, TooLoud(s)
	switch {
	case reason != "":
		wish, k.strong = -1, now
	case s.Field && s.CarrierDB >= faintDB:
		k.strong = now
	case s.Field && s.ReaderFrames > 0:
		wish, reason = +1, fmt.Sprintf("the carrier is only %.1f dBFS", s.CarrierDB)
	case rung < k.home && now > k.strong+holdOff:
		wish, reason = +1, "nothing strong is heard"
	case now-k.last < faintFor: // between a reader's polls
		return
	}
	if wish != k.wish {
		k.wish, k.since = wish, now
	}
	k.reason, k.last = reason, now
}

// KeepGain wraps the handler of the receiver's events, if AutoGain is set. The
// result passes them on, steps the gain by what they say, and adds an
// [*nfc.GainStep] for each step. Like a reader, it stands outside the graph.
func (r *Radio) KeepGain(handle func(nfc.Event) error) func(nfc.Event) error {
	if !r.AutoGain || handle == nil {
		return handle
	}
	var keeper *gainKeeper
	return func(event nfc.Event) error {
		if err := handle(event); err != nil {
			return err
		}
		scale := r.Gain()
		if keeper == nil {
			if keeper = newGainKeeper(scale.Rung()); scale.Steps == 0 {
				slog.Warn("this set-up has no gain that could be kept right", "device", r.Device)
			}
		}
		step := keeper.judge(event, scale.Rung(), scale.Steps)
		if step == 0 || r.Settled().AGC {
			return nil
		}
		db := scale.At(scale.Rung() + step)
		if err := r.Tune(context.Background(), func(c *soapy.Config) { c.GainDB, c.Gains = &db, nil }); err != nil {
			slog.Warn("cannot step the gain", "device", r.Device, "cause", err)
			return nil
		}
		r.GainSteps.Add(1)
		at := event.When()
		return handle(&nfc.GainStep{
			Span:   nfc.Span{Start: at.End, End: at.End, Time: at.Time + at.Duration},
			FromDB: scale.Now, ToDB: db, Reason: keeper.reason,
		})
	}
}
