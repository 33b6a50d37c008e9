package mod

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/nfc/crc"
)

// Limits of a script.
const (
	maxSeconds = 600
	maxEdges   = 1 << 22
)

// Quiet times in cycles, where a script gives none.
const (
	beforeReader = 4096
	beforeCard   = 1236
)

// CarrierDB is a script's carrier in dB of full scale: room for loads and noise.
const CarrierDB = -6

var carrierLevel = math.Pow(10, CarrierDB/20.0)

// ParseScript makes a scene of a script, a step a line.
//
//	A reader 106 26/7            # technology, sender, kbit/s, hex; /7 for 7 bits
//	A card   106 0400 phase=90   # options follow
//	wait 1ms
//	B reader fc/8 0200+crc
//	field off
func ParseScript(text string) (scene *Scene, err error) {
	s := &script{Scene: Scene{Shortest: math.Inf(1)}}
	s.Field(complex(carrierLevel, 0))
	lines := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimPrefix(text, "\ufeff"))
	for n, line := range strings.Split(lines, "\n") {
		line, _, _ = strings.Cut(line, "#")
		words := strings.Fields(strings.ToLower(line))
		if len(words) == 0 {
			continue
		}
		if err = s.step(words); err == nil && (s.now > maxSeconds*nfc.Fc || len(s.edges) > maxEdges) {
			err = fmt.Errorf("the script is over its limit of %d s or %d edges: split it", maxSeconds, maxEdges)
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", n+1, err)
		}
	}
	if math.IsInf(s.Shortest, 1) {
		return nil, errors.New("the script has no frame: add a line such as `A reader 106 26/7`")
	}
	s.Wait(beforeReader)
	return &s.Scene, nil
}

type script struct {
	Scene
	sooner float64 // than usual that a reply is due
	waited bool
}

func (s *script) step(words []string) error {
	switch {
	case words[0] == "wait" && len(words) > 1:
		d, err := time.ParseDuration(strings.Join(words[1:], ""))
		if err != nil || d < 0 {
			return errors.New("wait takes a time, such as 90us or 5ms")
		}
		s.Wait(d.Seconds() * nfc.Fc)
		s.waited = true
		return nil
	case words[0] == "field" && len(words) > 1 && (words[1] == "on" || words[1] == "off"):
		level, phase := 1.0, 0.0
		err := apply(words[2:], options{"level": bounded(&level, 0, 2), "phase": bounded(&phase, -360, 360)})
		if words[1] == "off" {
			level = 0
		}
		s.pause(beforeCard / 2)
		s.Field(cmplx.Rect(carrierLevel*level, phase*degree))
		return err
	case len(words) < 4:
		return errors.New("write `TECH reader|card KBITS HEX`, `wait TIME` or `field on|off`")
	}
	return s.frame(words)
}

func (s *script) pause(cycles float64) {
	if !s.waited {
		s.Wait(cycles)
	}
	s.waited = false
}

func (s *script) frame(words []string) error {
	t := air.Transmission{Tech: nfc.Tech(strings.ToUpper(words[0])), Direction: nfc.Direction(words[1])}
	data, flags := words[3], words[4:]
	for len(flags) > 0 && moreData.MatchString(flags[0]) {
		data, flags = data+flags[0], flags[1:]
	}
	take := func(flag string) bool {
		n := len(flags)
		flags = slices.DeleteFunc(flags, func(w string) bool { return w == flag })
		return len(flags) < n
	}
	modes := air.Modes(t.Tech, t.Direction)
	if len(modes) == 0 || t.Direction != nfc.Reader && t.Direction != nfc.Card {
		return fmt.Errorf("%q is no sender: write A, B, F or V, and reader or card", words[0]+" "+words[1])
	}
	dual := take("dual")
	modes = slices.DeleteFunc(modes, func(m air.Mode) bool { return (m.Coding == air.TwoSubcarriers) != dual })
	var err error
	if t.Mode, err = parseMode(words[2], modes); err != nil {
		return err
	}
	t.Enhanced = take("fec")
	for flag, option := range map[string]air.Suppression{"no-sync": air.NoSync, "no-sof": air.NoSOF, "no-start-stop": air.NoStartStop} {
		if take(flag) {
			t.Suppress |= option
		}
	}
	if err := cmp.Or(parseData(data, &t), t.Validate()); err != nil {
		return err
	}

	shape, together := Nominal(&t), take("together")
	shape.Active, shape.Reversed = take("active"), take("reversed")
	b := bench{carrier: cmp.Or(cmplx.Abs(s.carrier), carrierLevel), field: 1.5, class: 1}
	if err := b.shape(&t, &shape, flags); err != nil {
		return err
	}
	shape.PSK.Seed = uint64(len(s.edges))
	s.Shortest = min(s.Shortest, cmp.Or(t.Subcarrier(), t.ETU))
	switch w := Modulate(&t, shape); {
	case together:
		s.Overlay(w)
	case t.Direction == nfc.Card:
		s.pause(beforeCard - s.sooner)
		s.Play(w)
	default:
		s.pause(beforeReader)
		s.Play(w)
	}
	// A Type A card answers on the grid of bits: half a bit sooner after a last 0.
	if line := t.Line(); t.Coding == air.Miller && !line[len(line)-1] {
		s.sooner = 64
	} else {
		s.sooner = 0
	}
	return nil
}

// ParseCommand reads a reader's bit rate and data as a script has them. With no bit rate
// it takes that of polling.
func ParseCommand(tech nfc.Tech, bitrate, data string) (t air.Transmission, err error) {
	modes := air.Modes(tech, nfc.Reader)
	if len(modes) == 0 {
		return t, fmt.Errorf("%.20q is no technology: use A, B, F or V", tech)
	}
	if t = (air.Transmission{Mode: modes[0], Tech: tech, Direction: nfc.Reader}); bitrate != "" {
		t.Mode, err = parseMode(strings.ToLower(bitrate), modes)
	}
	err = cmp.Or(err, parseData(data, &t), t.Validate())
	return t, err
}

// parseMode takes kbit/s, or a share of the carrier such as fc/8 or 3fc/4.
func parseMode(word string, modes []air.Mode) (air.Mode, error) {
	kbits, _ := strconv.ParseFloat(word, 64)
	if times, per, ok := strings.Cut(word, "fc"); ok {
		a, _ := strconv.ParseFloat(cmp.Or(times, "1"), 64)
		b, _ := strconv.ParseFloat(cmp.Or(strings.TrimPrefix(per, "/"), "1"), 64)
		kbits = a * nfc.Fc / b / 1e3
	}
	var known []string
	for _, m := range modes {
		if math.Abs(1e3*kbits/float64(m.Bitrate())-1) < 0.04 {
			return m, nil
		}
		known = append(known, strconv.FormatFloat(math.Round(float64(m.Bitrate())/100)/10, 'f', -1, 64))
	}
	return air.Mode{}, fmt.Errorf("%q is no bit rate of this sender (in kbit/s: %s)", word, cmp.Or(strings.Join(known, ", "), "none with dual"))
}

// moreData matches a word that goes on with the bytes before it. No flag looks so.
var moreData = regexp.MustCompile(`^([[:xdigit:]]{2})*(/\d+)?(\+crc)?$`)

// parseData takes hex, or eof; then +crc to append the CRC, or /N for N bits.
// With error correction, +crc also puts LEN in front.
func parseData(word string, t *air.Transmission) (err error) {
	word, withCRC := strings.CutSuffix(word, "+crc")
	word, bits, partial := strings.Cut(word, "/")
	if t.Data, err = hex.DecodeString(strings.TrimPrefix(word, "eof")); err != nil {
		return fmt.Errorf("%.20q is not hex: write two digits a byte", word)
	}
	if partial {
		if t.Bits, err = strconv.Atoi(bits); err != nil || t.Bits < 1 {
			return fmt.Errorf("%q is no number of bits", bits)
		}
	}
	switch n := len(t.Data) + 2; {
	case withCRC && t.Enhanced:
		t.Data = crc.Enhanced.Append(append([]byte{byte(n), byte(n >> 8)}, t.Data...))
	case withCRC:
		t.Data = crc.Of(t.Tech).Append(t.Data)
	}
	return nil
}
