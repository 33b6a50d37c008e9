package server

import (
	"context"

	"github.com/prometheus/client_golang/prometheus"
)

// statusCollector makes metrics of the daemon's status, at each scrape.
type statusCollector struct{ *Daemon }

// Describe describes nothing, since a reload can change the blocks.
func (statusCollector) Describe(chan<- *prometheus.Desc) {}

// A scrape takes the metrics that share some labels.
type scrape struct {
	out    chan<- prometheus.Metric
	labels prometheus.Labels
}

func (s scrape) add(kind prometheus.ValueType, name, help string, value float64) {
	s.out <- prometheus.MustNewConstMetric(prometheus.NewDesc(name, help, nil, s.labels), kind, value)
}

func (s scrape) gauge(name, help string, value float64) {
	s.add(prometheus.GaugeValue, name, help, value)
}

func (s scrape) counter(name, help string, value uint64) {
	s.add(prometheus.CounterValue, name, help, float64(value))
}

func (c statusCollector) Collect(out chan<- prometheus.Metric) {
	c.collectDaemon(scrape{out: out})
	c.collectRecordings(out)
	for _, source := range c.sourceStatuses() {
		s := scrape{out, c.metrics.labelsOf(source.GetName())}
		s.gauge("nfctap_source_up", "1 while samples flow, or the input has ended.", oneIf(source.GetReady()))
		s.counter("nfctap_source_restarts_total", "Times that a radio was opened again, or its flowgraph restarted.", source.GetRestarts())
		s.counter("nfctap_samples_total", "Samples read from the source.", source.GetSamples())
		s.counter("nfctap_samples_dropped_total", "Samples lost at a live source, in outages too.", source.GetDroppedSamples())
	}
	for _, source := range c.sources {
		g, _, _ := source.snapshot()
		s := scrape{out, c.metrics.labelsOf(source.name)}
		s.counter("nfctap_bursts_total", "Stretches of modulation found.", total(g, "bursts"))
		s.counter("nfctap_bursts_undecoded_total", "Bursts in which no frame was found.", total(g, "undecoded"))
	}
	for _, block := range c.blockStatuses() {
		s := scrape{out, c.metrics.labelsOf(block.GetSource())}
		s.labels["block"] = block.GetName()
		s.add(prometheus.CounterValue, "nfctap_block_busy_seconds_total",
			"Time that a block has worked. Its rate is the block's load.", block.GetBusy().AsDuration().Seconds())
		s.counter("nfctap_block_received_total", "Items that a block has received.", block.GetReceived())
		s.counter("nfctap_block_sent_total", "Items that a block has sent.", block.GetSent())
		s.gauge("nfctap_block_queue_fill_ratio", "How full a block's fullest input is.", block.GetQueueFill())
	}
}

func (c statusCollector) collectDaemon(s scrape) {
	last, _ := c.journal.Last()
	s.gauge("nfctap_subscribers", "Subscriptions that are open.", float64(c.subscribers.Load()))
	s.counter("nfctap_wrong_tokens_total", "Calls that were refused for a wrong token.", c.guard.WrongTokens())
	s.gauge("nfctap_journal_up", "1 while the journal can take events.", oneIf(c.journal.Problem() == nil))
	s.gauge("nfctap_journal_bytes", "The size of the events kept.", float64(c.extent(context.Background()).Bytes))
	s.counter("nfctap_journal_events_total", "Events that the journal has ever taken: its last seq.", last.Seq)
	if c.local != nil {
		lost, files := c.local.Damage()
		s.counter("nfctap_journal_lost_events_total", "Events that were found lost to damage on the disk, at this start.", lost)
		s.gauge("nfctap_journal_damaged_files", "Damaged files that are set aside in the journal's folder.", float64(files))
	}
	if c.cluster == nil {
		return
	}
	s.gauge("nfctap_fleet_connected", "1 while the fleet's cluster works.", oneIf(c.cluster.Connected()))
	if !c.isHub() {
		s.counter("nfctap_fleet_forwarded_events_total", "Events whose storing the fleet's cluster has acknowledged.", c.cluster.Acknowledged())
		backlog := last.Seq - min(c.cluster.Forwarded(), last.Seq)
		s.gauge("nfctap_fleet_backlog_events", "Events not known to have reached the fleet's cluster.", float64(backlog))
	}
}
