package doctor

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/sdrio/soapy"
)

// mostHarmonics are tried, from the lowest that the radio reaches.
const mostHarmonics = 3

// survey finds the right gain at the preset's frequency and at the other harmonics.
func survey(ctx context.Context, w io.Writer, o Options) error {
	asked := soapy.Config{Device: o.Device, Rate: o.Rate, UpconverterHz: o.UpconverterHz, Antenna: o.Antenna}
	first, err := try(ctx, asked, o.Listen)
	if err != nil {
		if ctx.Err() != nil {
			return err
		}
		say(w, failed, "stream", strings.Replace(err.Error(), " `nfctap doctor` finds out", "", 1))
		return errUnwell
	}
	say(w, passed, "stream", fmt.Sprintf("%g MS/s", first.set.Rate/1e6))
	fmt.Fprint(w, "\nListening. Keep a reader running near the antenna, with a card on it.\n\n")
	fmt.Fprintf(w, columns, "MHz", "gain", "carrier", "noise", "clipped", "interference", "reader frames", "card frames", "unread")
	first.print(w)
	run := func(asked soapy.Config) (*trial, error) {
		t, err := try(ctx, asked, o.Listen)
		if err == nil {
			t.print(w)
		}
		return t, err
	}

	best, err := findGain(first, run)
	if err != nil {
		return err
	}
	for _, hz := range otherFrequencies(first) {
		asked.FrequencyHz = hz
		t, err := run(asked)
		if err == nil {
			t, err = findGain(t, run)
		}
		switch {
		case errors.Is(err, soapy.ErrUnfit):
			fmt.Fprintf(w, "%7.2f  %v\n", hz/1e6, err)
		case err != nil:
			return err
		case slices.Compare(t.merits(), best.merits()) > 0:
			best = t
		}
	}
	return conclude(w, best)
}

// otherFrequencies lie as far from their harmonics as the preset's does from its own.
func otherFrequencies(preset *trial) (all []float64) {
	if preset.set.UpconverterHz != 0 {
		return nil
	}
	for _, n := range soapy.Harmonics() {
		hz := preset.set.FrequencyHz + (n-preset.harmonic())*nfc.Fc
		if n != preset.harmonic() && hz >= preset.model.LowestHz && len(all) < mostHarmonics-1 {
			all = append(all, hz)
		}
	}
	return all
}

// merits rank a trial, the weightiest first. They are coarse, so that chance does not
// unseat the preset.
func (t *trial) merits() []float64 {
	s, count := &t.heard, func(is bool) float64 { return map[bool]float64{true: 1}[is] }
	sound := s.ReaderFrames + s.CardFrames
	merits := []float64{count(s.CardFrames > 0 && s.ReaderFrames > 0), count(sound > 0), count(!t.isTooLoud()), count(s.Field)}
	if sound == 0 {
		return append(merits, 0, 0)
	}
	answered := min(float64(s.CardFrames)/float64(max(s.ReaderFrames, 1)), 1)
	intact := float64(sound) / float64(sound+s.DamagedFrames)
	return append(merits, math.Round(5*answered*intact), math.Round((s.CarrierDB-s.NoiseDB)/3))
}

const columns = "%7s  %6s  %10s  %10s  %7s  %-22s  %-18s  %-18s  %s\n"

func (t *trial) print(w io.Writer) {
	s := &t.heard
	gain, carrier, interference := "fixed", "none", "none"
	if t.gain.Steps > 0 {
		gain = fmt.Sprintf("%.4g", t.gain.Now)
	}
	if s.Field {
		carrier = fmt.Sprintf("%.1f dBFS", s.CarrierDB)
	}
	if s.InterferenceDB != 0 || s.InterferenceHz != 0 {
		interference = fmt.Sprintf("%.0f %s at %+.0f kHz", s.InterferenceDB, map[bool]string{true: "dBc", false: "dBFS"}[s.Field], s.InterferenceHz/1e3)
	}
	side := func(frames int, depth float64) string {
		if frames == 0 {
			return "0"
		}
		return fmt.Sprintf("%d, %.1f %% deep", frames, 100*depth)
	}
	fmt.Fprintf(w, columns, fmt.Sprintf("%.2f", t.harmonic()*nfc.Fc/1e6), gain, carrier, fmt.Sprintf("%.1f dBFS", s.NoiseDB), fmt.Sprintf("%.1f %%", 100*s.Clipping),
		interference, side(s.ReaderFrames, s.ReaderDepth), side(s.CardFrames, s.CardDepth), strconv.Itoa(s.DamagedFrames+s.UndecodedBursts))
}

// conclude recommends only what has decoded a frame.
func conclude(w io.Writer, best *trial) error {
	s := &best.heard
	fmt.Fprintln(w)
	switch {
	case best.isTooLoud():
		fmt.Fprintln(w, "The signal is too strong even at the least gain. Move the antenna away from the reader, or add an attenuator.")
	case s.Advice != "":
		fmt.Fprintln(w, s.Advice)
	}
	if best.gaps > 0 {
		fmt.Fprintln(w, "Samples were lost on the way. Use a USB port with no hub, or a lower --rate.")
	}
	if s.ReaderFrames+s.CardFrames == 0 {
		return errors.New("the radio delivers samples, but no reader was heard: bring the antenna nearer to one, or give --listen more time")
	}
	fmt.Fprintf(w, "This worked best:\n\n  %s\n", best.command())
	return nil
}

func (t *trial) command() string {
	c := t.asked
	words := []string{"nfctap serve --device", quoted(c.Device)}
	megas := func(flag string, hz float64) {
		if hz != 0 {
			words = append(words, fmt.Sprintf("--%s %ge6", flag, hz/1e6))
		}
	}
	megas("frequency", t.set.FrequencyHz)
	megas("upconverter", c.UpconverterHz)
	megas("rate", c.Rate)
	if c.Antenna != "" {
		words = append(words, "--antenna", quoted(c.Antenna))
	}
	if c.GainDB != nil {
		words = append(words, fmt.Sprintf("--gain %g", *c.GainDB))
	}
	return strings.Join(words, " ")
}
