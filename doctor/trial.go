package doctor

import (
	"context"
	"math"
	"time"

	"github.com/nfctap/nfctap/blocks/diagnosis"
	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/sdrio/soapy"
)

// A trial is one run of the receiver, just as `nfctap serve` would make it.
type trial struct {
	asked, set soapy.Config // the flags, and what the preset made of them
	model      soapy.Model
	gain       soapy.GainScale
	heard      nfc.Signal
	gaps       int
}

func try(ctx context.Context, asked soapy.Config, length time.Duration) (*trial, error) {
	g, radio, err := flowgraphs.Radio(asked)
	if err != nil {
		return nil, err
	}
	t, preset := &trial{asked: asked}, radio.Preset
	radio.Preset = func(model soapy.Model) soapy.Config {
		t.model = model
		return preset(model)
	}
	if err := flowgraphs.OnEvent(g, t.note); err != nil {
		return nil, err
	}
	running, stop := context.WithCancel(ctx)
	defer stop()
	go func() {
		defer stop()
		for running.Err() == nil && float64(radio.Samples.Load()) < length.Seconds()*radio.Settled().Rate {
			time.Sleep(10 * time.Millisecond)
		}
	}()
	if err := flowgraphs.Plain(g.Run(running)); err != nil {
		return nil, err
	}
	t.set, t.gain = radio.Settled(), radio.Gain()
	return t, ctx.Err()
}

func (t *trial) note(event nfc.Event) error {
	switch e := event.(type) {
	case *nfc.Gap:
		t.gaps++
	case *nfc.Signal:
		before := t.heard
		diagnosis.Add(&t.heard, e)
		// The strongest counts. Once there is a carrier, only levels against that do.
		t.heard.InterferenceDB, t.heard.InterferenceHz = before.InterferenceDB, before.InterferenceHz
		isStronger := e.InterferenceDB != 0 && (before.InterferenceDB == 0 || e.InterferenceDB > before.InterferenceDB)
		if e.Field && !before.Field || e.Field == before.Field && isStronger {
			t.heard.InterferenceDB, t.heard.InterferenceHz = e.InterferenceDB, e.InterferenceHz
		}
	}
	return nil
}

func (t *trial) harmonic() float64 { return max(math.Round(t.set.FrequencyHz/nfc.Fc), 1) }

func (t *trial) isTooLoud() bool { return source.TooLoud(&t.heard) != "" }

const (
	// aimDB is where the carrier is put, within nearDB: half of full scale.
	aimDB, nearDB = -6, 3
	// rungDB is about what one step of any radio's gain gives.
	rungDB = 3
	// mostTrials halves the longest scale, of 51 steps, down to one.
	mostTrials = 7
)

func (t *trial) lacksHeadroom() bool {
	return t.isTooLoud() || t.heard.Field && t.heard.CarrierDB > aimDB+nearDB
}

// findGain steps from a first trial to just short of clipping. It returns the loudest
// trial that has headroom, or the weakest if none has.
func findGain(t *trial, run func(soapy.Config) (*trial, error)) (best *trial, err error) {
	low, high := 0, t.gain.Steps // the rungs that are still open
	for n := 1; ; n++ {
		rung, isHigh := t.gain.Rung(), t.lacksHeadroom()
		if best == nil || best.lacksHeadroom() || !isHigh {
			best = t
		}
		if isHigh {
			high = rung - 1
		} else {
			low = rung + 1
		}
		next := (low + high) / 2
		if t.heard.Field && !t.isTooLoud() { // so its level is true
			if math.Abs(t.heard.CarrierDB-aimDB) <= nearDB {
				return best, nil
			}
			next = min(max(rung+int(math.Round((aimDB-t.heard.CarrierDB)/rungDB)), low), high)
		}
		isEmpty := n >= 3 && !t.heard.Field && !isHigh // most of the gain has found nothing
		if low > high || n == mostTrials || isEmpty {
			return best, nil
		}
		asked := t.asked
		asked.GainDB = new(t.gain.At(next))
		if t, err = run(asked); err != nil {
			return nil, err
		}
	}
}
