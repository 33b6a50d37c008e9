package server

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/nfctap/nfctap/nfc"
)

// traffic is the metrics that one source's events feed.
type traffic struct {
	frames, errors, cards *prometheus.CounterVec
	taps                  *prometheus.CounterVec
	tapDurations          *prometheus.HistogramVec
	gaps                  prometheus.Counter
	field                 prometheus.Gauge
	signal                *signalMetrics
	measurements          *measurementMetrics
}

// newTraffic registers them with r, which adds the source's label.
func newTraffic(r prometheus.Registerer) *traffic {
	with := promauto.With(r)
	t := &traffic{
		frames: with.NewCounterVec(counter("nfctap_frames_total", "Frames decoded, damaged ones too."), []string{"tech", "direction"}),
		errors: with.NewCounterVec(counter("nfctap_frame_errors_total", "Errors in frames."), []string{"tech", "direction", "error"}),
		cards:  with.NewCounterVec(counter("nfctap_cards_total", "Visits of cards whose UID was heard."), []string{"tech"}),
		taps:   with.NewCounterVec(counter("nfctap_taps_total", "Taps, by how they ended."), []string{"tech", "outcome"}),
		tapDurations: with.NewHistogramVec(prometheus.HistogramOpts{
			Name: "nfctap_tap_duration_seconds", Help: "The time from a tap's first frame to its last.",
			Buckets: []float64{0.05, 0.1, 0.2, 0.3, 0.5, 1, 2, 5}, // gates and terminals allow 0.3 to 0.5 s
		}, []string{"outcome"}),
		gaps:   with.NewCounter(counter("nfctap_gaps_total", "Times that the source lost samples.")),
		field:  with.NewGauge(prometheus.GaugeOpts{Name: "nfctap_field_on", Help: "1 while there is a carrier."}),
		signal: newSignalMetrics(with), measurements: newMeasurementMetrics(with),
	}
	// Every series starts at zero, so that its first rise has a rate.
	for _, tech := range []nfc.Tech{nfc.A, nfc.B, nfc.F, nfc.V} {
		t.cards.WithLabelValues(string(tech))
		for _, outcome := range []nfc.Outcome{nfc.OutcomeOK, nfc.OutcomeRefused, nfc.OutcomeUnanswered, nfc.OutcomeGarbled, nfc.OutcomeUnknown} {
			t.taps.WithLabelValues(string(tech), string(outcome))
			t.tapDurations.WithLabelValues(string(outcome))
		}
		for _, direction := range []nfc.Direction{nfc.Reader, nfc.Card} {
			t.frames.WithLabelValues(string(tech), string(direction))
			for _, name := range (^nfc.Errors(0)).Names() {
				t.errors.WithLabelValues(string(tech), string(direction), name)
			}
		}
	}
	return t
}

func (t *traffic) count(event nfc.Event) {
	switch e := event.(type) {
	case *nfc.Frame:
		t.frames.WithLabelValues(string(e.Tech), string(e.Direction)).Inc()
		for _, name := range e.Errors.Names() {
			t.errors.WithLabelValues(string(e.Tech), string(e.Direction), name).Inc()
		}
	case *nfc.CardChange:
		if e.State == nfc.Identified {
			t.cards.WithLabelValues(string(e.Tech)).Inc()
		}
	case *nfc.Tap:
		t.taps.WithLabelValues(string(e.Tech), string(e.Outcome)).Inc()
		t.tapDurations.WithLabelValues(string(e.Outcome)).Observe(e.Length)
	case *nfc.FieldChange:
		t.field.Set(oneIf(e.On))
	case *nfc.Signal:
		t.signal.show(e)
	case *nfc.Measurement:
		t.measurements.count(e)
	case *nfc.Gap:
		t.gaps.Inc()
	}
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
