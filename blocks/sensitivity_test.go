package blocks_test

import (
	"bytes"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/test/airtest"
	"github.com/nfctap/nfctap/test/needs"
	"github.com/nfctap/nfctap/test/samples"
)

// At these SNRs an ideal receiver, given 2 dB less, loses one frame in ten.
// The series is long enough for the frames to raise the noise floor, if they can.
func TestFaintSeriesWithinTwoDecibelsOfTheory(t *testing.T) {
	needs.Time(t, "send frames through noise")
	for _, sender := range airtest.Senders() {
		radio, ok := map[string]airtest.Radio{
			"A-reader-105938": {Rate: 10e6, SNR: -0.2}, "A-card-105938": {Rate: 10e6, SNR: 22.8}, "B-reader-105938": {Rate: 10e6, SNR: 9.2},
			"V-reader-26484": {Rate: 10e6, SNR: -7.5}, "V-reader-1655": {Rate: 2.4e6, SNR: 0.6},
			"V-card-26484": {Rate: 10e6, SNR: 16.7}, "V-card-26693": {Rate: 10e6, SNR: 16.7}, "V-card-6673": {Rate: 2.4e6, SNR: 16.9},
			"A-card-211875": {Rate: 10e6, SNR: 22.8}, "A-card-3390000": {Rate: 20e6, SNR: 31.8},
			"B-card-105938": {Rate: 10e6, SNR: 19.7}, "F-card-211875": {Rate: 10e6, SNR: 22.8},
		}[sender.String()]
		if !ok {
			continue
		}
		count := 100
		if sender.ETU > 4096 { // its frames are long
			count = 30
		}
		scene := airtest.Scene()
		var sent [][]byte
		for seed := range uint64(count) {
			tx := sender.Frame(airtest.Payload(14, seed), false)
			shape := mod.Nominal(tx)
			if sender.Direction == nfc.Card {
				shape.Phase = 137.5 * float64(seed)
			}
			scene.Wait(max(16000, 32*sender.ETU))
			scene.Play(mod.Modulate(tx, shape))
			sent = append(sent, tx.Data)
		}
		scene.Wait(16000)
		radio.OffsetHz = 21e3
		recorded, err := radio.Record(scene)
		must(t, err)
		events := decodeInChunks(t, recorded, 0, 1<<16, 0)
		if !reflect.DeepEqual(events, decodeInChunks(t, recorded, 0, 1009, 0)) {
			t.Errorf("%s: short chunks give other events", sender)
		}
		heard := slices.DeleteFunc(framesOf(events), func(f *nfc.Frame) bool {
			return f.Errors != 0 || !slices.ContainsFunc(sent, func(data []byte) bool { return bytes.Equal(data, f.Data) })
		})
		if len(heard) < count*9/10 {
			t.Errorf("%s: %d of %d frames", sender, len(heard), count)
		}
	}
}

func TestRecordingsInNoise(t *testing.T) {
	recordings, err := airtest.Recordings(samples.Path(t, "recordings"))
	must(t, err)
	found := map[float64]int{}
	for _, clean := range recordings {
		carrier := float64(slices.Sorted(slices.Values(clean.I))[len(clean.I)/2])
		for _, snr := range []float64{30, 15} {
			noisy, random := &airtest.Capture{Rate: clean.Rate}, rand.New(rand.NewPCG(1, 1))
			spread := carrier * math.Pow(10, -snr/20) / math.Sqrt2
			for _, v := range clean.I {
				noisy.I = append(noisy.I, float32(cmplx.Abs(complex(float64(v)+spread*random.NormFloat64(), spread*random.NormFloat64()))))
			}
			missed, _ := clean.Score(decodeInChunks(t, noisy, 0, 1<<16, 0))
			found[snr] += len(clean.Labels) - len(missed)
		}
	}
	if found[30] < 122 || found[15] < 97 { // 98 % and 78 %
		t.Errorf("of 124 frames, by SNR: %v", found)
	}
}
