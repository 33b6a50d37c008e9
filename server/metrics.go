package server

import (
	"sync"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/nfctap/nfctap/proto/wire"
	"github.com/nfctap/nfctap/server/internal/journal"
)

// maxFleetSources bounds the series that a hub makes.
const maxFleetSources = 5000

// metrics has no label whose value comes from the air.
type metrics struct {
	registry *prometheus.Registry
	// bySource adds the label source, where there can be more than one.
	bySource                         bool
	expired, unstored, failedReloads prometheus.Counter

	mu      sync.Mutex
	traffic map[string]*traffic
}

func newMetrics(d *Daemon) *metrics {
	r := prometheus.NewRegistry()
	r.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), statusCollector{d})
	with := promauto.With(r)
	return &metrics{
		registry: r, bySource: len(d.config.Sources) != 1, traffic: map[string]*traffic{},
		expired:       with.NewCounter(counter("nfctap_events_dropped_total", "Events that left the journal before a subscriber read them.")),
		unstored:      with.NewCounter(counter("nfctap_events_unstored_total", "Events that were lost because the disk was full, or they were too large.")),
		failedReloads: with.NewCounter(counter("nfctap_reloads_failed_total", "Flowgraphs and credentials that a reload refused.")),
	}
}

func counter(name, help string) prometheus.CounterOpts {
	return prometheus.CounterOpts{Name: name, Help: help}
}

func (m *metrics) labelsOf(source string) prometheus.Labels {
	if !m.bySource {
		return prometheus.Labels{}
	}
	return prometheus.Labels{"source": source}
}

// trafficOf returns nil for one source too many.
func (m *metrics) trafficOf(source string) *traffic {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.traffic[source] == nil && len(m.traffic) < maxFleetSources {
		m.traffic[source] = newTraffic(prometheus.WrapRegistererWith(m.labelsOf(source), m.registry))
	}
	return m.traffic[source]
}

// countFleet counts an event that a hub has received.
func (m *metrics) countFleet(r *journal.Record) {
	if t := m.trafficOf(r.Event.GetSource()); t != nil {
		t.count(wire.Decode(r.Event))
	}
}
