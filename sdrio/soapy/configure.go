//go:build cgo && unix

package soapy

// #include "shim.h"
import "C"

import (
	"fmt"
	"log/slog"
	"maps"
	"math"
	"slices"
	"strings"
	"unsafe"
)

// Drivers ignore many a name or value that they do not know, so each is checked
// against what the driver lists. Where it lists nothing, all is let through.

func (r *Receiver) applySettings(c Config) error {
	const boolean = 0
	var n C.size_t
	list := C.shim_settings(&r.c, r.device, &n)
	if err := r.check(false, "list its settings"); err != nil {
		return err
	}
	defer C.shim_free_infos(list, n)
	isFlag := map[string]bool{}
	for _, info := range unsafe.Slice(list, n) {
		isFlag[C.GoString(info.key)] = info._type == boolean
	}
	for _, key := range slices.Sorted(maps.Keys(c.Settings)) {
		if err := among("setting", key, slices.Sorted(maps.Keys(isFlag))); err != nil {
			return err
		}
		value := c.Settings[key]
		if isFlag[key] { // one driver turns its bias tee on for anything but "false"
			spelled := map[string]string{"true": "true", "on": "true", "yes": "true", "1": "true", "false": "false", "off": "false", "no": "false", "0": "false"}
			if value = spelled[strings.ToLower(value)]; value == "" {
				return fmt.Errorf("setting %q must be true or false", key)
			}
		}
		if err := r.check(C.shim_write_setting(&r.c, r.device, text(key), text(value)) != 0, "set "+key); err != nil {
			return err
		}
	}
	return nil
}

func (r *Receiver) applyAntenna(c Config) error {
	if c.Antenna == "" {
		return nil
	}
	var n C.size_t
	if err := among("antenna", c.Antenna, r.names(C.shim_antennas(&r.c, r.device, &n), &n)); err != nil {
		return err
	}
	return r.check(C.shim_set_antenna(&r.c, r.device, text(c.Antenna)) != 0, "choose the antenna")
}

func (r *Receiver) applyRate(c Config) error {
	var n C.size_t
	if known, ok := r.covers(C.shim_rates(&r.c, r.device, &n), &n, c.Rate); !ok {
		return fmt.Errorf("it cannot sample at %g MS/s: give --rate one of %s", c.Rate/1e6, known)
	}
	if err := r.check(C.shim_set_rate(&r.c, r.device, C.double(c.Rate)) != 0, "set the sample rate"); err != nil {
		return err
	}
	r.rate = float64(C.shim_rate(&r.c, r.device))
	if math.Abs(r.rate/c.Rate-1) > 1e-4 {
		slog.Warn("the radio chose another sample rate", "asked", c.Rate, "got", r.rate)
	}
	return r.check(!(r.rate > 0), "read the sample rate back")
}

func (r *Receiver) applyFrequency(c Config) error {
	var n C.size_t
	hz := c.FrequencyHz + c.UpconverterHz
	direct := c.Settings["direct_samp"] != "" && c.Settings["direct_samp"] != "0" // the listed range is the tuner's
	if known, ok := r.covers(C.shim_frequencies(&r.c, r.device, &n), &n, hz); !ok && !direct {
		return fmt.Errorf("it cannot tune to %g MHz, only %s: use a harmonic (--frequency 27.12e6 or 40.68e6), --upconverter or direct sampling", hz/1e6, known)
	}
	return r.check(C.shim_set_frequency(&r.c, r.device, C.double(hz)) != 0, "tune")
}

func (r *Receiver) applyGains(c Config) error {
	// A radio that has no AGC may refuse to turn it off.
	if err := r.check(C.shim_set_agc(&r.c, r.device, C.bool(c.AGC)) != 0, "turn AGC on"); err != nil && c.AGC {
		return err
	}
	if c.GainDB != nil {
		if err := r.check(C.shim_set_gain(&r.c, r.device, C.double(*c.GainDB)) != 0, "set the gain"); err != nil {
			return err
		}
	}
	var n C.size_t
	stages := r.names(C.shim_gains(&r.c, r.device, &n), &n)
	for _, name := range slices.Sorted(maps.Keys(c.Gains)) {
		if err := among("gain stage", name, stages); err != nil {
			return err
		}
		if err := r.check(C.shim_set_gain_element(&r.c, r.device, text(name), C.double(c.Gains[name])) != 0, "set gain "+name); err != nil {
			return err
		}
	}
	return nil
}

// names takes over a list that the last call returned.
func (r *Receiver) names(list **C.char, n *C.size_t) (names []string) {
	if r.c.status != 0 {
		return nil
	}
	defer C.shim_free_strings(list, *n)
	for _, name := range unsafe.Slice(list, *n) {
		names = append(names, C.GoString(name))
	}
	return names
}

// covers takes over the ranges that the last call returned, and looks for a value.
func (r *Receiver) covers(list *C.Range, n *C.size_t, value float64) (known string, ok bool) {
	if r.c.status != 0 {
		return "", true
	}
	defer C.shim_free(unsafe.Pointer(list))
	var all []string
	for _, span := range unsafe.Slice(list, *n) {
		low, high := float64(span.minimum), float64(span.maximum)
		ok = ok || value >= low-1 && value <= high+1
		if all = append(all, fmt.Sprintf("%ge6", low/1e6)); high > low {
			all[len(all)-1] += fmt.Sprintf(" to %ge6", high/1e6)
		}
	}
	return strings.Join(all, ", "), ok || len(all) == 0
}

func among(kind, name string, known []string) error {
	if len(known) == 0 || slices.Contains(known, name) {
		return nil
	}
	return fmt.Errorf("it has no %s %q (there are: %s)", kind, name, strings.Join(known, ", "))
}
