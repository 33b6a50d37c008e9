package server

import (
	"math"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/nfctap/nfctap/blocks/diagnosis"
	"github.com/nfctap/nfctap/blocks/measure"
	"github.com/nfctap/nfctap/nfc"
)

// signalMetrics show a source's last report on its signal.
type signalMetrics struct {
	carrier, noise, offset, clipping prometheus.Gauge
	interference, interferenceOffset prometheus.Gauge
	depth, cause                     *prometheus.GaugeVec
	undecoded                        prometheus.Counter
}

func newSignalMetrics(with promauto.Factory) *signalMetrics {
	gauge := func(name, help string) prometheus.GaugeOpts { return prometheus.GaugeOpts{Name: name, Help: help} }
	return &signalMetrics{
		carrier:            with.NewGauge(gauge("nfctap_carrier_dbfs", "The carrier's level, in dB of full scale.")),
		noise:              with.NewGauge(gauge("nfctap_noise_dbfs", "The noise in the whole band, in dB of full scale.")),
		offset:             with.NewGauge(gauge("nfctap_carrier_offset_hertz", "How far the carrier lies from the centre.")),
		clipping:           with.NewGauge(gauge("nfctap_clipping_ratio", "The share of the samples at the converter's limit.")),
		interference:       with.NewGauge(gauge("nfctap_interference_ratio", "The power of the strongest other signal over the carrier's, or over full scale.")),
		interferenceOffset: with.NewGauge(gauge("nfctap_interference_offset_hertz", "How far that lies from the carrier.")),
		depth:              with.NewGaugeVec(gauge("nfctap_modulation_depth_ratio", "The swing of the last frames, as a share of the carrier."), []string{"direction"}),
		cause:              with.NewGaugeVec(gauge("nfctap_diagnosis", "1 for the likely reason why frames are missing."), []string{"cause"}),
		undecoded:          with.NewCounter(counter("nfctap_bursts_unreadable_total", "Stretches of plain modulation that no frame explains.")),
	}
}

func (m *signalMetrics) show(s *nfc.Signal) {
	m.carrier.Set(s.CarrierDB)
	m.noise.Set(s.NoiseDB)
	m.offset.Set(s.OffsetHz)
	m.clipping.Set(s.Clipping)
	m.interference.Set(oneIf(s.InterferenceHz != 0) * math.Pow(10, s.InterferenceDB/10))
	m.interferenceOffset.Set(s.InterferenceHz)
	m.undecoded.Add(float64(s.UndecodedBursts))
	if s.ReaderFrames > 0 {
		m.depth.WithLabelValues(string(nfc.Reader)).Set(s.ReaderDepth)
	}
	if s.CardFrames > 0 {
		m.depth.WithLabelValues(string(nfc.Card)).Set(s.CardDepth)
	}
	for _, cause := range diagnosis.Causes {
		m.cause.WithLabelValues(string(cause)).Set(oneIf(cause == s.Cause))
	}
}

// measurementMetrics show how a source's waveforms keep their limits.
type measurementMetrics struct {
	verdicts *prometheus.CounterVec
	values   *prometheus.GaugeVec
	margins  *prometheus.HistogramVec
}

func newMeasurementMetrics(with promauto.Factory) *measurementMetrics {
	labels := []string{"tech", "direction", "parameter"}
	return &measurementMetrics{
		verdicts: with.NewCounterVec(counter("nfctap_measurements_total", "Measurements of waveforms."), []string{"tech", "direction", "parameter", "verdict"}),
		values:   with.NewGaugeVec(prometheus.GaugeOpts{Name: "nfctap_measurement_value", Help: "A parameter's last value, in its own unit."}, labels),
		margins: with.NewHistogramVec(prometheus.HistogramOpts{
			Name: "nfctap_measurement_margin_ratio", Buckets: []float64{-0.5, -0.1, 0, 0.05, 0.1, 0.2, 0.5, 1},
			Help: "How far values lie within their limits, as a share of half the range, or of the only limit.",
		}, labels),
	}
}

func (m *measurementMetrics) count(e *nfc.Measurement) {
	labels := []string{string(e.Tech), string(e.Direction), e.Parameter}
	for _, verdict := range []nfc.Verdict{nfc.Pass, nfc.Fail, nfc.Unknown} { // from zero, so that a first failure has a rate
		m.verdicts.WithLabelValues(append(labels, string(verdict))...).Add(oneIf(verdict == e.Verdict))
	}
	if math.IsNaN(e.Value) {
		return
	}
	m.values.WithLabelValues(labels...).Set(e.Value)
	scale := min((e.Max-e.Min)/2, math.Abs(e.Min), math.Abs(e.Max))
	if margin := measure.Margin(e) / scale; math.Abs(margin) < math.Inf(1) {
		m.margins.WithLabelValues(labels...).Observe(margin)
	}
}
