package main

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/test/airtest"
)

const (
	curveFrames  = 200
	curvePayload = 14
	// reference is the frame error rate at which a curve is compared with theory.
	reference = 0.1
)

// A curve is one mode's frame error rate against SNR.
type curve struct {
	airtest.Sender
	rate   float64
	sent   []*air.Transmission
	ideal  float64 // the SNR at which theory reaches the reference
	points []point
	wrong  int // frames reported as sound that were not sent
}

type point struct{ snr, errors float64 }

// curves measures the modes whose names hold a text, and plots them.
func curves(plotPath, only string) error {
	fmt.Printf("%-20s %5s %10s %8s %8s %6s\n", "mode", "MS/s", "theory, dB", "ours, dB", "gap, dB", "wrong")
	var all []*curve
	for _, sender := range airtest.Senders() {
		if !strings.Contains(sender.String(), only) {
			continue
		}
		c := &curve{Sender: sender, rate: sender.AmpleRate()}
		if err := c.measure(); err != nil {
			return err
		}
		fmt.Printf("%-20s %5g %10.1f %8.1f %8.1f %6d\n", sender, c.rate/1e6, c.ideal, c.ideal+c.gap(), c.gap(), c.wrong)
		all = append(all, c)
	}
	return plot(plotPath, all)
}

func (c *curve) measure() error {
	scene, count := airtest.Scene(), curveFrames
	if c.ETU > 1000 { // long frames
		c.rate, count = 2.4e6, count/2
	}
	scene.Wait(20000)
	for seed := range uint64(count) {
		tx := c.Frame(airtest.Payload(curvePayload, seed), false)
		shape := mod.Nominal(tx)
		if c.Direction == nfc.Card {
			shape.Phase = 137.5 * float64(seed)
		}
		scene.Play(mod.Modulate(tx, shape))
		scene.Wait(max(16000, min(32*c.ETU, 65536)) + 1.7*float64(seed))
		c.sent = append(c.sent, tx)
	}
	capture, err := airtest.Radio{Rate: c.rate, PPM: 20, OffsetHz: 21e3, SNR: 200}.Record(scene)
	if err != nil {
		return err
	}
	for c.ideal = -30; c.theory(c.ideal) > reference; {
		c.ideal += 0.02
	}
	for snr, clean := c.ideal-2, 0; snr < c.ideal+highestPlotted+4 && clean < 2; snr++ {
		events, err := capture.HearInNoise(snr)
		if err != nil {
			return err
		}
		lost := len(c.sent) - c.count(events)
		if c.points = append(c.points, point{snr, float64(lost) / float64(len(c.sent))}); lost == 0 {
			clean++
		}
	}
	return nil
}

func (c *curve) theory(snr float64) float64 { return theory(c.sent[0], c.rate, snr) }

// count returns how many of the frames sent are among the events.
func (c *curve) count(events []nfc.Event) (found int) {
	for _, e := range events {
		switch f, ok := e.(*nfc.Frame); {
		case !ok || f.Errors != 0 || f.Encrypted || len(f.Data) == 0: // any lone pulse is an EOF
		case slices.ContainsFunc(c.sent, func(tx *air.Transmission) bool { return bytes.Equal(tx.Data, f.Data) }):
			found++
		default:
			c.wrong++
		}
	}
	return found
}

// gap is how much more SNR than in theory it takes to stay under the reference.
func (c *curve) gap() float64 {
	for k, p := range slices.Backward(c.points) {
		if p.errors <= reference {
			continue
		}
		if k+1 == len(c.points) {
			return math.Inf(1)
		}
		next := c.points[k+1]
		share := math.Log(p.errors/reference) / math.Log(p.errors/max(next.errors, 0.5/curveFrames))
		return p.snr + share*(next.snr-p.snr) - c.ideal
	}
	return c.points[0].snr - c.ideal
}
