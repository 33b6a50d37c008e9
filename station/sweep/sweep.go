// Package sweep tests a card's receiver. It varies one parameter of the reader's waveform
// at a time, and finds where the card stops answering.
package sweep

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/nfc/reader"
	"github.com/nfctap/nfctap/station"
)

// A Result is the range of one parameter in which a card answers.
type Result struct {
	Tech                    nfc.Tech
	UID                     []byte
	Bitrate                 int
	Parameter, Unit, Clause string
	// Min and Max are what the card must accept. From and To are the last values that
	// it answered; Least and Most are the farthest that were to be tried.
	Min, Max, From, To, Least, Most float64
}

// Verdict says whether the card answers wherever it must.
func (r *Result) Verdict() nfc.Verdict {
	if r.From <= r.Min && r.To >= r.Max {
		return nfc.Pass
	}
	return nfc.Fail
}

// An axis is a parameter, and how to give a shape a value of it.
type axis struct {
	mod.Parameter
	set func(*mod.Shape, float64)
}

func axesOf(m air.Mode) (all []axis) {
	for _, p := range mod.Parameters(m) {
		all = append(all, axis{p, func(s *mod.Shape, v float64) { s.Set(m, mod.Values{p.Name: v}) }})
	}
	if m.Coding.BitsPerSymbol() == 1 {
		return all
	}
	// Each condition has noise or interference, which is raised from nothing to beyond its own.
	for n, c := range mod.TestConditions {
		limit := c.Noise + c.ISIm
		p := mod.Parameter{Name: fmt.Sprint("condition", n+1), Unit: "EPI", Clause: "ISO/IEC 10373-6, 7.2.5", Max: limit, Most: min(8*limit, 4)}
		all = append(all, axis{p, func(s *mod.Shape, v float64) {
			s.PSK = mod.Distortion{ISIm: c.ISIm * v / limit, ISId: c.ISId, Noise: c.Noise * v / limit, Seed: s.PSK.Seed}
		}})
	}
	return all
}

// Choose returns the card with a UID, or else the first that takes APDUs, or else the first.
func Choose(r *reader.Reader, uid []byte) (*reader.Card, error) {
	cards, err := r.Poll(nfc.A, nfc.B, nfc.F)
	if err != nil {
		return nil, err
	}
	k := slices.IndexFunc(cards, func(c *reader.Card) bool { return len(uid) == 0 && c.ISODEP || bytes.Equal(c.UID, uid) })
	switch {
	case k < 0 && len(uid) > 0:
		return nil, fmt.Errorf("no card of Type A, B or F has the UID %x: list them with nfctap poll", uid)
	case len(cards) == 0:
		return nil, errors.New("no card of Type A, B or F is in the field")
	}
	return cards[max(k, 0)], nil
}

// Run sweeps the named parameters, or all that the mode has. A card of ISO/IEC 14443-4 is
// tested at the fastest rate that the reader agrees on. The reader's transceiver must be a
// [station.Shaper].
func Run(r *reader.Reader, card *reader.Card, parameters []string, found func(*Result) error) error {
	shaper, ok := r.Transceiver.(station.Shaper)
	if !ok {
		return errors.New("this reader cannot shape its waveform")
	}
	t := &trial{Shaper: shaper, reader: r, card: card, random: rand.New(rand.NewPCG(1, 1))}
	r.Transceiver = t
	defer func() { r.Transceiver = shaper }()
	if err := t.begin(); err != nil {
		return err
	}
	axes := axesOf(t.mode)
	var names []string
	for _, a := range axes {
		names = append(names, a.Name)
	}
	for _, name := range parameters {
		if !slices.Contains(names, name) {
			return fmt.Errorf("%.20q is no parameter of Type %s at %.0f kbit/s, which has %s", name, card.Tech, float64(t.mode.Bitrate())/1e3, strings.Join(names, ", "))
		}
	}
	for _, a := range axes {
		if len(parameters) > 0 && !slices.Contains(parameters, a.Name) {
			continue
		}
		result, err := t.sweep(a)
		if err == nil {
			err = found(result)
		}
		if err != nil {
			return err
		}
	}
	return t.end()
}

func (t *trial) sweep(a axis) (r *Result, err error) {
	r = &Result{
		Tech: t.card.Tech, UID: t.card.UID, Bitrate: t.mode.Bitrate(), Parameter: a.Name, Unit: a.Unit, Clause: a.Clause,
		Min: a.Min, Max: a.Max, Least: a.Least, Most: a.Most,
	}
	answers := func(v float64) (bool, error) { return t.answers(func(s *mod.Shape) { a.set(s, v) }) }
	if r.From, err = edge(answers, a.Usual, a.Min, a.Least); err == nil {
		r.To, err = edge(answers, a.Usual, a.Max, a.Most)
	}
	if err != nil {
		return nil, err
	}
	// A card that has left the field would seem to stop answering anywhere.
	if isThere, err := answers(a.Usual); err != nil || !isThere {
		return nil, cmp.Or(err, fmt.Errorf("with %s at its usual %g, %w", a.Name, a.Usual, reader.ErrNoAnswer))
	}
	return r, nil
}

// halvings place an edge within 1/64 of the stretch that it lies in.
const halvings = 6

// edge returns the last value at which a card answers, on the way from a usual one
// through a limit to an end. It takes the card to stop once and for all.
func edge(answers func(float64) (bool, error), good, limit, end float64) (float64, error) {
	bad := math.NaN()
	try := func(v float64) error {
		ok, err := answers(v)
		if ok {
			good = v
		} else {
			bad = v
		}
		return err
	}
	for _, v := range []float64{limit, end} {
		if v != good && math.IsNaN(bad) {
			if err := try(v); err != nil {
				return 0, err
			}
		}
	}
	for n := 0; n < halvings && !math.IsNaN(bad); n++ {
		if err := try((good + bad) / 2); err != nil {
			return 0, err
		}
	}
	return good, nil
}
