package wire

import (
	"math"
	"strings"

	"github.com/nfctap/nfctap/nfc"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

func encodeSignal(s *nfc.Signal) *pb.Signal {
	return &pb.Signal{
		Interval: s.Interval, Rate: s.Rate, Field: s.Field, CarrierDb: s.CarrierDB, NoiseDb: s.NoiseDB, OffsetHz: s.OffsetHz,
		Clipping: s.Clipping, ReaderDepth: s.ReaderDepth, CardDepth: s.CardDepth,
		ReaderFrames: uint32(s.ReaderFrames), CardFrames: uint32(s.CardFrames), DamagedFrames: uint32(s.DamagedFrames),
		UndecodedBursts: uint32(s.UndecodedBursts), ImpliedRate: s.ImpliedRate, Cause: string(s.Cause), Advice: s.Advice,
		InterferenceDb: s.InterferenceDB, InterferenceHz: s.InterferenceHz, UnresolvedBursts: uint32(s.UnresolvedBursts),
	}
}

func decodeSignal(span nfc.Span, m *pb.Signal) *nfc.Signal {
	return &nfc.Signal{
		Span: span, Interval: m.GetInterval(), Rate: m.GetRate(), Field: m.GetField(), CarrierDB: m.GetCarrierDb(), NoiseDB: m.GetNoiseDb(),
		OffsetHz: m.GetOffsetHz(), Clipping: m.GetClipping(), ReaderDepth: m.GetReaderDepth(), CardDepth: m.GetCardDepth(),
		ReaderFrames: int(m.GetReaderFrames()), CardFrames: int(m.GetCardFrames()), DamagedFrames: int(m.GetDamagedFrames()),
		UndecodedBursts: int(m.GetUndecodedBursts()), ImpliedRate: m.GetImpliedRate(), Cause: nfc.Cause(m.GetCause()), Advice: m.GetAdvice(),
		InterferenceDB: m.GetInterferenceDb(), InterferenceHz: m.GetInterferenceHz(), UnresolvedBursts: int(m.GetUnresolvedBursts()),
	}
}

func encodeMeasurement(e *nfc.Measurement) *pb.Measurement {
	m := &pb.Measurement{
		Tech: Tech(string(e.Tech)), Direction: Direction(string(e.Direction)), Bitrate: uint32(e.Bitrate), Parameter: e.Parameter,
		Value: Finite(e.Value), Uncertainty: e.Uncertainty, Unit: e.Unit, Min: Finite(e.Min), Max: Finite(e.Max), Clause: e.Clause,
		Verdict: pb.Verdict(pb.Verdict_value["VERDICT_"+strings.ToUpper(string(e.Verdict))]), Reason: e.Reason,
	}
	if e.Frame >= 0 {
		m.Frame = new(uint64(e.Frame))
	}
	return m
}

func decodeMeasurement(span nfc.Span, m *pb.Measurement) *nfc.Measurement {
	or := func(value *float64, none float64) float64 {
		if value == nil {
			return none
		}
		return *value
	}
	e := &nfc.Measurement{
		Span: span, Frame: -1, Tech: decodeTech(m.GetTech()), Direction: decodeDirection(m.GetDirection()), Bitrate: int(m.GetBitrate()),
		Parameter: m.GetParameter(), Value: or(m.Value, math.NaN()), Uncertainty: m.GetUncertainty(), Unit: m.GetUnit(),
		Min: or(m.Min, math.Inf(-1)), Max: or(m.Max, math.Inf(1)), Clause: m.GetClause(),
		Verdict: nfc.Verdict(strings.ToLower(strings.TrimPrefix(m.GetVerdict().String(), "VERDICT_"))), Reason: m.GetReason(),
	}
	if m.Frame != nil {
		e.Frame = int64(m.GetFrame())
	}
	return e
}

// Finite returns nil for a value that is NaN or infinite.
func Finite(value float64) *float64 {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return nil
	}
	return &value
}
