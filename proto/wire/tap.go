package wire

import (
	"strings"

	"github.com/nfctap/nfctap/nfc"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

// Outcome is the API's value for an outcome's name, in either case; 0 if there is none.
func Outcome(name string) pb.Outcome {
	return pb.Outcome(pb.Outcome_value["OUTCOME_"+strings.ToUpper(name)])
}

func encodeTap(t *nfc.Tap) *pb.Tap {
	m := &pb.Tap{
		Tech: Tech(string(t.Tech)), Uid: t.UID, Product: t.Product, Application: t.Application, Outcome: Outcome(string(t.Outcome)),
		Summary: t.Summary, FirstFrame: t.FirstFrame, LastFrame: t.LastFrame, Began: t.Began, Duration: t.Length,
		Recording: t.Recording,
	}
	if t.Frame >= 0 {
		m.Frame = new(uint64(t.Frame))
	}
	return m
}

func decodeTap(s nfc.Span, m *pb.Tap) *nfc.Tap {
	t := &nfc.Tap{
		Span: s, Tech: decodeTech(m.GetTech()), UID: m.GetUid(), Product: m.GetProduct(), Application: m.GetApplication(),
		Outcome: decodeOutcome(m.GetOutcome()), Frame: -1,
		Summary: m.GetSummary(), FirstFrame: m.GetFirstFrame(), LastFrame: m.GetLastFrame(), Began: m.GetBegan(), Length: m.GetDuration(),
		Recording: m.GetRecording(),
	}
	if m.Frame != nil {
		t.Frame = int64(m.GetFrame())
	}
	return t
}

// decodeOutcome takes one from a later version for unknown.
func decodeOutcome(o pb.Outcome) nfc.Outcome {
	if o < pb.Outcome_OUTCOME_OK || o > pb.Outcome_OUTCOME_UNKNOWN {
		return nfc.OutcomeUnknown
	}
	return nfc.Outcome(strings.ToLower(strings.TrimPrefix(o.String(), "OUTCOME_")))
}
