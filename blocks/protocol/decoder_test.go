package protocol

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nfctap/nfctap/blocks/sink"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/crc"
)

// stalling sends the first block of a chain, and then nothing.
type stalling struct{ Out graph.Out[nfc.Event] }

func (s *stalling) Run(ctx context.Context) error {
	data := crc.A.Append([]byte("\x12\x5a\x08\x41\x11\x11\x11\x11"))
	err := s.Out.Send(ctx, &nfc.Frame{Tech: nfc.A, Direction: nfc.Card, Data: data, Bits: 8 * len(data)})
	time.Sleep(time.Hour)
	return err
}

func TestHeldFrameLeavesMaskedWhenTheAirFallsSilent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began, waited, redacted := time.Now(), time.Duration(0), false
		source, decoder := new(stalling), new(Decoder)
		events := &sink.Events{Handle: func(e nfc.Event) error {
			if f, ok := e.(*nfc.Frame); ok {
				waited, redacted = time.Since(began), f.Redacted
			}
			return nil
		}}
		g := new(graph.Graph)
		g.Add("source", source)
		g.Add("decoder", decoder)
		g.Add("events", events)
		graph.Connect(&source.Out, &decoder.In)
		graph.Connect(&decoder.Out, &events.In)
		if err := g.Run(t.Context()); err != nil || waited != patience || !redacted {
			t.Errorf("it left after %v, redacted %v: %v", waited, redacted, err)
		}
	})
}
