package source

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"time"

	"github.com/nfctap/nfctap/nfc"

	"github.com/nfctap/nfctap/sdrio/soapy"
)

// ErrRadioDown is the error for tuning a radio that is not working.
var ErrRadioDown = errors.New("the radio is not running")

// A tuneRequest asks a session, which owns the radio, for other settings.
type tuneRequest struct {
	from, to soapy.Config
	done     chan error
}

// Settled returns the settings that hold now. It may be called during the run.
func (r *Radio) Settled() soapy.Config {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.Config
}

// settle returns the settings for the model that has just been found.
func (r *Radio) settle(model soapy.Model) soapy.Config {
	r.mu.Lock()
	isNew := !reflect.DeepEqual(r.model, &model)
	r.model = &model
	r.mu.Unlock()
	if isNew && r.Preset != nil {
		c := r.Preset(model)
		r.keep(c)
		r.mu.Lock()
		r.Rate, r.Settings = c.Rate, c.Settings
		r.mu.Unlock()
	}
	return r.Settled()
}

// Above upconvertedHz, a frequency may well include an upconverter's.
const upconvertedHz = 100e6

// checkCarrier refuses a tuning at which neither the carrier nor a harmonic passes the filter.
func checkCarrier(hz, bandwidth float64) error {
	nearest := max(math.Round(hz/nfc.Fc), 1) * nfc.Fc
	if math.Abs(hz-nearest) <= bandwidth/2 || hz > upconvertedHz {
		return nil
	}
	return fmt.Errorf("%w: it would hear %.4g to %.4g MHz, and not the carrier: give --frequency %.2fe6, or --upconverter if there is one",
		soapy.ErrUnfit, (hz-bandwidth/2)/1e6, (hz+bandwidth/2)/1e6, nearest/1e6)
}

// Gain says where the overall gain stands. It has no steps before the radio has been opened.
func (r *Radio) Gain() soapy.GainScale {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.gain
}

func (r *Radio) noteGain(rx *soapy.Receiver) {
	scale := rx.Gain()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.gain = scale
}

// Tune changes the frequency and the gains of a running radio, and keeps them for
// when it is opened again. change must leave the other settings alone. After an
// error the old ones hold.
func (r *Radio) Tune(ctx context.Context, change func(*soapy.Config)) error {
	r.tuning.Lock()
	defer r.tuning.Unlock()
	request := tuneRequest{from: r.Settled(), to: r.Settled(), done: make(chan error, 1)}
	request.to.Gains = map[string]float64{}
	maps.Copy(request.to.Gains, request.from.Gains)
	change(&request.to)
	if err := checkTuning(request.to); err != nil {
		return err
	}
	r.mu.Lock()
	s := r.session
	r.mu.Unlock()
	if s == nil {
		return fmt.Errorf("%w: try again when it is ready", ErrRadioDown)
	}
	stuck := time.After(r.Watchdog)
	select {
	case s.tunes <- request:
	case <-ctx.Done():
		return ctx.Err()
	case <-stuck:
		return ErrRadioDown
	}
	select {
	case err := <-request.done:
		if err == nil {
			r.keep(request.to)
		}
		return err
	case <-stuck:
		return ErrRadioDown
	}
}

func (r *Radio) keep(c soapy.Config) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.FrequencyHz, r.GainDB, r.Gains, r.AGC = c.FrequencyHz, c.GainDB, c.Gains, c.AGC
}

// tune answers a request. It fails only if the old settings cannot be restored.
func (s *session) tune(rx *soapy.Receiver, request tuneRequest) error {
	err := rx.Tune(request.to)
	if err == nil {
		s.radio.noteGain(rx)
	}
	request.done <- err
	if err != nil {
		return rx.Tune(request.from)
	}
	if request.to.FrequencyHz != request.from.FrequencyHz {
		s.lose("the radio was tuned to another frequency", 0)
	}
	return nil
}
