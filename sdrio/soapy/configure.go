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

	"github.com/nfctap/nfctap/nfc"
)

// Drivers ignore many a name or value that they do not know, so each is checked
// against what the driver lists. Where it lists nothing, all is let through.

func (r *Receiver) applySettings(c Config) error {
	if r.direct = c.SamplesDirectly(); r.direct && r.model.Product == BlogV4 {
		return unfit("a Blog V4 hears nothing by direct sampling: leave out direct_samp, or include rtlsdr-v4.yaml")
	}
	const boolean = 0
	var n C.size_t
	list := C.shim_settings(&r.c, r.device, &n)
	if r.c.status != 0 {
		list, n = nil, 0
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
				return unfit("setting %q must be true or false", key)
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

// A list of rates or frequencies is only a hint: UHD lists the divisors of its present
// clock, and changes the clock. What is not listed is tried, and must read back.

func (r *Receiver) applyRate(c Config) error {
	listed := r.rates.cover(c.Rate) || r.anyRate && r.rates.hull().cover(c.Rate)
	refusal := unfit("it cannot sample at %g MS/s: give --rate one of %s", c.Rate/1e6, r.rates.around(c.Rate))
	if !listed && r.echoesRate {
		return refusal
	}
	setErr := r.check(C.shim_set_rate(&r.c, r.device, C.double(c.Rate)) != 0, "set the sample rate")
	r.rate = float64(C.shim_rate(&r.c, r.device))
	switch getErr, off := r.check(!(r.rate > 0), "read the sample rate back"), math.Abs(r.rate/c.Rate-1); {
	case !listed && (setErr != nil || getErr != nil || off > 0.01):
		return refusal
	case setErr != nil:
		return setErr
	case getErr != nil:
		slog.Warn("taking the sample rate on trust", "cause", getErr)
		r.rate = c.Rate
	case off > 1e-4:
		slog.Warn("the radio chose another sample rate", "asked", c.Rate, "got", r.rate)
	}
	return nil
}

// tunedWithinHz is more than any synthesiser's step.
const tunedWithinHz = 10e3

func (r *Receiver) applyFrequency(c Config) error {
	hz := c.FrequencyHz + c.UpconverterHz
	if hz == r.tunedHz { // tuning disturbs the stream
		return nil
	}
	listed := r.frequencies.cover(hz) || r.direct // the listed range is the tuner's
	if !listed && r.echoesFrequency {
		return r.refuseFrequency(hz)
	}
	if r.model.Product == BlogV4 && !libraryMentions("rtlsdr_open", BlogV4) {
		return unfit("this librtlsdr does not know the Blog V4, and would hear nothing: install version 2.0 or later, from https://github.com/osmocom/rtl-sdr")
	}
	r.tunedHz = 0
	err := r.check(C.shim_set_frequency(&r.c, r.device, C.double(hz)) != 0, "tune")
	if !listed && (err != nil || !(math.Abs(float64(C.shim_frequency(&r.c, r.device))-hz) < tunedWithinHz)) {
		return r.refuseFrequency(hz)
	}
	if err != nil {
		return err
	}
	r.tunedHz = hz
	if math.Abs(math.Remainder(c.FrequencyHz, nfc.Fc)) < tunedWithinHz {
		C.shim_set_dc_removal(&r.c, r.device, false) // it would take the carrier for its own offset; most have none
	}
	return nil
}

// refuseFrequency names the lowest harmonics that the radio reaches.
func (r *Receiver) refuseFrequency(hz float64) error {
	var reached []string
	for _, n := range Harmonics() {
		if r.frequencies.cover(n*nfc.Fc) && len(reached) < 2 {
			reached = append(reached, fmt.Sprintf("%.2fe6", n*nfc.Fc/1e6))
		}
	}
	remedy := "--upconverter"
	if len(reached) > 0 {
		remedy = "--frequency " + strings.Join(reached, " or ") + ", or " + remedy
	}
	return unfit("it cannot tune to %g MHz, only %s: use %s", hz/1e6, r.frequencies, remedy)
}

// applyBandwidth follows the tuning. Below 30 MHz a LimeSDR's signal lies far from
// its oscillator, and the driver widens the filter for that only once it knows.
func (r *Receiver) applyBandwidth(Config) error {
	var n C.size_t
	r.bandwidth = r.rate
	offered := r.spans(C.shim_bandwidths(&r.c, r.device, &n), &n)
	if len(offered) == 0 || r.direct {
		return nil
	}
	hz := float64(C.shim_bandwidth(&r.c, r.device))
	if !(hz > 0 && hz <= r.rate) { // the driver has chosen none for this rate
		hz = offered.nearest(FlatShare * r.rate)
	}
	r.bandwidth = min(hz, r.rate)
	return r.check(C.shim_set_bandwidth(&r.c, r.device, C.double(hz)) != 0, "set its filter")
}
