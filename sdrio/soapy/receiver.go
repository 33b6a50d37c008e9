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

	"github.com/nfctap/nfctap/internal/dsp"
)

// SoapySDR's return codes and stream flags.
const (
	codeTimeout    = -1
	codeCorruption = -3
	codeOverflow   = -4
	flagHasTime    = 4
	flagEndAbrupt  = 8
)

const readTimeout = 100 * time.Millisecond

// A Receiver is a streaming radio. One goroutine owns it. It never transmits.
type Receiver struct {
	fault
	device, stream unsafe.Pointer
	rate           float64
	raw            []byte
	i, q           []float32

	trustsTime bool
	dueNs      int64 // the radio's time of the next sample; 0 if unknown
	lost       string
	logged     time.Time
}

// Open sets a radio up and starts its stream.
func Open(c Config) (*Receiver, error) {
	if err := load(); err != nil {
		return nil, err
	}
	defer relayLog()
	r := new(Receiver)
	r.device = C.shim_make(&r.c, text(c.Device))
	if err := r.check(r.device == nil, "open it"); err != nil {
		return nil, fmt.Errorf("%w (is it plugged in, and its SoapySDR module installed? `nfctap devices` lists what is found)", err)
	}
	for _, step := range []func(Config) error{r.applySettings, r.applyAntenna, r.applyRate, r.applyFrequency, r.applyGains, r.start} {
		if err := step(c); err != nil {
			return nil, errors.Join(err, r.Close())
		}
	}
	return r, nil
}

func (r *Receiver) start(Config) error {
	driver := C.shim_driver(&r.c, r.device)
	r.trustsTime = C.GoString(driver) != "RTLSDR" // which counts in software, and in some versions double
	C.shim_free(unsafe.Pointer(driver))

	r.stream = C.shim_setup(&r.c, r.device)
	if err := r.check(r.stream == nil, "set up its stream"); err != nil {
		return err
	}
	// A HackRF loses a read that times out part-filled, unless it is one MTU.
	size := int(min(max(C.shim_mtu(&r.c, r.device, r.stream), 1024), 1<<18))
	r.raw, r.i, r.q = make([]byte, 8*size), make([]float32, size), make([]float32, size)
	return r.check(C.shim_activate(&r.c, r.device, r.stream) != 0, "start its stream")
}

// Rate is the sample rate that the radio reports.
func (r *Receiver) Rate() float64 { return r.rate }

// Read waits about a tenth of a second at most. Drivers hardly ever report an
// unplugged radio: the caller must notice that no samples come.
func (r *Receiver) Read() (Block, error) {
	if time.Since(r.logged) > time.Second {
		relayLog()
		r.logged = time.Now()
	}
	got := C.shim_read(&r.c, r.device, r.stream, unsafe.Pointer(&r.raw[0]), C.size_t(len(r.i)), C.long(readTimeout.Microseconds()))
	n := int(got.count)
	switch {
	case r.c.status != 0:
		return Block{}, r.check(true, "read samples")
	case n == codeOverflow || n == codeCorruption:
		r.lost = "the radio's buffer overflowed"
		fallthrough
	case n == 0 || n == codeTimeout:
		time.Sleep(time.Millisecond) // some drivers return at once, for ever
		return Block{}, nil
	case n < 0 || n > len(r.i):
		return Block{}, fmt.Errorf("cannot read samples (SoapySDR error %d): check its cable", n)
	}

	b := Block{I: r.i[:n], Q: r.q[:n], Lost: r.lost}
	if r.lost = ""; got.flags&flagEndAbrupt != 0 {
		r.lost = "the radio's stream broke off"
	}
	if now := int64(got.time_ns); got.flags&flagHasTime != 0 && r.trustsTime {
		if late := math.Round(float64(now-r.dueNs) * r.rate / 1e9); r.dueNs != 0 && late > 2 {
			b.Lost, b.Skipped = "the radio skipped samples", uint64(late)
		}
		r.dueNs = now + int64(float64(n)*1e9/r.rate)
	}
	dsp.FromCF32(b.I, b.Q, r.raw)
	if dsp.FirstInvalid(b.I) < n || dsp.FirstInvalid(b.Q) < n {
		return Block{Lost: "the radio delivered NaN samples", Skipped: b.Skipped + uint64(n)}, nil
	}
	return b, nil
}

// Close stops the stream and frees the radio. No Read may be under way.
func (r *Receiver) Close() (err error) {
	defer relayLog()
	if r.stream != nil {
		C.shim_deactivate(&r.c, r.device, r.stream) // fails harmlessly if it never started
		err = r.check(C.shim_close(&r.c, r.device, r.stream) != 0, "close its stream")
	}
	return errors.Join(err, r.check(C.shim_unmake(&r.c, r.device) != 0, "close it"))
}
