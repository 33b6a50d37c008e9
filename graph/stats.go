package graph

import (
	"context"
	"sync"
	"sync/atomic"
	"time"
)

// A Counter is a field of a block that [Graph.Stats] reports, under the
// field's name in snake case.
type Counter struct{ atomic.Uint64 }

// Stats describes one block's work so far.
type Stats struct {
	Name           string
	Received, Sent uint64        // items, over all ports
	Busy           time.Duration // wall time not spent waiting on a port or in [Idle]
	QueueFill      float64       // of the fullest input, from 0 to 1
	Counters       map[string]uint64
}

// Stats returns the figures of every block, in the order they were added. It
// may be called while the graph runs.
func (g *Graph) Stats() []Stats {
	all := make([]Stats, len(g.nodes))
	for i, n := range g.nodes {
		s := Stats{
			Name:     n.name,
			Received: n.meter.received.Load(),
			Sent:     n.meter.sent.Load(),
			Busy:     n.meter.busyTime(),
			Counters: map[string]uint64{},
		}
		for _, in := range n.inboxes() {
			s.QueueFill = max(s.QueueFill, in.fill())
		}
		for _, c := range n.counters {
			s.Counters[c.name] = c.value.Load()
		}
		all[i] = s
	}
	return all
}

// Idle runs wait without counting it as the block's busy time: for a source
// that waits on a radio or a clock. ctx is the one given to Run.
func Idle(ctx context.Context, wait func()) {
	if m, ok := ctx.Value(meterKey{}).(*meter); ok {
		m.pause()
		defer m.resume()
	}
	wait()
}

type meterKey struct{}

type meter struct {
	received, sent atomic.Uint64

	untimed bool
	mu      sync.Mutex
	began   time.Time // the time since then is cheaper to read than the time of day
	busy    time.Duration
	since   time.Duration
	working bool
}

func (m *meter) resume() {
	if m.untimed {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.began.IsZero() {
		m.began = time.Now()
	}
	m.since, m.working = time.Since(m.began), true
}

func (m *meter) pause() {
	if m.untimed {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.busy, m.working = m.total(), false
}

func (m *meter) busyTime() time.Duration {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.total()
}

func (m *meter) total() time.Duration {
	if !m.working {
		return m.busy
	}
	return m.busy + time.Since(m.began) - m.since
}
