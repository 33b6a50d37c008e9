package inspect

import (
	"bytes"
	"context"
	"io"
	"math"
	"sort"
	"sync/atomic"

	"github.com/nfctap/nfctap/blocks/framer"
	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/sdrio"
)

const (
	// replayLead is the seconds before a frame in which the receiver finds the carrier
	// and the noise, and hears the frame that this one's timing counts from.
	replayLead = 0.03
	// replaySamples bound the lead, and what follows the frame's start.
	replaySamples = 1 << 23
	// replayBytes hold the bursts of a whole replay.
	replayBytes = 32 * replaySamples
	// sameStart is the seconds within which two readings of a frame start: a pause's length.
	sameStart = 3e-6
)

// Replay finds a frame whose burst the ring has dropped, by decoding that part of the
// recording again. Prepare is given the graph before it runs. The subject counts
// its samples from the start of that part.
func (r *Ring) Replay(ctx context.Context, recording *Recording, start uint64, prepare func(*graph.Graph)) (*Subject, pb.Absence) {
	part, began := recording.around(start)
	if part == nil {
		return nil, pb.Absence_ABSENCE_NOT_KEPT
	}
	subject, err := part.decode(ctx, start-uint64(part.next), prepare)
	if err != nil || subject == nil {
		return nil, pb.Absence_ABSENCE_NOT_KEPT
	}
	// Only the first reading had all that masking goes by.
	span := Span{began + subject.Excerpt.Time, began + subject.Excerpt.Time + subject.Excerpt.Duration}
	switch view := r.view(Window{span, 1}); {
	case len(view.secrets.between(span.From, span.To)) > 0:
		return nil, pb.Absence_ABSENCE_REDACTED
	case span.To > view.settled:
		return nil, pb.Absence_ABSENCE_PENDING
	}
	return subject, pb.Absence_ABSENCE_UNSPECIFIED
}

// A part is a stream of some of a recording's samples.
type part struct {
	diskSamples
	next, end int64
	isEnough  atomic.Bool
	unread    bytes.Buffer
	writer    *sdrio.Writer
}

// around returns the part that leads up to an index and goes on from it, and the time at which it begins.
func (r *Recording) around(index uint64) (p *part, began float64) {
	r.mu.RLock()
	defer r.mu.RUnlock()
	k := sort.Search(len(r.stretches), func(k int) bool { return uint64(r.stretches[k].first+r.stretches[k].count) > index })
	if k == len(r.stretches) {
		return nil, 0
	}
	s := r.stretches[k]
	first := max(int64(index)-min(int64(replayLead*s.rate), replaySamples), s.first)
	p = &part{diskSamples: diskSamples{Recording: r}, next: first, end: min(int64(index)+replaySamples, s.first+s.count)}
	return p, s.time + float64(first-s.first)/s.rate
}

func (p *part) Read(b []byte) (int, error) {
	if p.unread.Len() == 0 {
		count := int(min(p.end-p.next, scanSamples))
		p.mu.RLock()
		defer p.mu.RUnlock()
		if count == 0 || p.isEnough.Load() || !p.read(p.next, count) {
			return 0, io.EOF
		}
		if err := p.writer.Write(p.i, p.q); err != nil {
			return 0, err
		}
		p.next += int64(count)
	}
	return p.unread.Read(b)
}

// decode returns the frame that starts at an index of the part, or nil.
func (p *part) decode(ctx context.Context, start uint64, prepare func(*graph.Graph)) (*Subject, error) {
	rate, format := p.reader.Rate(), floatFormat(p.reader.IsComplex())
	g, err := flowgraphs.BuiltIn("file.yaml")
	if err != nil {
		return nil, err
	}
	if p.writer, err = sdrio.NewWriter(&p.unread, format, rate, p.reader.IsComplex()); err != nil {
		return nil, err
	}
	file, _ := flowgraphs.Find[*source.File](g)
	if file.Reader, err = sdrio.NewReader(p, format, rate); err != nil {
		return nil, err
	}
	arbiter, _ := flowgraphs.Find[*framer.Arbiter](g)
	arbiter.Excerpts = true
	flowgraphs.StopRedacting(g)
	prepare(g)

	ring, found := &Ring{Bytes: replayBytes}, uint64(math.MaxUint64)
	err = flowgraphs.OnEvent(g, func(event nfc.Event) error {
		ring.Take(event)
		lag := (float64(event.When().Start) - float64(start)) / rate
		if _, isFrame := event.(*nfc.Frame); isFrame && math.Abs(lag) <= max(sameStart, 2/rate) {
			found = event.When().Start
		}
		if _, isExcerpt := event.(*stream.Excerpt); !isExcerpt && lag > -sameStart {
			p.isEnough.Store(true)
		}
		return nil
	})
	if err == nil {
		err = g.Run(ctx)
	}
	ring.Settle()
	subject, _ := ring.Find(found)
	return subject, err
}
