package source

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"time"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/sdrio/soapy"
)

// Radio receives from a software radio. A radio cannot wait, so when the graph
// falls a quarter of a second behind, it drops samples and marks the gap.
type Radio struct {
	outlet
	soapy.Config
	Watchdog time.Duration `yaml:"watchdog" help:"how long the radio may be silent before that is an error"`
	Dropped  graph.Counter `help:"samples known to be lost"`
}

const (
	backlog = 128 // chunks of 2 ms
	// closeTime bounds the wait for a driver that is stuck. Its radio stays open.
	closeTime = 2 * time.Second
	// rateCheck is when the samples delivered are compared with the clock.
	rateCheck = 5 * time.Second
)

// NewRadio returns a radio source with the default settings.
func NewRadio() *Radio {
	return &Radio{Config: soapy.Config{FrequencyHz: nfc.Fc, Rate: 10e6}, Watchdog: 5 * time.Second}
}

// Validate checks the settings.
func (r *Radio) Validate() error {
	switch {
	case r.Device == "":
		return errors.New("no device: name one, such as driver=airspy; `nfctap devices` lists them")
	case !(r.FrequencyHz+r.UpconverterHz > 0) || r.Watchdog <= 0:
		return errors.New("the frequency and the watchdog must be above zero")
	}
	return checkRate(r.Rate)
}

// Run implements [graph.Block].
func (r *Radio) Run(ctx context.Context) error {
	if err := r.run(ctx); err != nil {
		return fmt.Errorf("radio %q: %w", r.Device, err)
	}
	return nil
}

func (r *Radio) run(ctx context.Context) error {
	rx, err := unless(ctx, func() (*soapy.Receiver, error) { return soapy.Open(r.Config) })
	if err != nil {
		return err
	}
	reading, stop := context.WithCancel(context.Background())
	defer stop()
	chunks, done := make(chan *stream.Samples, backlog), make(chan error, 1)
	go func() {
		done <- errors.Join(r.receive(reading, rx, chunks), rx.Close())
		close(chunks)
	}()

	// What the radio has delivered is sent on for a while after cancellation.
	draining, giveUp := context.WithCancel(context.WithoutCancel(ctx))
	defer giveUp()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(closeTime, giveUp) })()
	cancelled := ctx.Done()
	patience := r.Watchdog
	for timer := time.NewTimer(patience); ; timer.Reset(patience) {
		var c *stream.Samples
		open, expired := true, false
		graph.Idle(ctx, func() {
			select {
			case c, open = <-chunks:
			case <-timer.C:
				expired = true
			case <-cancelled:
			}
		})
		switch {
		case c != nil:
			_ = r.send(draining, c) // it fails only by cancellation
		case !open:
			return cmp.Or(err, <-done)
		case expired && reading.Err() != nil:
			return err
		default:
			if expired {
				err = fmt.Errorf("no samples for %v: check its cable and its power", r.Watchdog)
			}
			stop()
			cancelled, patience = nil, closeTime
		}
	}
}

// receive is the one owner of the radio's stream.
func (r *Radio) receive(ctx context.Context, rx *soapy.Receiver, chunks chan<- *stream.Samples) error {
	rate := rx.Rate()
	if err := checkRate(rate); err != nil {
		return err
	}
	var (
		next    uint64
		lost    string
		began   time.Time
		checked bool
	)
	for size := liveChunk(rate); ctx.Err() == nil; {
		b, err := rx.Read()
		if err != nil {
			return err
		}
		r.Dropped.Add(b.Skipped)
		next, lost = next+b.Skipped, cmp.Or(lost, b.Lost)
		for at := 0; at < len(b.I); at += size {
			n := min(size, len(b.I)-at)
			if len(chunks) == cap(chunks) {
				r.Dropped.Add(uint64(n))
				lost = "the computer fell behind the radio"
			} else {
				c := r.chunk(rate, next, n, true)
				copy(c.I, b.I[at:])
				copy(c.Q, b.Q[at:])
				c.Lost, lost = lost, ""
				chunks <- c
			}
			next += uint64(n)
		}
		// Some drivers echo the rate they were asked for, and deliver another.
		if began.IsZero() && next > 0 {
			began = time.Now()
		} else if elapsed := time.Since(began); next > 0 && !checked && elapsed > rateCheck {
			if checked = true; math.Abs(float64(next)/elapsed.Seconds()/rate-1) > 0.05 {
				slog.Warn("the radio does not deliver the rate it reports: try another --rate", "reports", rate, "delivers", math.Round(float64(next)/elapsed.Seconds()))
			}
		}
	}
	return nil
}
