package report

import (
	"fmt"
	"math"
	"strconv"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/proto/wire"
)

type signalKeys struct {
	Interval         float64   `json:"interval"`
	Rate             float64   `json:"rate"`
	Field            bool      `json:"field"`
	CarrierDB        float64   `json:"carrier_db"`
	NoiseDB          float64   `json:"noise_db"`
	OffsetHz         float64   `json:"offset_hz"`
	Clipping         float64   `json:"clipping"`
	ReaderDepth      float64   `json:"reader_depth"`
	CardDepth        float64   `json:"card_depth"`
	ReaderFrames     int       `json:"reader_frames"`
	CardFrames       int       `json:"card_frames"`
	DamagedFrames    int       `json:"damaged_frames"`
	UndecodedBursts  int       `json:"undecoded_bursts"`
	ImpliedRate      float64   `json:"implied_rate,omitzero"`
	UnresolvedBursts int       `json:"unresolved_bursts,omitzero"`
	InterferenceDB   float64   `json:"interference_db,omitzero"`
	InterferenceHz   float64   `json:"interference_hz,omitzero"`
	Cause            nfc.Cause `json:"cause,omitzero"`
	Advice           string    `json:"advice,omitzero"`
}

func signalKeysOf(s *nfc.Signal) *signalKeys {
	return &signalKeys{
		s.Interval, s.Rate, s.Field, s.CarrierDB, s.NoiseDB, s.OffsetHz, Round(s.Clipping, 3), Round(s.ReaderDepth, 3), Round(s.CardDepth, 3),
		s.ReaderFrames, s.CardFrames, s.DamagedFrames, s.UndecodedBursts, s.ImpliedRate, s.UnresolvedBursts,
		s.InterferenceDB, s.InterferenceHz, s.Cause, s.Advice,
	}
}

// A measurementLine has every key of the contract, null where there is no value.
type measurementLine struct {
	Type        string        `json:"type"`
	Start       uint64        `json:"start"`
	End         uint64        `json:"end"`
	Time        float64       `json:"time"`
	Frame       *int64        `json:"frame"`
	Tech        nfc.Tech      `json:"tech,omitzero"`
	Direction   nfc.Direction `json:"direction,omitzero"`
	Bitrate     int           `json:"bitrate,omitzero"`
	Parameter   string        `json:"parameter"`
	Value       *float64      `json:"value"`
	Uncertainty float64       `json:"uncertainty"`
	Unit        string        `json:"unit"`
	Min         *float64      `json:"min"`
	Max         *float64      `json:"max"`
	Clause      string        `json:"clause"`
	Verdict     nfc.Verdict   `json:"verdict"`
	Reason      string        `json:"reason,omitzero"`
	Origin
}

func measurementLineOf(m *nfc.Measurement, origin Origin) measurementLine {
	number := func(value float64) *float64 { return wire.Finite(Round(value, 8)) }
	l := measurementLine{
		"measurement", m.Start, m.End, m.Time, &m.Frame, m.Tech, m.Direction, m.Bitrate, m.Parameter,
		number(m.Value), Round(m.Uncertainty, 2), m.Unit, number(m.Min), number(m.Max), m.Clause, m.Verdict, m.Reason, origin,
	}
	if m.Frame < 0 {
		l.Frame = nil
	}
	return l
}

// Round keeps so many significant digits.
func Round(value float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'e', digits-1, 64), 64)
	return rounded
}

// Value gives a measurement's value to the digits that its uncertainty warrants.
func Value(m *nfc.Measurement) string {
	if math.IsNaN(m.Value) {
		return "–"
	}
	if m.Uncertainty == 0 {
		return fmt.Sprint(Round(m.Value, 4))
	}
	places := decimals(m)
	return fmt.Sprintf("%.*f ± %.*f", places, m.Value, places, max(m.Uncertainty, math.Pow10(-places)))
}

func decimals(m *nfc.Measurement) int {
	return int(min(max(-math.Floor(math.Log10(m.Uncertainty/2)), 0), 4))
}

// Limits gives a measurement's limits.
func Limits(m *nfc.Measurement) string {
	number := func(value float64) string {
		return strconv.FormatFloat(Round(value, max(4, int(math.Log10(math.Abs(value)+1))+1)), 'f', -1, 64)
	}
	switch low, high := !math.IsInf(m.Min, 0), !math.IsInf(m.Max, 0); {
	case low && high:
		return number(m.Min) + " to " + number(m.Max)
	case low:
		return "≥ " + number(m.Min)
	case high:
		return "≤ " + number(m.Max)
	}
	return "–"
}

func describeMeasurement(m *nfc.Measurement) string {
	text := fmt.Sprintf("%s: %s %s, limit %s (%s)", m.Verdict, Value(m), m.Unit, Limits(m), m.Clause)
	if m.Reason != "" {
		text += ": " + m.Reason
	}
	return text
}
