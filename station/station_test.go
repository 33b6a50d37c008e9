package station

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nfctap/nfctap/nfc/reader"
)

// A stuckRadio never returns from a call, until it is unplugged.
type stuckRadio struct{ unplugged chan struct{} }

func (stuckRadio) Rate() float64                { return 1e6 }
func (stuckRadio) Close() error                 { return nil }
func (r stuckRadio) Send([]complex64) error     { <-r.unplugged; return nil }
func (r stuckRadio) Receive() (Delivery, error) { <-r.unplugged; return Delivery{}, errors.New("gone") }

func TestStuckDriverFreesTheHolderAndWarnsOfTheField(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		radio := stuckRadio{make(chan struct{})}
		defer close(radio.unplugged)
		s, began := New(func() (Radio, error) { return radio, nil }), time.Now()
		held := make(chan error)
		go func() {
			held <- s.Hold(t.Context(), nil, func(r reader.Transceiver) error { return r.Field(true, 0) })
		}()
		if err := s.Run(t.Context(), nil); !errors.Is(err, errStuck) || time.Since(began) != 2*watchdog {
			t.Errorf("after %v: %v", time.Since(began), err)
		}
		if err := <-held; !errors.Is(err, ErrStopped) {
			t.Errorf("the holder got %v", err)
		}
	})
}
