package page

import (
	"context"
	"encoding/json"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/proto/wire"
)

// A state is what the page watches, to know when to ask for anything else.
type state struct {
	// Last is the seq that the catalog has got to, of the journal's Goal.
	Last uint64 `json:"last"`
	Goal uint64 `json:"goal"`
	// Dropped rises when the oldest rows go.
	Dropped int `json:"dropped"`
	// IsPartial says that there are older events than the page can reach: in the journal, or in a file.
	IsPartial bool         `json:"isPartial"`
	Tracks    []trackState `json:"tracks"`
	File      *fileState   `json:"file,omitzero"`
}

type trackState struct {
	Source    string          `json:"source"`
	From      float64         `json:"from"`
	To        float64         `json:"to"`
	Offset    float64         `json:"offset"`
	HasFrames bool            `json:"hasFrames"`
	Epoch     float64         `json:"epoch"`
	Latest    json.RawMessage `json:"latest,omitzero"`
	Total     json.RawMessage `json:"total,omitzero"`
}

type fileState struct {
	Name       string  `json:"name"`
	IsPipe     bool    `json:"isPipe"`
	DropBytes  int64   `json:"dropBytes"`
	HasSamples bool    `json:"hasSamples"`
	Scanned    float64 `json:"scanned"` // seconds
	IsScanned  bool    `json:"isScanned"`
	Problem    string  `json:"problem,omitzero"`
}

func (p *page) state(context.Context, struct{}) (s state, err error) {
	goal, _ := p.Journal.Last() // in an outage the status says why there is none
	s = state{Goal: goal.Seq, Tracks: []trackState{}, File: p.File.state()}
	p.index.with(func(r *reading) {
		s.Last, s.Dropped = max(r.Last(), max(r.oldest, 1)-1), r.Dropped()
		s.IsPartial = r.skipped || r.IsFull() || p.File != nil && r.oldest > 1
		for _, t := range r.Tracks() {
			shown := trackState{Source: t.Source, From: t.From, To: t.To, Offset: r.Offset(t.Source), HasFrames: t.HasFrames, Epoch: t.Epoch}
			if t.Latest != nil {
				shown.Latest, shown.Total = signalJSON(t.Latest), signalJSON(&t.Total)
			}
			if s.File != nil {
				shown.To = max(shown.To, s.File.Scanned)
			}
			s.Tracks = append(s.Tracks, shown)
		}
	})
	return s, nil
}

func (f *File) state() *fileState {
	if f == nil {
		return nil
	}
	s := &fileState{Name: f.Name, IsPipe: f.IsPipe, DropBytes: f.DropBytes, HasSamples: f.Recording != nil, IsScanned: true}
	if f.Recording != nil {
		var problem error
		if s.Scanned, s.IsScanned, problem = f.Recording.Progress(); problem != nil {
			s.Problem = problem.Error()
		}
	}
	return s
}

func signalJSON(s *nfc.Signal) json.RawMessage { return apiJSON(wire.Encode(s).GetSignal()) }

// apiJSON is a message as the API gives it, or nil if that cannot be.
func apiJSON(m proto.Message) json.RawMessage {
	text, err := protojson.Marshal(m)
	if err != nil {
		return nil
	}
	return text
}
