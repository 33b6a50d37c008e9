package sweep_test

import (
	"math"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/reader"
	"github.com/nfctap/nfctap/nfc/virtual"
	"github.com/nfctap/nfctap/station/sweep"
	"github.com/nfctap/nfctap/station/virtualfield"
	"github.com/nfctap/nfctap/test/needs"
)

func run(t *testing.T, card virtual.Card, bitrate int, parameter string) (result *sweep.Result, err error) {
	t.Helper()
	config := virtualfield.Config{Cards: []virtual.Card{card}, SNR: 60, Rate: 20e6}
	field, err := virtualfield.New(t.Context(), config, bitrate, func(nfc.Event) error { return nil })
	if err != nil {
		t.Fatal(err)
	}
	r := &reader.Reader{Transceiver: field, MaxBitrate: bitrate}
	chosen, err := sweep.Choose(r, nil)
	if err != nil {
		t.Fatal(err)
	}
	err = sweep.Run(r, chosen, []string{parameter}, func(r *sweep.Result) error {
		result = r
		return nil
	})
	return result, err
}

func TestFindsACardsTolerances(t *testing.T) {
	needs.Time(t, "each sweep takes a hundred exchanges")
	for _, c := range []struct {
		card             virtual.Card
		parameter        string
		from, to, within float64
		verdict          nfc.Verdict
	}{
		{virtual.Card{Type: "type2", UID: "04a1b2c3"}, "t1", 30, 45, 0.8, nfc.Fail},
		{virtual.Card{Type: "type4b", UID: "01020304"}, "m", 0.06, 0.3, 0.008, nfc.Pass},
	} {
		c.card.Accepts = map[string][]float64{c.parameter: {c.from, c.to}}
		r, err := run(t, c.card, 0, c.parameter)
		if err != nil || math.Abs(r.From-c.from) > c.within || math.Abs(r.To-c.to) > c.within || r.Verdict() != c.verdict {
			t.Errorf("%s: %+v, %v", c.parameter, r, err)
		}
	}
}

func TestNamesTheParametersOfTheMode(t *testing.T) {
	if _, err := run(t, virtual.Card{Type: "type4a", UID: "08010203", MaxBitrate: 424}, 424_000, "t3"); err == nil || !strings.Contains(err.Error(), "t1, t6, a") {
		t.Error(err)
	}
}
