package main

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"strconv"

	"github.com/nfctap/nfctap/test/airtest"
)

// A degradation is a worse radio than the one that made the recordings.
type degradation struct {
	name     string
	radio    airtest.Radio
	envelope bool
	// The disturbance's frequency is drawn for each recording, from low to high.
	low, high float64
}

func degradations() (all []degradation) {
	for _, snr := range []float64{35, 30, 25, 20, 15, 10} {
		all = append(all, degradation{name: fmt.Sprintf("envelope, noise %g dB down", snr), radio: airtest.Radio{SNR: snr}, envelope: true})
	}
	for _, rate := range []float64{2.4e6, 3.2e6, 5e6, 20e6} {
		all = append(all, degradation{name: fmt.Sprintf("%g MS/s", rate/1e6), radio: airtest.Radio{Rate: rate}})
	}
	desk := func(low, high float64, disturbances ...string) {
		for _, d := range disturbances {
			name := d
			if high > 0 {
				name = fmt.Sprintf("%s at %g to %g kHz", d, low/1e3, high/1e3)
			}
			all = append(all, degradation{name: name, radio: airtest.Radio{Desk: d}, low: low, high: high})
		}
	}
	desk(1.2e6, 3e6, "tone=-10", "tone=6")
	desk(862e3, 907e3, "tone=-25")
	desk(200, 3000, "tone=-20")
	desk(30e3, 300e3, "station=-30", "station=-20")
	desk(55e3, 75e3, "switcher=-20", "switcher=-10")
	desk(100e3, 500e3, "ripple=-30")
	desk(0, 0, "jitter=30", "sway=0.3", "agc=6", "sway=0.1,ripple=-35,tone=-15,station=-25,switcher=-15,jitter=10")
	return all
}

// score decodes the recordings under each degradation, and counts the frames found and the wrong ones.
func score(seedText string) error {
	seed, err := strconv.ParseUint(cmp.Or(seedText, "1"), 10, 64)
	if err != nil {
		return fmt.Errorf("the seed must be a whole number: %w", err)
	}
	all, err := recordings()
	if len(all) == 0 {
		return cmp.Or(err, errNoRecordings)
	}
	for _, d := range degradations() {
		total, lost, wrong, random := 0, 0, 0, rand.New(rand.NewPCG(seed, 0))
		for _, clean := range all {
			radio := d.radio
			radio.Rate, radio.SNR, radio.Seed = cmp.Or(radio.Rate, clean.Rate), cmp.Or(radio.SNR, 60), random.Uint64()
			if radio.OffsetHz = (random.Float64() - 0.5) * radio.Rate / 20; d.high > 0 {
				radio.Desk += fmt.Sprint("@", d.low+random.Float64()*(d.high-d.low))
			}
			r, err := clean.Through(radio)
			if err != nil {
				return err
			}
			if d.envelope {
				r.Detect()
			}
			events, err := r.Hear()
			if err != nil {
				return err
			}
			missed, others := r.Score(events)
			total, lost, wrong = total+len(r.Labels), lost+len(missed), wrong+len(others)
		}
		fmt.Printf("%-66s found %3d of %d (%5.1f %%), %d wrong\n", d.name, total-lost, total, 100-100*float64(lost)/float64(total), wrong)
	}
	return nil
}
