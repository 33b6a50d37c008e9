package virtual

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/nfc/internal/felica"
	"github.com/nfctap/nfctap/nfc/internal/iso15693"
	"github.com/nfctap/nfctap/nfc/internal/nfcip"
	"github.com/nfctap/nfctap/nfc/internal/typea"
	"github.com/nfctap/nfctap/nfc/ndef"
)

// A Card describes one virtual card. Bytes are written in hex.
type Card struct {
	// Type is type2, type3, type4a, type4b or type5 for a tag; target-a or target-f
	// for a passive NFCIP-1 target, and target-active for an active one.
	Type string `yaml:"type"`
	// UID is also the PUPI, IDm or NFCID3. That of type5 opens with e0.
	UID string `yaml:"uid"`
	// URI or NDEF is a tag's message.
	URI  string `yaml:"uri"`
	NDEF string `yaml:"ndef"`

	// Responses are those of a type4 card or a target, by their commands. Beside
	// them, a target echoes all data, and a type4 card that of the APDU 80 EE.
	Responses map[string]string `yaml:"responses"`
	// Extensions is how often it asks for more time before each response.
	Extensions int `yaml:"extensions"`
	// FrameSize is the most bytes that it takes in a frame: 256 if 0.
	FrameSize int `yaml:"frame_size"`
	// MaxBitrate is a type4 card's fastest: 106 kbit/s if 0. It is in bit/s, or in
	// kbit/s if it is too low for that, as 848 is.
	MaxBitrate int `yaml:"max_bitrate"`
	// ErrorCorrection lets a type4 card use frames with error correction.
	ErrorCorrection bool `yaml:"error_correction"`
	// Suppress lists the framing that it offers to leave out of those: start-stop, sof and sync.
	Suppress []string `yaml:"suppress"`
	// Accepts gives the least and the most that it understands of parameters of a reader's
	// waveform, such as t1 or m, by their names in a measurement. t1@212 is for one rate.
	Accepts map[string][]float64 `yaml:"accepts"`
}

// slowestBitrate lies just under fc/128, and far above any rate in kbit/s.
const slowestBitrate = 100_000

// A kind is a Type of card.
type kind struct {
	name       string
	uidSizes   []int
	maxMessage int
	build      func(*settings) machine
}

var kinds = [...]kind{
	{"type2", []int{4, 7, 10}, 1000, newType2},
	{"type3", []int{felica.IDSize}, 60000, newType3},
	{"type4a", []int{4, 7, 10}, 32000, newType4A},
	{"type4b", []int{4}, 32000, newType4B},
	{"type5", []int{iso15693.UIDSize}, 60000, newType5},
	{"target-a", []int{4, 7, 10}, 0, newTargetA},
	{"target-f", []int{felica.IDSize}, 0, newTargetF},
	{"target-active", []int{nfcip.IDSize}, 0, newActiveTarget},
}

// settings is a Card that was checked, with its hex read.
type settings struct {
	Card
	uid, message []byte
	responses    map[string][]byte
	suppress     air.Suppression
	random       *rand.Rand
}

func (c Card) build(random *rand.Rand) (machine, error) {
	var names []string
	for _, k := range kinds {
		if names = append(names, k.name); k.name != strings.ToLower(c.Type) {
			continue
		}
		s := &settings{Card: c, random: random}
		var err error
		s.suppress, err = air.ParseSuppression(c.Suppress)
		if err := cmp.Or(err, s.readHex(), s.check(k)); err != nil {
			return nil, err
		}
		return k.build(s), nil
	}
	return nil, fmt.Errorf("type is %q, and must be one of %s", c.Type, strings.Join(names, ", "))
}

func (s *settings) readHex() (err error) {
	read := func(name, digits string) []byte {
		b, fault := hex.DecodeString(strings.NewReplacer(" ", "", ":", "").Replace(digits))
		if fault != nil {
			err = fmt.Errorf("%s must be hex, two digits a byte, not %.20q", name, digits)
		}
		return b
	}
	s.uid, s.message, s.responses = read("uid", s.UID), read("ndef", s.NDEF), map[string][]byte{}
	for command, response := range s.Responses {
		s.responses[string(read("a command", command))] = read("a response", response)
	}
	if s.URI != "" {
		s.message = ndef.URI(s.URI)
	}
	s.FrameSize = cmp.Or(s.FrameSize, 256)
	if s.MaxBitrate > 0 && s.MaxBitrate < slowestBitrate {
		s.MaxBitrate *= 1000
	}
	return err
}

func (s *settings) check(k kind) error {
	switch {
	case !slices.Contains(k.uidSizes, len(s.uid)):
		return fmt.Errorf("uid has %d bytes, and that of a %s card has %s", len(s.uid), k.name, strings.ReplaceAll(strings.Trim(fmt.Sprint(k.uidSizes), "[]"), " ", " or "))
	case len(k.uidSizes) > 1 && s.uid[len(s.uid)-4] == typea.CascadeTag:
		return errors.New("the last four bytes of a Type A uid must not open with 88, the cascade tag")
	case k.name == "target-f" && !strings.HasPrefix(string(s.uid), felica.NFCID2Prefix):
		return errors.New("the uid of a target-f card must open with 01fe")
	case s.suppress != 0 && !s.ErrorCorrection:
		return errors.New("suppress needs error_correction: true")
	case s.URI != "" && s.NDEF != "":
		return errors.New("give uri or ndef, not both")
	case len(s.message) > k.maxMessage:
		return fmt.Errorf("the message has %d bytes, and a %s card holds %d", len(s.message), k.name, k.maxMessage)
	case s.MaxBitrate > 0 && s.MaxBitrate < slowestBitrate:
		return errors.New("max_bitrate must be 106 kbit/s or more, written as 848 or as 847500")
	case s.FrameSize < 16 || s.Extensions < 0 || s.MaxBitrate < 0:
		return errors.New("frame_size must be 16 or more, and extensions and max_bitrate 0 or more")
	}
	return nil
}
