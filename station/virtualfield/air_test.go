package virtualfield_test

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/reader"
	"github.com/nfctap/nfctap/station"
	"github.com/nfctap/nfctap/station/virtualfield"
)

// occupied is a radio that lies in another reader's field.
type occupied struct {
	station.Radio
	t *testing.T
}

func (o occupied) Send(samples []complex64) error {
	other := make([]complex64, len(samples))
	for k, v := range samples {
		if other[k] = 0.3; v != 0 {
			o.t.Error("it transmits into another field")
			break
		}
	}
	return o.Radio.Send(other)
}

func runStation(t *testing.T, wrap func(station.Radio) station.Radio) *station.Station {
	t.Helper()
	s := station.New(func() (station.Radio, error) {
		config, err := virtualfield.Demo()
		if err != nil {
			return nil, err
		}
		config.Rate = 4e6
		air, err := virtualfield.NewAir(config)
		return wrap(air), err
	})
	ended := make(chan error)
	go func() { ended <- s.Run(t.Context(), nil) }()
	t.Cleanup(func() {
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	return s
}

func TestAStationPollsTheAirAlone(t *testing.T) {
	s := runStation(t, func(r station.Radio) station.Radio { return r })
	var got string
	err := s.Hold(t.Context(), nil, func(radio reader.Transceiver) error {
		impatient, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		defer cancel()
		if err := s.Hold(impatient, nil, func(reader.Transceiver) error { return nil }); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("a second holder got %v", err)
		}
		cards, err := (&reader.Reader{Transceiver: radio}).Poll()
		for _, card := range cards {
			got += fmt.Sprintf("%s %x ", card.Tech, card.UID)
		}
		return err
	})
	if want := "A 04a1b2c3d4e5f6 A 084e4643 B 64656d6f F 012e0a0b0c0d0e0f V e004010203040506 "; got != want || err != nil {
		t.Errorf("got %s, %v; want %s", got, err, want)
	}
}

// failing is a radio that loses some samples once its field is on, and then breaks.
type failing struct {
	station.Radio
	lit   atomic.Bool
	since int
}

var errBroken = errors.New("broken")

func (f *failing) Send(samples []complex64) error {
	f.lit.Store(samples[len(samples)-1] != 0)
	return f.Radio.Send(samples)
}

func (f *failing) Receive() (station.Delivery, error) {
	if f.lit.Load() {
		f.since++
	}
	switch f.since {
	case 5:
		return station.Delivery{Lost: "overflow", Skipped: 4000}, nil
	case 20:
		return station.Delivery{}, errBroken
	}
	return f.Radio.Receive()
}

func TestLossesMakeAGapAndAFaultEndsTheField(t *testing.T) {
	air, err := virtualfield.NewAir(virtualfield.Config{Rate: 4e6, SNR: 60})
	if err != nil {
		t.Fatal(err)
	}
	radio := &failing{Radio: air}
	g, err := station.Graph(&station.Source{
		Station: station.New(func() (station.Radio, error) { return radio, nil }),
		Routine: func(ctx context.Context, s *station.Station) {
			_ = s.Hold(ctx, nil, func(holder reader.Transceiver) error {
				err := holder.Field(true, 0)
				<-t.Context().Done()
				return err
			})
		},
	})
	var gaps string
	err = errors.Join(err, flowgraphs.OnEvent(g, func(e nfc.Event) error {
		if gap, ok := e.(*nfc.Gap); ok {
			gaps += fmt.Sprintf("%s %.0f ms;", gap.Reason, 1e3*gap.Duration)
		}
		return nil
	}), g.Run(t.Context()))
	if !errors.Is(err, errBroken) || gaps != "overflow 1 ms;" || radio.lit.Load() {
		t.Errorf("error %v, gaps %q, field on: %v", err, gaps, radio.lit.Load())
	}
}

func TestAnotherFieldKeepsOursOff(t *testing.T) {
	s := runStation(t, func(r station.Radio) station.Radio { return occupied{r, t} })
	err := s.Hold(t.Context(), nil, func(radio reader.Transceiver) error {
		_, err := (&reader.Reader{Transceiver: radio}).Poll(nfc.A)
		return err
	})
	if !errors.Is(err, station.ErrOtherField) {
		t.Errorf("got %v", err)
	}
}
