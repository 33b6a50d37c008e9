package server

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
)

// metrics has no label whose value comes from the air.
type metrics struct {
	registry         *prometheus.Registry
	frames, errors   *prometheus.CounterVec
	gaps, lostEvents prometheus.Counter
	field            prometheus.Gauge
}

func newMetrics(g *graph.Graph) *metrics {
	r := prometheus.NewRegistry()
	r.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), blockCollector{g})
	with := promauto.With(r)
	options := func(name, help string) prometheus.CounterOpts { return prometheus.CounterOpts{Name: name, Help: help} }
	m := &metrics{
		registry:   r,
		frames:     with.NewCounterVec(options("nfctap_frames_total", "Frames decoded, damaged ones too."), []string{"tech", "direction"}),
		errors:     with.NewCounterVec(options("nfctap_frame_errors_total", "Errors in frames."), []string{"tech", "direction", "error"}),
		gaps:       with.NewCounter(options("nfctap_gaps_total", "Times that the source lost samples.")),
		lostEvents: with.NewCounter(options("nfctap_events_dropped_total", "Events that subscribers were too slow for.")),
		field:      with.NewGauge(prometheus.GaugeOpts{Name: "nfctap_field_on", Help: "1 while there is a carrier."}),
	}
	// Every series starts at zero, so that its first rise has a rate.
	for _, tech := range []nfc.Tech{nfc.A, nfc.B, nfc.F, nfc.V} {
		for _, direction := range []nfc.Direction{nfc.Reader, nfc.Card} {
			m.frames.WithLabelValues(string(tech), string(direction))
			for _, name := range (^nfc.Errors(0)).Names() {
				m.errors.WithLabelValues(string(tech), string(direction), name)
			}
		}
	}
	return m
}

func (m *metrics) count(event nfc.Event) {
	switch e := event.(type) {
	case *nfc.Frame:
		m.frames.WithLabelValues(string(e.Tech), string(e.Direction)).Inc()
		for _, name := range e.Errors.Names() {
			m.errors.WithLabelValues(string(e.Tech), string(e.Direction), name).Inc()
		}
	case *nfc.FieldChange:
		m.field.Set(map[bool]float64{true: 1}[e.On])
	case *nfc.Gap:
		m.gaps.Inc()
	}
}

// blockCollector reads the graph's statistics at each scrape.
type blockCollector struct{ graph *graph.Graph }

var (
	perBlock     = []string{"block"}
	busyDesc     = prometheus.NewDesc("nfctap_block_busy_seconds_total", "Time that a block has worked. Its rate is the block's load.", perBlock, nil)
	receivedDesc = prometheus.NewDesc("nfctap_block_received_total", "Items that a block has received.", perBlock, nil)
	sentDesc     = prometheus.NewDesc("nfctap_block_sent_total", "Items that a block has sent.", perBlock, nil)
	fillDesc     = prometheus.NewDesc("nfctap_block_queue_fill_ratio", "How full a block's fullest input is.", perBlock, nil)
	// totals sum the blocks' counters of each name.
	totals = map[string]*prometheus.Desc{
		"samples":   prometheus.NewDesc("nfctap_samples_total", "Samples read from the source.", nil, nil),
		"dropped":   prometheus.NewDesc("nfctap_samples_dropped_total", "Samples known to be lost at a live source.", nil, nil),
		"bursts":    prometheus.NewDesc("nfctap_bursts_total", "Stretches of modulation found.", nil, nil),
		"undecoded": prometheus.NewDesc("nfctap_bursts_undecoded_total", "Bursts in which no frame was found.", nil, nil),
	}
)

func (c blockCollector) Describe(out chan<- *prometheus.Desc) { prometheus.DescribeByCollect(c, out) }

func (c blockCollector) Collect(out chan<- prometheus.Metric) {
	sums := map[string]uint64{}
	for _, s := range c.graph.Stats() {
		out <- prometheus.MustNewConstMetric(busyDesc, prometheus.CounterValue, s.Busy.Seconds(), s.Name)
		out <- prometheus.MustNewConstMetric(receivedDesc, prometheus.CounterValue, float64(s.Received), s.Name)
		out <- prometheus.MustNewConstMetric(sentDesc, prometheus.CounterValue, float64(s.Sent), s.Name)
		out <- prometheus.MustNewConstMetric(fillDesc, prometheus.GaugeValue, s.QueueFill, s.Name)
		for name, n := range s.Counters {
			sums[name] += n
		}
	}
	for name, desc := range totals {
		out <- prometheus.MustNewConstMetric(desc, prometheus.CounterValue, float64(sums[name]))
	}
}
