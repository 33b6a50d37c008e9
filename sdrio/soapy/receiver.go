//go:build cgo && unix

package soapy

// #include "shim.h"
import "C"

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"
	"unsafe"

	"github.com/nfctap/nfctap/internal/host"
)

// SoapySDR's stream flags.
const flagHasTime, flagEndAbrupt = 4, 8

const (
	readTimeout = 100 * time.Millisecond
	// A read asks for about leastRead of the signal, or one MTU if that is more.
	leastRead      = 2 * time.Millisecond
	minMTU, maxMTU = 256, 1 << 18
	// noDataPause spares the processor, since some drivers return at once, for ever.
	noDataPause = time.Millisecond
)

// A Receiver is a streaming radio. One goroutine owns it. It transmits only
// through [Receiver.OpenTransmitter].
type Receiver struct {
	fault
	quirks
	model              Model
	rates, frequencies spans // that it lists

	device                   unsafe.Pointer
	stream                   C.Stream
	rate, tunedHz, bandwidth float64
	direct                   bool
	askedGain                *float64 // the overall gain; nil if it is made up of stages
	raw                      []byte
	ring                     *ring // nil unless it stands in for readStream

	dueNs   int64 // the radio's time of the next sample; 0 if unknown
	missing Block // what is lost before the next samples
	logged  time.Time
}

// Open sets a radio up and starts its stream.
func Open(c Config) (*Receiver, error) { return OpenAs(c.Device, func(Model) Config { return c }) }

// OpenAs is [Open] with settings that depend on the model that is found.
func OpenAs(device string, choose func(Model) Config) (*Receiver, error) {
	if _, err := load(); err != nil {
		return nil, err
	}
	defer relayLog()
	r := new(Receiver)
	r.device = C.shim_make(&r.c, text(device))
	if err := r.check(r.device == nil, "open it"); err != nil {
		return nil, fmt.Errorf("%w (%s)", err, whyNotOpen(Arg(device, "driver")))
	}
	r.identify(device)
	if err := apply(choose(r.model), r.applySettings, r.applyAntenna, r.applyRate, r.Tune, r.applyBandwidth, r.start); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

// whyNotOpen asks the system, since drivers fail alike whatever the cause.
func whyNotOpen(driver string) string {
	installed, _ := Installed()
	if _, has := installed.Drivers[driver]; !has && driver != "" {
		return fmt.Sprintf("SoapySDR has no module for the driver %q: %s", driver, host.This.InstallModule(driver))
	}
	return cmp.Or(host.This.FirstObstacle(driver), "is it plugged in and free, and has this user permission for its USB device? `nfctap doctor` finds out")
}

func (r *Receiver) identify(device string) {
	key := C.shim_driver(&r.c, r.device)
	driver := strings.ToLower(C.GoString(key))
	C.shim_free(unsafe.Pointer(key))
	r.quirks = driverQuirks[driver]
	r.racyRing = r.racyRing && !strings.Contains(device, "remote") // whose buffers are packets

	var n C.size_t
	r.rates = r.spans(C.shim_rates(&r.c, r.device, &n), &n)
	r.frequencies = r.spans(C.shim_frequencies(&r.c, r.device, &n), &n)
	if driver == "rtlsdr" {
		if found, _ := Enumerate(device); len(found) > 0 { // the first is the one that was opened
			r.model.Product = found[0]["product"]
		}
	}
	if r.model.Product == BlogV4 { // older modules list only the tuner's range
		r.frequencies = append(r.frequencies, span{500e3, 28.8e6}).hull()
	}
	if hull := r.frequencies.hull(); hull != nil {
		r.model.LowestHz = hull[0].low
	}
	if r.echoesRate && !r.anyRate {
		r.model.Rates = r.Rates()
	}
}

// Tune applies c's frequency and gains, and nothing else of it. After an error
// other than [ErrUnfit], some of them may have changed.
func (r *Receiver) Tune(c Config) error {
	return apply(c, r.checkGains, r.applyFrequency, r.applyGains)
}

func apply(c Config, steps ...func(Config) error) error {
	for _, step := range steps {
		if err := step(c); err != nil {
			return err
		}
	}
	return nil
}

func (r *Receiver) start(c Config) error {
	format := "CF32"
	if r.racyRing {
		format = "CS8"
	}
	r.stream = C.shim_setup(&r.c, r.device, text(format))
	if err := r.check(r.stream == 0, "set up its stream"); err != nil {
		return err
	}
	mtu := int(min(max(C.shim_mtu(&r.c, r.device, r.stream), minMTU), maxMTU))
	wanted := int(min(r.rate*leastRead.Seconds(), maxMTU))
	r.raw = make([]byte, max(wanted/mtu, 1)*mtu*sampleBytes)
	if r.racyRing {
		if err := r.findRing(mtu); err != nil {
			return err
		}
	}
	if err := r.check(C.shim_activate(&r.c, r.device, r.stream) != 0, "start its stream"); err != nil || !r.lateGains {
		return err
	}
	return r.applyGains(c)
}

func (r *Receiver) findRing(mtu int) error {
	count := int(C.shim_buffers(&r.c, r.device, r.stream))
	if err := r.check(count < minSlots, "reach its buffers"); err != nil {
		return err
	}
	r.ring = &ring{take: func(timeout time.Duration) int {
		return int(C.shim_take(&r.c, r.device, r.stream, C.long(timeout.Microseconds())))
	}}
	for k := range count {
		slot := C.shim_buffer(&r.c, r.device, r.stream, C.size_t(k))
		if err := r.check(slot == nil, "reach its buffers"); err != nil {
			return err
		}
		r.ring.slots = append(r.ring.slots, unsafe.Slice((*byte)(slot), 2*mtu))
	}
	r.ring.clear()
	return nil
}

// Bandwidth is the width in Hz of what passes its filter, around its frequency.
func (r *Receiver) Bandwidth() float64 { return r.bandwidth }

// Rate is the sample rate that the radio reports.
func (r *Receiver) Rate() float64 { return r.rate }

// Rates are the single rates that the radio lists, without its continuous ranges.
func (r *Receiver) Rates() (rates []float64) {
	for _, s := range r.rates {
		if s.low == s.high {
			rates = append(rates, s.low)
		}
	}
	return rates
}

// Read waits about a tenth of a second at most. Drivers hardly ever report an
// unplugged radio: the caller must notice that no samples come.
func (r *Receiver) Read() (Block, error) {
	if time.Since(r.logged) > time.Second {
		relayLog()
		r.logged = time.Now()
	}
	if r.ring != nil {
		n, lost := r.ring.read(r.raw, readTimeout)
		if n == codeCorruption && r.missing.Lost != overflowed {
			r.missing.Lost, r.missing.Skipped = "the radio's driver mislaid a transfer", r.missing.Skipped+lost
			return Block{}, nil
		}
		b, err := r.block(n, 2)
		b.isCS8 = true
		return b, err
	}
	got := C.shim_read(&r.c, r.device, r.stream, unsafe.Pointer(&r.raw[0]), C.size_t(len(r.raw)/sampleBytes), C.long(readTimeout.Microseconds()))
	b, err := r.block(int(got.count), sampleBytes)
	n := b.Len()
	if n == 0 {
		return b, err
	}
	if got.flags&flagEndAbrupt != 0 {
		r.missing.Lost = "the radio's stream broke off"
	}
	if b.Timed = got.flags&flagHasTime != 0 && !r.softwareTime; b.Timed {
		now := int64(got.time_ns)
		if late := math.Round(float64(now-r.dueNs) * r.rate / 1e9); r.dueNs != 0 && late > 2 {
			b.Lost, b.Skipped = cmp.Or(b.Lost, "the radio skipped samples"), uint64(late)
		}
		r.dueNs = now + int64(float64(n)*1e9/r.rate)
	}
	return b, nil
}

// block takes what a read returned: a code, or a number of samples of a size.
func (r *Receiver) block(n, size int) (b Block, err error) {
	switch {
	case r.c.status != 0:
		return b, r.check(true, "read samples")
	case n == codeOverflow || n == codeCorruption:
		r.missing = Block{Lost: overflowed}
		fallthrough
	case n == 0 || n == codeTimeout:
		time.Sleep(noDataPause)
		return b, nil
	case n < 0 || n > len(r.raw)/size:
		return b, fmt.Errorf("cannot read samples (SoapySDR error %d): check its cable", n)
	}
	b, r.missing = r.missing, Block{}
	b.raw = r.raw[:n*size]
	return b, nil
}

// Close stops the stream and frees the radio. No Read may be under way.
func (r *Receiver) Close() (err error) {
	defer relayLog()
	if r.stream != 0 {
		C.shim_deactivate(&r.c, r.device, r.stream) // fails harmlessly if it never started
		err = r.check(C.shim_close(&r.c, r.device, r.stream) != 0, "close its stream")
	}
	return errors.Join(err, r.check(C.shim_unmake(&r.c, r.device) != 0, "close it"))
}
