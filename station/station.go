// Package station drives a full-duplex radio as a reader. One goroutine keeps the
// carrier unbroken and another listens, so neither waits for the reader, which
// counts its time-outs in samples. Times are in carrier cycles.
package station

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/reader"
)

// A Radio sends and receives at one rate, each on a goroutine of its own.
type Radio interface {
	Rate() float64
	// Send returns when the radio has taken all the samples, and so sets the pace.
	Send([]complex64) error
	// Receive returns the next samples, which are then the caller's; or none, soon.
	Receive() (Delivery, error)
	Close() error
}

// A Delivery is some received samples.
type Delivery struct {
	Samples []complex64
	Lost    string // why some are missing before these
	Skipped uint64 // how many, if the radio can tell
}

const (
	millisecond = nfc.Fc / 1e3
	// watchdog bounds the time without samples, and so that of a field with nobody listening.
	watchdog = 5 * time.Second
)

var errStuck = errors.New("the radio's driver is stuck, and its field may be on: unplug it")

// ErrStopped says that the radio no longer runs.
var ErrStopped = errors.New("the reader's radio has stopped")

// A Station lends one radio to one holder at a time.
type Station struct {
	open    func() (Radio, error)
	free    chan struct{} // holds a token while it runs and nobody holds it
	stopped chan struct{}
	rate    float64
	// isPatient says that the radio's targets wait for the reader, however slow it is.
	isPatient bool
	carrier   carrier
	ear       ear
	skipped   atomic.Int64 // samples that the radio lost, and so the ear has not counted
}

// New makes a station, which opens its radio when it runs.
func New(open func() (Radio, error)) *Station {
	return &Station{open: open, free: make(chan struct{}, 1), stopped: make(chan struct{}), ear: ear{news: make(chan struct{}, 1)}}
}

// Run works the radio until ctx ends or it fails, and leaves the field off. Tap,
// unless nil, is shown all that is received. A station runs once.
func (s *Station) Run(ctx context.Context, tap func(d Delivery, rate float64)) error {
	defer close(s.stopped)
	radio, err := s.open()
	if err != nil {
		return err
	}
	patient, ok := radio.(interface{ HasActiveMode() bool })
	s.rate, s.isPatient = radio.Rate(), ok && patient.HasActiveMode()
	s.free <- struct{}{}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	// Any call of a driver may never return, so none is made here.
	deliveries, ended := make(chan Delivery), make(chan error, 1)
	go func() { ended <- s.work(ctx, radio, deliveries) }()

	var fault error
	for silence := time.NewTimer(watchdog); ; silence.Reset(watchdog) {
		var d Delivery
		var hasEnded bool
		graph.Idle(ctx, func() {
			select {
			case d = <-deliveries:
			case err = <-ended:
				hasEnded = true
			case <-silence.C:
			}
		})
		switch {
		case hasEnded:
			return cmp.Or(fault, err)
		case len(d.Samples) > 0:
			s.skipped.Add(int64(d.Skipped))
			if s.ear.add(d.Samples); tap != nil {
				tap(d, s.rate)
			}
		case ctx.Err() != nil:
			return errStuck
		default:
			fault = fmt.Errorf("no samples for %v: check the radio's cable and its power", watchdog)
			stop()
		}
	}
}

func (s *Station) work(ctx context.Context, radio Radio, deliveries chan<- Delivery) error {
	both, running := errgroup.WithContext(ctx)
	listening, stopListening := context.WithCancel(context.WithoutCancel(ctx))
	both.Go(func() error {
		defer stopListening() // only once the field is off
		return s.send(running, radio)
	})
	both.Go(func() error {
		var next Delivery
		for listening.Err() == nil {
			d, err := radio.Receive()
			if err != nil {
				return err
			}
			if next = (Delivery{d.Samples, cmp.Or(next.Lost, d.Lost), next.Skipped + d.Skipped}); len(d.Samples) == 0 {
				continue
			}
			select {
			case deliveries <- next:
			case <-running.Done():
			}
			next = Delivery{}
		}
		return nil
	})
	return cmp.Or(both.Wait(), radio.Close())
}

func (s *Station) send(ctx context.Context, radio Radio) (err error) {
	chunk := make([]complex64, s.samples(2*millisecond))
	for err == nil && ctx.Err() == nil {
		s.carrier.fill(chunk)
		err = radio.Send(chunk)
	}
	clear(chunk) // some radios hold their last sample
	return cmp.Or(err, radio.Send(chunk))
}

// Hold waits for its turn, and lends work a transceiver that fails when ctx ends.
// The field is off again afterwards. Sniff, unless nil, gets the frames that are heard.
func (s *Station) Hold(ctx context.Context, sniff func(nfc.Event) error, work func(reader.Transceiver) error) error {
	select {
	case <-s.free:
	case <-s.stopped:
		return ErrStopped
	case <-ctx.Done():
		return ctx.Err()
	}
	defer func() {
		s.carrier.set(0)
		s.free <- struct{}{}
	}()
	return work(&transceiver{s, ctx, sniff})
}

// Now is the instant that the receiver has reached.
func (s *Station) Now() nfc.Span {
	_, n := s.ear.heard()
	n += s.skipped.Load()
	return nfc.Span{Start: uint64(n), End: uint64(n), Time: float64(n) / s.rate}
}

func (s *Station) samples(cycles float64) int64 { return int64(cycles / nfc.Fc * s.rate) }
