package page

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/crc"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/proto/wire"
	"github.com/nfctap/nfctap/server/internal/page/internal/catalog"
)

// mostRows fill the tallest screen several times over.
const mostRows = 500

type rowsRequest struct {
	Filter catalog.Filter `json:"filter"`
	// First counts from the first row. With Seq it counts from that event's, and with
	// FromEnd from after the last.
	First   int    `json:"first"`
	Count   int    `json:"count"`
	Seq     uint64 `json:"seq"`
	FromEnd bool   `json:"fromEnd"`
}

type rowsResponse struct {
	Totals catalog.Totals `json:"totals"`
	First  int            `json:"first"`
	Found  int            `json:"found"` // the row of the request's Seq
	Rows   []row          `json:"rows"`
}

type row struct {
	catalog.Row
	// Event is missing if it has just left the journal.
	Event json.RawMessage `json:"event,omitzero"`
	// CRCBytes at the end of a frame are its CRC.
	CRCBytes int `json:"crcBytes,omitzero"`
	// FirstSeq is that of a tap's first frame, and FaultSeq of the one at which it went wrong.
	FirstSeq uint64 `json:"firstSeq,omitzero"`
	FaultSeq uint64 `json:"faultSeq,omitzero"`
}

func (p *page) rows(ctx context.Context, q rowsRequest) (response rowsResponse, err error) {
	var rows []catalog.Row
	p.index.with(func(r *reading) {
		response.Totals = r.Totals(q.Filter)
		switch q.Count = min(max(q.Count, 0), mostRows); {
		case q.FromEnd:
			q.First += response.Totals.Rows
		case q.Seq > 0:
			response.Found = r.Locate(q.Filter, q.Seq)
			q.First += response.Found
		}
		response.First = max(min(q.First, response.Totals.Rows-q.Count), 0)
		rows = r.Rows(q.Filter, response.First, q.Count)
	})
	response.Rows, err = p.complete(ctx, rows...)
	return response, err
}

type eventRequest struct {
	Seq uint64 `json:"seq"`
}

var errGone = refusal{http.StatusNotFound, "That event is not in the daemon's journal."}

func (p *page) event(ctx context.Context, q eventRequest) (row, error) {
	var (
		found   catalog.Row
		isKnown bool
	)
	if p.index.with(func(r *reading) { found, isKnown = r.Event(q.Seq) }); !isKnown {
		return row{}, errGone
	}
	rows, err := p.complete(ctx, found)
	if err != nil {
		return row{}, err
	}
	return rows[0], nil
}

// complete gives rows their events.
func (p *page) complete(ctx context.Context, bare ...catalog.Row) ([]row, error) {
	var seqs []uint64
	for _, r := range bare {
		if r.Seq > 0 {
			seqs = append(seqs, r.Seq)
		}
	}
	events, err := p.index.events(ctx, seqs...)
	rows := make([]row, len(bare))
	for k := range rows {
		r, event := &rows[k], events[bare[k].Seq]
		if r.Row = bare[k]; event != nil {
			r.Event, r.CRCBytes = apiJSON(event), crcBytes(event)
		}
		if tap := event.GetTap(); tap != nil {
			p.index.with(func(c *reading) {
				if r.FirstSeq = c.FrameSeq(r.Seq, tap.GetFirstFrame()); tap.Frame != nil {
					r.FaultSeq = c.FrameSeq(r.Seq, tap.GetFrame())
				}
			})
		}
	}
	return rows, err
}

// crcBytes is 0 unless a frame ends in a CRC that holds, or is known to be wrong.
func crcBytes(event *pb.Event) int {
	if event.GetFrame() == nil {
		return 0
	}
	f := wire.Decode(event).(*nfc.Frame)
	kind := crc.Of(f.Tech)
	if f.Enhanced {
		kind = crc.Enhanced
	}
	// Type 1 tags use CRC_B on Type A, and a PicoPass reader leaves its command out.
	holds := slices.ContainsFunc([]crc.Kind{kind, crc.B, crc.PicoPass}, func(k crc.Kind) bool { return k.Valid(f.Data) }) ||
		f.Direction == nfc.Reader && len(f.Data) > 0 && crc.PicoPass.Valid(f.Data[1:])
	isWrong := f.Errors&nfc.BadCRC != 0 && f.Errors&nfc.Truncated == 0 && len(f.Data) > kind.Size()
	if f.Encrypted || !holds && !isWrong {
		return 0
	}
	return kind.Size()
}
