package page

import (
	"cmp"
	"context"
	"fmt"
	"net/http"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/diff"
	"github.com/nfctap/nfctap/proto/wire"
	"github.com/nfctap/nfctap/report"
)

// mostTapEvents are compared of a tap. That is a minute of a busy one.
const mostTapEvents = 20_000

type compareRequest struct {
	Taps [2]uint64 `json:"taps"` // their seqs
}

type comparison struct {
	Rows []comparedRow `json:"rows"`
	// Parting is the row at which the taps part, or −1. Verdict says so in words.
	Parting int    `json:"parting"`
	Verdict string `json:"verdict"`
}

type comparedRow struct {
	diff.Row
	Seqs [2]uint64 `json:"seqs"` // of each step's frame
}

func (p *page) compare(ctx context.Context, q compareRequest) (c comparison, err error) {
	var dialogues [2][]nfc.Event
	for side, seq := range q.Taps {
		if dialogues[side], err = p.eventsOfTap(ctx, seq); err != nil {
			return c, err
		}
	}
	rows, err := diff.Events(dialogues[0], dialogues[1])
	if err != nil {
		return c, refusal{http.StatusUnprocessableEntity, "These taps are too long and too unlike to line up."}
	}
	c = comparison{Rows: make([]comparedRow, len(rows)), Parting: diff.Parting(rows), Verdict: report.DiffVerdict(rows)}
	p.index.with(func(r *reading) {
		for k, row := range rows {
			c.Rows[k].Row = row
			for side, step := range [2]*diff.Step{row.A, row.B} {
				if step != nil {
					c.Rows[k].Seqs[side] = r.FrameSeq(q.Taps[side], step.Frame)
				}
			}
		}
	})
	return c, nil
}

// eventsOfTap returns what its source heard in its technology from its first frame to its last, and then the tap.
func (p *page) eventsOfTap(ctx context.Context, seq uint64) ([]nfc.Event, error) {
	found, err := p.index.events(ctx, seq)
	tap := found[seq].GetTap()
	if err != nil || tap == nil {
		return nil, cmp.Or[error](err, errGone)
	}
	var seqs []uint64
	p.index.with(func(r *reading) { seqs = r.Visit(seq, tap.GetFirstFrame(), tap.GetLastFrame()) })
	if len(seqs) > mostTapEvents {
		return nil, refusal{http.StatusUnprocessableEntity, fmt.Sprintf("A tap of over %d events is too long for the page: use nfctap diff.", mostTapEvents)}
	}
	if found, err = p.index.events(ctx, seqs...); err != nil {
		return nil, err
	}
	if len(seqs) == 0 || len(found) < len(seqs) {
		return nil, refusal{http.StatusNotFound, "A part of one of these taps has left the daemon's journal."}
	}
	events := make([]nfc.Event, len(seqs))
	for k, seq := range seqs {
		events[k] = wire.Decode(found[seq])
	}
	return events, nil
}
