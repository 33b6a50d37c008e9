package main

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/reader"
	"github.com/nfctap/nfctap/station"
	"github.com/nfctap/nfctap/station/virtualfield"
	"github.com/nfctap/nfctap/test/needs"
)

// recordDialogue saves the air, at 20 MS/s, while the reader finds and activates the demo's cards of one technology.
func recordDialogue(t *testing.T, tech nfc.Tech, maxBitrate int) string {
	t.Helper()
	config, err := virtualfield.Demo()
	must(t, err)
	config.Rate, config.Cards = 20e6, config.Cards[1:] // a collision is no waveform of one card
	file, err := os.Create(filepath.Join(t.TempDir(), "air.cf32"))
	must(t, err)
	s := station.New(func() (station.Radio, error) { return virtualfield.NewAir(config) })
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	ended := make(chan error, 1)
	go func() {
		ended <- s.Run(ctx, func(d station.Delivery, _ float64) {
			if _, err := file.Write(bytesOf(d.Samples)); err != nil {
				stop()
			}
		})
	}()
	must(t, s.Hold(ctx, nil, func(radio reader.Transceiver) error {
		r := reader.Reader{Transceiver: radio, MaxBitrate: maxBitrate}
		cards, err := r.Poll(tech)
		if err == nil && len(cards) == 1 {
			_, err = r.ReadNDEF(cards[0])
		}
		return err
	}))
	stop()
	must(t, <-ended)
	must(t, file.Close())
	return file.Name()
}

func TestOurWaveformsKeepTheLimits(t *testing.T) {
	needs.Time(t, "measure every mode")
	t.Parallel()
	for _, c := range []struct {
		tech    nfc.Tech
		bitrate int
	}{{nfc.A, 848e3}, {nfc.B, 848e3}, {nfc.F, 0}} {
		out, log, status := invoke(t, "", "measure", "--json", "--rate", "20e6", "--frequency", "13.56e6", recordDialogue(t, c.tech, c.bitrate))
		verdicts, unknown := map[string]int{}, map[string]int{}
		for line := range strings.Lines(out) {
			var m struct{ Verdict, Parameter string }
			must(t, json.Unmarshal([]byte(line), &m))
			if verdicts[m.Verdict]++; m.Verdict == "unknown" {
				unknown[m.Parameter]++
			}
		}
		if t.Log(c, verdicts, unknown); status != 0 || verdicts["fail"] > 0 || verdicts["pass"] == 0 || unknown["t3"]+unknown["tf"]+unknown["tr"] > 0 {
			t.Errorf("%v: status %d: %s", c, status, log)
		}
	}
}
