package source

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/sdrio/soapy"
)

// Radio receives from a software radio. A radio cannot wait, so when the graph
// falls a quarter of a second behind, it drops samples and marks the gap. Sample
// indexes skip all that is lost, and so keep in step with the clock.
type Radio struct {
	outlet
	soapy.Config
	Watchdog  time.Duration `yaml:"watchdog" help:"how long the radio may be silent before that is a fault"`
	TrueRate  float64       `yaml:"true_rate" help:"samples per second that it delivers, if not what it reports"`
	AutoGain  bool          `yaml:"auto_gain" help:"step the gain between dialogues, to keep it short of clipping"`
	GainSteps graph.Counter `help:"steps of the gain that auto_gain made"`
	Dropped   graph.Counter `help:"samples that were lost"`
	Reopened  graph.Counter `help:"times that it came back after a fault"`
	// Reopen makes the block wait for a radio that is absent or has failed, and
	// not end. It still ends on a setting that the radio has never accepted, and
	// when the rate turns out to be another: a graph has one rate for all its run.
	Reopen bool
	// Preset, if set, gives the frequency, rate, gains and settings for the model that
	// is found. It is asked again only when another model has been plugged in.
	Preset func(soapy.Model) soapy.Config

	clock     sampleClock
	abandoned atomic.Int32 // sessions that are stuck in the driver
	tuning    sync.Mutex   // one Tune at a time

	mu      sync.Mutex   // guards what follows, and Config during the run
	session *session     // nil while the radio is closed
	model   *soapy.Model // the last that was found
	gain    soapy.GainScale
	problem error
	heard   time.Time // when samples last came
	origin  time.Time // the clock's
}

const (
	// The pause before opening a radio again doubles from the least to the most.
	leastPause, mostPause = 100 * time.Millisecond, 5 * time.Second
	// maxAbandoned bounds the threads that a driver can keep for ever.
	maxAbandoned = 4
	// readyWithin is the longest silence of a radio that counts as working.
	readyWithin = time.Second
)

var (
	errStuck  = errors.New("its driver is stuck: plug it in again, or restart nfctap")
	errBehind = errors.New("the computer is far behind the radio: lower the rate, or give nfctap more of the processor")
)

// NewRadio returns a radio source with the default settings.
func NewRadio() *Radio {
	return &Radio{Config: soapy.Config{FrequencyHz: nfc.Fc, Rate: 10e6}, Watchdog: 2 * time.Second}
}

// Validate checks the settings.
func (r *Radio) Validate() error {
	switch {
	case r.Device == "":
		return errors.New("no device: name one, such as driver=airspy; `nfctap devices` lists them")
	case r.AutoGain && r.AGC:
		return errors.New("the gain can be left to nfctap or to the radio's AGC, not to both")
	case r.Watchdog <= 0:
		return errors.New("the watchdog must be above zero")
	case r.TrueRate != 0 && checkRate(r.TrueRate) != nil:
		return checkRate(r.TrueRate)
	}
	return errors.Join(checkTuning(r.Settled()), checkRate(r.Rate))
}

func checkTuning(c soapy.Config) error {
	if hz := c.FrequencyHz + c.UpconverterHz; !(hz > 0) || math.IsInf(hz, 0) {
		return errors.New("the frequency must be above zero")
	}
	sum := 0.0
	if c.GainDB != nil {
		sum = *c.GainDB
	}
	for _, db := range c.Gains {
		sum += db
	}
	if math.IsNaN(sum) || math.IsInf(sum, 0) {
		return errors.New("a gain must be a number of dB")
	}
	return nil
}

// Run implements [graph.Block].
func (r *Radio) Run(ctx context.Context) error {
	for pause := leastPause; ctx.Err() == nil; pause = min(2*pause, mostPause) {
		began, err := time.Now(), errStuck
		if r.abandoned.Load() < maxAbandoned {
			err = r.listen(ctx)
		}
		if ctx.Err() != nil {
			break
		}
		_, wrongRate := errors.AsType[rateError](err)
		if !r.Reopen || wrongRate || errors.Is(err, soapy.ErrUnfit) && r.Samples.Load() == 0 {
			return fmt.Errorf("radio %q: %w", r.Device, err)
		}
		r.fail(err)
		if time.Since(began) > 2*mostPause {
			pause = leastPause
		}
		sleep(ctx, pause)
	}
	return ctx.Err()
}

// fail notes why the radio does not work, and logs that unless it is no news.
func (r *Radio) fail(problem error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.Reopen && (r.problem == nil || r.problem.Error() != problem.Error()) {
		slog.Warn("waiting for the radio", "device", r.Device, "cause", problem)
	}
	r.problem = problem
}

// Problem says why no samples are flowing now, or returns nil.
func (r *Radio) Problem() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case r.problem != nil:
		return r.problem
	case r.heard.IsZero():
		return errors.New("the radio is starting")
	case time.Since(r.heard) <= readyWithin:
		return nil
	case r.session != nil && len(r.session.deliveries) > 0:
		return errBehind
	}
	return errors.New("the radio delivers no samples")
}

// Ready reports whether samples are flowing now.
func (r *Radio) Ready() bool { return r.Problem() == nil }

// WallTime is when a recent moment of the input, in seconds from its start, was on
// the air. It follows the radio's drift, and any step of the computer's clock.
func (r *Radio) WallTime(seconds float64) time.Time {
	r.mu.Lock()
	defer r.mu.Unlock()
	now := time.Now()
	return now.Add(r.origin.Add(duration(seconds)).Sub(now))
}

func duration(seconds float64) time.Duration { return time.Duration(seconds * float64(time.Second)) }
