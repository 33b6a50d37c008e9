package virtualfield

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/reader"
	"github.com/nfctap/nfctap/nfc/virtual"
	"github.com/nfctap/nfctap/station"
)

// Graph returns a receive graph that hears a reader and the cards of a file.
func Graph(path string) (*graph.Graph, error) {
	c, err := Open(path)
	if err != nil {
		return nil, err
	}
	return station.Graph(&station.Source{Station: c.station()})
}

// DemoGraph is like [Graph], with one built-in card of each technology, and a
// reader that visits them in turn whenever nobody else holds it.
func DemoGraph() (*graph.Graph, error) {
	c, err := Demo()
	if err != nil {
		return nil, err
	}
	c.Rate, c.Cards = 4e6, slices.DeleteFunc(c.Cards, func(card virtual.Card) bool { return card.Type == "type2" })
	return station.Graph(&station.Source{Station: c.station(), Routine: patrol})
}

func (c Config) station() *station.Station {
	return station.New(func() (station.Radio, error) { return NewAir(c) })
}

func patrol(ctx context.Context, s *station.Station) {
	const rest = time.Second
	techs := []nfc.Tech{nfc.A, nfc.B, nfc.F, nfc.V}
	for turn := 0; ; turn++ {
		err := s.Hold(ctx, nil, func(t reader.Transceiver) error { return visit(&reader.Reader{Transceiver: t}, techs[turn%len(techs)]) })
		if ctx.Err() != nil || errors.Is(err, station.ErrStopped) {
			return
		}
		if err != nil {
			slog.Warn("the demo's reader failed", "cause", err)
		}
		time.Sleep(rest)
	}
}

func visit(r *reader.Reader, tech nfc.Tech) error {
	cards, err := r.Poll(tech)
	if err == nil && len(cards) > 0 {
		_, err = r.ReadNDEF(cards[0])
	}
	return err
}
