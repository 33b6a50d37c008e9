//go:build cgo && unix

package soapy

// #include "shim.h"
import "C"

import (
	"errors"
	"fmt"
	"math"
	"time"
	"unsafe"
)

// writeTime bounds the wait for a radio to take samples.
const writeTime = 5 * time.Second

// A Transmitter is the transmit side of a radio. One goroutine owns it, which
// need not be the receiver's.
type Transmitter struct {
	fault
	device unsafe.Pointer
	stream C.Stream
	rate   float64
}

// OpenTransmitter starts the transmit side, if the radio is full duplex. Close it
// before the receiver.
func (r *Receiver) OpenTransmitter(c TransmitConfig) (*Transmitter, error) {
	defer relayLog()
	t := &Transmitter{device: r.device, rate: r.rate}
	if C.shim_tx_channels(&t.c, t.device) == 0 || !C.shim_tx_full_duplex(&t.c, t.device) || t.c.status != 0 {
		return nil, unfit("it cannot send and receive at once: a reader needs a full-duplex radio")
	}
	for _, step := range []func(TransmitConfig) error{t.applyGain, t.applyAntenna, t.applyRate, t.applyFrequency, t.applyBandwidth, t.start} {
		if err := step(c); err != nil {
			return nil, errors.Join(err, t.Close())
		}
	}
	return t, nil
}

func (t *Transmitter) applyGain(c TransmitConfig) error {
	limits := C.shim_tx_gain_range(&t.c, t.device)
	if err := t.check(false, "read its transmit gains"); err != nil {
		return err
	}
	db := float64(limits.minimum)
	if c.GainDB != nil {
		db = *c.GainDB
	}
	if !(db >= float64(limits.minimum) && db <= float64(limits.maximum)) {
		return unfit("its transmit gain goes from %g to %g dB, not to %g", limits.minimum, limits.maximum, db)
	}
	return t.check(C.shim_tx_set_gain(&t.c, t.device, C.double(db)) != 0, "set the transmit gain")
}

func (t *Transmitter) applyAntenna(c TransmitConfig) error {
	if c.Antenna == "" {
		return nil
	}
	var n C.size_t
	if err := among("transmit antenna", c.Antenna, t.names(C.shim_tx_antennas(&t.c, t.device, &n), &n)); err != nil {
		return err
	}
	return t.check(C.shim_tx_set_antenna(&t.c, t.device, text(c.Antenna)) != 0, "choose the transmit antenna")
}

func (t *Transmitter) applyRate(TransmitConfig) error {
	if err := t.check(C.shim_tx_set_rate(&t.c, t.device, C.double(t.rate)) != 0, "set the transmit rate"); err != nil {
		return err
	}
	if got := float64(C.shim_tx_rate(&t.c, t.device)); math.Abs(got/t.rate-1) > 1e-4 {
		return unfit("it receives at %g MS/s but sends at %g: give another --rate", t.rate/1e6, got/1e6)
	}
	return nil
}

func (t *Transmitter) applyFrequency(c TransmitConfig) error {
	var n C.size_t
	if known := t.spans(C.shim_tx_frequencies(&t.c, t.device, &n), &n); !known.cover(c.FrequencyHz) {
		return unfit("it cannot transmit at %g MHz, only %s", c.FrequencyHz/1e6, known)
	}
	return t.check(C.shim_tx_set_frequency(&t.c, t.device, C.double(c.FrequencyHz)) != 0, "tune the transmitter")
}

// applyBandwidth follows the tuning, as the receiver's does.
func (t *Transmitter) applyBandwidth(TransmitConfig) error {
	var n C.size_t
	offered := t.spans(C.shim_tx_bandwidths(&t.c, t.device, &n), &n)
	if len(offered) == 0 {
		return nil
	}
	return t.check(C.shim_tx_set_bandwidth(&t.c, t.device, C.double(offered.nearest(t.rate))) != 0, "set the transmit filter")
}

func (t *Transmitter) start(TransmitConfig) error {
	t.stream = C.shim_tx_setup(&t.c, t.device)
	if err := t.check(t.stream == 0, "set up its transmit stream"); err != nil {
		return err
	}
	return t.check(C.shim_activate(&t.c, t.device, t.stream) != 0, "start its transmit stream")
}

// Write returns when the radio has taken all the samples.
func (t *Transmitter) Write(samples []complex64) error {
	for began := time.Now(); len(samples) > 0; {
		n := int(C.shim_write(&t.c, t.device, t.stream, unsafe.Pointer(&samples[0]), C.size_t(len(samples)), C.long(readTimeout.Microseconds())))
		switch {
		case t.c.status != 0:
			return t.check(true, "send samples")
		case n > 0 && n <= len(samples):
			samples = samples[n:]
		case n != 0 && n != codeTimeout || time.Since(began) > writeTime:
			return fmt.Errorf("cannot send samples (SoapySDR error %d): check its cable", n)
		default:
			time.Sleep(noDataPause)
		}
	}
	return nil
}

// Close stops the stream. No Write may be under way.
func (t *Transmitter) Close() error {
	if t.stream == 0 {
		return nil
	}
	C.shim_deactivate(&t.c, t.device, t.stream) // fails harmlessly if it never started
	return t.check(C.shim_close(&t.c, t.device, t.stream) != 0, "close its transmit stream")
}
