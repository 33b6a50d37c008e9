package source

import (
	"math"
	"testing"

	"github.com/nfctap/nfctap/nfc"
)

// A desk is what a radio hears at a moment: the carrier at the middle rung, and a card.
type desk func(seconds float64) (carrierDB float64, card bool)

const noReader = -200

// keep runs a keeper on a scale of 20 steps of 3 dB. It returns the time of each step, and the last rung.
func keep(seconds float64, hear desk) (steps []float64, rung int) {
	const middle, top = 10, 20
	rung = middle
	k := newGainKeeper(rung)
	for now := 0.25; now <= seconds; now += 0.25 {
		db, card := hear(now)
		if card {
			k.judge(&nfc.Frame{Span: nfc.Span{Time: now - 0.01}, Direction: nfc.Card, Data: []byte{4, 0}}, rung, top)
		}
		k.judge(&nfc.Frame{Span: nfc.Span{Time: now - 0.01}, Direction: nfc.Card, Data: []byte{1, 2}, Errors: nfc.BadParity}, rung, top)
		s := &nfc.Signal{Span: nfc.Span{Time: now}}
		if db += 3 * float64(rung-middle); db > -60 {
			s.Field, s.CarrierDB, s.ReaderFrames = true, min(db, 0), 1
		}
		if db > 0 {
			s.Clipping = 0.5
		}
		if step := k.judge(s, rung, top); step != 0 {
			steps, rung = append(steps, now), rung+step
		}
	}
	return steps, rung
}

func TestGainIsKeptShortOfClipping(t *testing.T) {
	const hour = 3600
	for name, c := range map[string]struct {
		hear            desk
		steps, rung     int
		notBefore, over float64
	}{
		"right":         {func(float64) (float64, bool) { return -6, false }, 0, 10, 0, 0},
		"no reader":     {func(float64) (float64, bool) { return noReader, false }, 0, 10, 0, 0},
		"too strong":    {func(float64) (float64, bool) { return 9, false }, 4, 6, 1, 10},
		"too weak":      {func(float64) (float64, bool) { return -23, false }, 4, 14, 10, 60},
		"beyond reach":  {func(float64) (float64, bool) { return 50, false }, 10, 0, 1, 30},
		"one impulse":   {func(s float64) (float64, bool) { return pick(s == 5, 10, -6), false }, 0, 10, 0, 0},
		"rare polls":    {func(s float64) (float64, bool) { return pick(math.Mod(s, 2) == 0, 2, noReader), false }, 2, 8, 2, 20},
		"in a dialogue": {func(s float64) (float64, bool) { return 0, s < 30 }, 1, 9, 30.5, 32},
		"a card left":   {func(s float64) (float64, bool) { return 0, math.Mod(s, 0.5) == 0 }, 1, 9, 60, 62},
		"reader gone":   {func(s float64) (float64, bool) { return pick(s < 20, 3, noReader), false }, 4, 10, 1, 700},
		"two readers":   {func(s float64) (float64, bool) { return pick(math.Mod(s, 60) < 30, 0, -25), false }, 1, 9, 1, 3},
	} {
		steps, rung := keep(hour, c.hear)
		if len(steps) != c.steps || rung != c.rung || len(steps) > 0 && (steps[0] < c.notBefore || steps[len(steps)-1] > c.over) {
			t.Errorf("%s: steps at %v s, to rung %d", name, steps, rung)
		}
	}
}

func pick(first bool, a, b float64) float64 {
	if first {
		return a
	}
	return b
}
