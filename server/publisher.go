package server

import (
	"sync"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	blocks "github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/proto/wire"
	"github.com/nfctap/nfctap/server/internal/inspect"
	"github.com/nfctap/nfctap/server/internal/recorder"
)

// clockJitter is more than a radio's clock is ever corrected by, and less than
// a step of the computer's clock that timestamps should follow.
const clockJitter = 100 * time.Millisecond

// A publisher takes one source's events to the journal, the metrics and its ring of bursts.
type publisher struct {
	daemon   *Daemon
	source   string
	traffic  *traffic
	ring     *inspect.Ring
	recorder *recorder.Recorder // or nil

	mu       sync.Mutex
	graph    *graph.Graph
	radio    *blocks.Radio   // or nil
	deafFrom time.Time       // when the last graph ended, until a gap has said so
	latest   time.Time       // the last timestamp
	visitor  *nfc.CardChange // the card in the field, or nil
}

func (p *publisher) begin(g *graph.Graph) {
	p.ring.Reset()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.graph, p.radio, p.visitor = g, radioOf(g), nil
}

// end is told whether the graph has drained, or has failed with events inside.
func (p *publisher) end(drained bool) {
	if p.recorder != nil {
		p.recorder.End(drained)
	}
	p.markRestart()
	p.mu.Lock()
	defer p.mu.Unlock()
	if hasSampled(p.graph) {
		p.deafFrom = time.Now()
	}
	p.graph = nil
}

// markRestart publishes the gap between two graphs, once the second has samples.
func (p *publisher) markRestart() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.deafFrom.IsZero() || p.graph == nil || !hasSampled(p.graph) {
		return
	}
	length := max(p.wallTime(0).Sub(p.deafFrom), 0)
	p.deafFrom = time.Time{}
	p.store(&nfc.Gap{Span: nfc.Span{Duration: length.Seconds()}, Reason: "the flowgraph started again, and counts its samples from 0"}, 0)
}

// publish is the graph's handler of events.
func (p *publisher) publish(event nfc.Event) error {
	p.ring.Take(event)
	event = p.record(event)
	switch event.(type) {
	case *stream.Excerpt, *nfc.Undecoded:
		return nil
	}
	p.markRestart()
	p.mu.Lock()
	defer p.mu.Unlock()
	seconds := event.When().Time
	if gap, ok := event.(*nfc.Gap); ok {
		seconds += gap.Duration // it may have begun days ago, and the journal is searched by time
	}
	p.store(event, seconds)
	return nil
}

// record shows an event to the flight recorder. A tap comes back with the name of its recording.
func (p *publisher) record(event nfc.Event) nfc.Event {
	if p.recorder == nil {
		return event
	}
	name := p.recorder.Take(event)
	if tap, ok := event.(*nfc.Tap); ok && name != "" {
		named := *tap
		named.Recording = name
		return &named
	}
	return event
}

func (p *publisher) store(event nfc.Event, seconds float64) {
	m := wire.Encode(event)
	m.Source, m.Timestamp = p.source, timestamppb.New(p.stamp(seconds))
	p.traffic.count(event)
	stored, err := p.daemon.local.Append(m, p.visit(event))
	if p.daemon.fail(err); !stored {
		p.daemon.metrics.unstored.Inc()
	}
}

// wallTime is when a moment of a radio's input was on the air. Any other is now.
func (p *publisher) wallTime(seconds float64) time.Time {
	if p.radio == nil {
		return time.Now()
	}
	return p.radio.WallTime(seconds)
}

// stamp keeps a correction of the clock from putting a reply before its command.
func (p *publisher) stamp(seconds float64) time.Time {
	if t := p.wallTime(seconds).Round(0); t.After(p.latest) || p.latest.Sub(t) > clockJitter {
		p.latest = t
	}
	return p.latest
}

// visit returns the UID of the card whose visit an event belongs to, or nil.
func (p *publisher) visit(event nfc.Event) (uid []byte) {
	var tech nfc.Tech
	switch e := event.(type) {
	case *nfc.CardChange:
		if e.State != nfc.Left {
			p.visitor = e
		} else if p.visitor != nil && string(p.visitor.UID) == string(e.UID) {
			p.visitor = nil
		}
		return e.UID
	case *nfc.Tap:
		return e.UID
	case *nfc.Frame:
		tech = e.Tech
	case *nfc.Message:
		tech = e.Tech
	}
	if p.visitor == nil || p.visitor.Tech != tech {
		return nil
	}
	return p.visitor.UID
}
