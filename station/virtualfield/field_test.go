package virtualfield

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/dialogue"
	"github.com/nfctap/nfctap/nfc/reader"
	"github.com/nfctap/nfctap/nfc/virtual"
)

// bench makes a reader in a field whose dialogue must raise no warning.
func bench(t *testing.T, maxBitrate int, cards ...virtual.Card) *reader.Reader {
	t.Helper()
	var follower dialogue.Follower
	last := 0.0
	field, err := New(t.Context(), Config{Cards: cards, SNR: 60}, maxBitrate, func(heard nfc.Event) error {
		for _, event := range follower.Follow(heard) {
			if f, ok := event.(*nfc.Frame); ok && (f.Warnings != nil || f.Time < last) {
				t.Errorf("%s at %f, after %f: %q", f.Name, f.Time, last, f.Warnings)
			}
			last = event.When().Time
		}
		return nil
	})
	must(t, err)
	return &reader.Reader{Transceiver: field, MaxBitrate: maxBitrate}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestCardsCollideInEachTechnology(t *testing.T) {
	cards := []virtual.Card{
		{Type: "type2", UID: "04a1b2c3d4e5f6"}, {Type: "type4a", UID: "04a1b20405060708090a"}, {Type: "type4a", UID: "08010203"},
		{Type: "type4b", UID: "b1000001"}, {Type: "type4b", UID: "b2000002"},
		{Type: "type3", UID: "012e000000000001"}, {Type: "target-f", UID: "01fe000000000002"},
		{Type: "type5", UID: "e004000000000001"}, {Type: "type5", UID: "e004800000000001"},
	}
	found, err := bench(t, 0, cards...).Poll()
	must(t, err)
	for _, c := range cards {
		if !slices.ContainsFunc(found, func(f *reader.Card) bool { return fmt.Sprintf("%x", f.UID) == c.UID }) {
			t.Errorf("%s is not among the %d found", c.UID, len(found))
		}
	}
	if len(found) != len(cards) {
		t.Errorf("%d cards were found, of %d", len(found), len(cards))
	}
}

var data = []byte(strings.Repeat("What goes out comes back. ", 3))

func TestExchangeInEachModulation(t *testing.T) {
	for _, card := range []virtual.Card{
		{Type: "type4a", MaxBitrate: nfc.Fc / 16},
		{Type: "type4b", MaxBitrate: nfc.Fc / 4, ErrorCorrection: true},
		{Type: "type4a", MaxBitrate: 2 * nfc.Fc, ErrorCorrection: true},
	} {
		card.UID, card.FrameSize = "08010203", 64
		t.Run(fmt.Sprint(card.Type, " ", card.MaxBitrate), func(t *testing.T) {
			r := bench(t, card.MaxBitrate, card)
			r.ErrorCorrection = card.ErrorCorrection
			found, err := r.Poll(nfc.Tech(strings.ToUpper(card.Type[len("type4"):])))
			if err != nil || len(found) != 1 {
				t.Fatal(found, err)
			}
			link, err := r.Connect(found[0])
			must(t, err)
			response, err := link.Exchange(append([]byte{0x80, 0xee, 0, 0, byte(len(data))}, data...))
			must(t, err)
			if got, _ := link.Bitrates(); got != card.MaxBitrate || !bytes.HasPrefix(response, data) {
				t.Errorf("got %q at %d bit/s", response, got)
			}
		})
	}
}

func TestActiveMode(t *testing.T) {
	for _, bitrate := range []int{106e3, 212e3} {
		r := bench(t, 424e3, virtual.Card{Type: "target-active", UID: "0102030405060708090a", FrameSize: 64})
		target, err := r.InitiateActive(bitrate)
		must(t, err)
		response, err := target.Exchange(data)
		must(t, errors.Join(err, target.Release()))
		if !bytes.Equal(response, data) {
			t.Errorf("got %q", response)
		}
	}
}

func TestCancellationEndsAPoll(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	config, err := Demo()
	must(t, err)
	field, err := New(ctx, config, 0, func(nfc.Event) error {
		cancel()
		return nil
	})
	must(t, err)
	if _, err := (&reader.Reader{Transceiver: field}).Poll(); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestBadFiles(t *testing.T) {
	for text, want := range map[string]string{
		"":                                   "version: 1",
		"{version: 1, card: []}":             `did you mean "cards"`,
		"{version: 1, rate: 1}":              "rate must be",
		"{version: 1, snr_db: .nan}":         "snr_db must be",
		"{version: 1, cards: [{type: tag}]}": "card 1: type is",
	} {
		if _, err := parse([]byte(text)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
