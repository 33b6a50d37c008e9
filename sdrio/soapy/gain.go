//go:build cgo && unix

package soapy

// #include "shim.h"
import "C"

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

// checkGains comes before any change, since drivers clip a gain without a word.
func (r *Receiver) checkGains(c Config) error {
	if c.GainDB != nil {
		if err := r.within(C.shim_gain_range(&r.c, r.device), "its gain", *c.GainDB); err != nil {
			return err
		}
	}
	var n C.size_t
	stages := r.names(C.shim_gains(&r.c, r.device, &n), &n)
	for _, name := range slices.Sorted(maps.Keys(c.Gains)) {
		if err := among("gain stage", name, stages); err != nil {
			return err
		}
		if err := r.within(C.shim_gain_element_range(&r.c, r.device, text(name)), "gain "+name, c.Gains[name]); err != nil {
			return err
		}
	}
	return nil
}

func (r *Receiver) applyGains(c Config) error {
	// A radio that has no AGC may refuse to turn it off.
	if err := r.check(C.shim_set_agc(&r.c, r.device, C.bool(c.AGC)) != 0, "turn AGC on"); err != nil && c.AGC {
		return err
	}
	stages := map[string]float64{}
	if c.GainDB != nil && r.spread != nil {
		stages = r.spread(*c.GainDB)
	} else if c.GainDB != nil {
		if err := r.check(C.shim_set_gain(&r.c, r.device, C.double(*c.GainDB)) != 0, "set the gain"); err != nil {
			return err
		}
	}
	r.askedGain = nil
	if len(c.Gains) == 0 {
		r.askedGain = c.GainDB
	} else if db, isOnlyStage := c.Gains["TUNER"]; isOnlyStage && len(c.Gains) == 1 {
		r.askedGain = &db
	}
	maps.Copy(stages, c.Gains)
	for _, name := range slices.Sorted(maps.Keys(stages)) {
		if err := r.check(C.shim_set_gain_element(&r.c, r.device, text(name), C.double(stages[name])) != 0, "set gain "+name); err != nil {
			return err
		}
	}
	return nil
}

// Gain says what the overall gain is, and how it can be stepped.
func (r *Receiver) Gain() GainScale {
	limits := C.shim_gain_range(&r.c, r.device)
	if r.c.status != 0 || r.direct { // direct sampling bypasses every stage
		return GainScale{}
	}
	low, high := float64(limits.minimum), cmp.Or(r.safeGain, float64(limits.maximum))
	s := GainScale{Now: float64(C.shim_gain(&r.c, r.device)), Weakest: low, Step: cmp.Or(r.gainStep, 3)}
	if r.c.status != 0 || !(low < high) {
		return GainScale{}
	}
	if r.askedGain != nil { // a tuner rounds it up, and a step down from that would go nowhere
		s.Now = *r.askedGain
	}
	if s.Steps = int((high - low) / math.Abs(s.Step)); s.Step < 0 {
		s.Weakest = high
	}
	return s
}
