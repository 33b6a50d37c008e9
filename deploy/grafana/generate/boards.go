package main

import "fmt"

const (
	bySource     = "instance, source"
	sourceLegend = "{{instance}} {{source}}"

	byParameter     = "tech, direction, parameter"
	parameterLegend = "{{tech}} {{direction}} {{parameter}}"
)

// rate sums a counter's rate by some labels.
func rate(counter, by string) string {
	return fmt.Sprintf("sum by (%s) (rate(%s[$__rate_interval]))", by, counter)
}

// total is a counter's rise over the time that is shown.
func total(counter string) string { return fmt.Sprintf("round(sum(increase(%s[$__range])))", counter) }

const (
	frames       = "nfctap_frames_total{$sources}"
	readerFrames = `nfctap_frames_total{$sources,direction="reader"}`
	cardFrames   = `nfctap_frames_total{$sources,direction="card"}`
	frameErrors  = "nfctap_frame_errors_total{$sources}"
	cards        = "nfctap_cards_total{$sources}"
	gaps         = "nfctap_gaps_total{$sources}"
)

var boards = []board{tapsSeen, traffic, faults, signal, limits, cardsSeen, load, fleet}

const (
	taps         = "nfctap_taps_total{$sources}"
	failedTaps   = `nfctap_taps_total{$sources,outcome=~"refused|unanswered|garbled"}`
	judgedTaps   = `nfctap_taps_total{$sources,outcome!="unknown"}`
	goodTapTimes = `nfctap_tap_duration_seconds_bucket{$sources,outcome="ok"}`
)

var tapsSeen = board{
	name: "taps", title: "Taps",
	figures: []panel{
		{title: "Taps", unit: "short", query: total(taps)},
		{title: "Refused", help: "The card gave an error status or a NAK.", unit: "short", query: total(`nfctap_taps_total{$sources,outcome="refused"}`)},
		{title: "Unanswered", help: "The card fell silent.", unit: "short", query: total(`nfctap_taps_total{$sources,outcome="unanswered"}`)},
		{title: "Garbled", help: "Damage or a breach of protocol ended them.", unit: "short", query: total(`nfctap_taps_total{$sources,outcome="garbled"}`)},
	},
	graphs: []panel{
		{
			title: "Taps by outcome", help: "`nfctap tail --since 1h --type tap --errors` says why each failed.", unit: "cpm",
			query: "60 * " + rate(taps, "outcome"), legend: "{{outcome}}",
		},
		{
			title: "Share that failed", help: "Of the taps whose outcome is known.", unit: "percentunit", legend: sourceLegend,
			query: rate(failedTaps, bySource) + " / (" + rate(judgedTaps, bySource) + " > 0)",
		},
		{title: "Length of a good tap, median", unit: "s", query: "histogram_quantile(0.5, " + rate(goodTapTimes, "le, "+bySource) + ") >= 0", legend: sourceLegend},
		{title: "Length of a good tap, 95th percentile", unit: "s", query: "histogram_quantile(0.95, " + rate(goodTapTimes, "le, "+bySource) + ") >= 0", legend: sourceLegend},
	},
}

var traffic = board{
	name: "traffic", title: "Traffic",
	figures: []panel{
		{title: "Sources working", query: "sum(nfctap_source_up{$sources})"},
		{title: "Frames from readers", unit: "short", query: total(readerFrames)},
		{title: "Frames from cards", unit: "short", query: total(cardFrames)},
		{title: "Subscribers", query: "sum(nfctap_subscribers{$daemons})"},
	},
	graphs: []panel{
		{title: "Frames from readers", unit: "cps", query: rate(readerFrames, "tech"), legend: "{{tech}}"},
		{title: "Frames from cards", unit: "cps", query: rate(cardFrames, "tech"), legend: "{{tech}}"},
		{title: "Frames by source", unit: "cps", query: rate(frames, bySource), legend: sourceLegend},
		{title: "Field on", unit: "bool_on_off", query: "nfctap_field_on{$sources}", legend: sourceLegend},
	},
}

var faults = board{
	name: "errors", title: "Errors",
	figures: []panel{
		{title: "Errors in frames", unit: "short", query: total(frameErrors)},
		{title: "Gaps", help: "Times that samples were lost.", query: total(gaps)},
		{title: "Restarts of radios", query: total("nfctap_source_restarts_total{$sources}")},
		{title: "Events lost to a full disk", unit: "short", query: total("nfctap_events_unstored_total{$daemons}")},
	},
	graphs: []panel{
		{title: "Errors by kind", unit: "cps", query: rate(frameErrors, "error"), legend: "{{error}}"},
		{
			title: "Errors per frame", unit: "percentunit", legend: "{{tech}} {{direction}}",
			query: rate(frameErrors, "tech, direction") + " / (" + rate(frames, "tech, direction") + " > 0)",
		},
		{
			title: "Samples lost", help: "To overflows, outages, or a computer that fell behind.", unit: "cps",
			query: rate("nfctap_samples_dropped_total{$sources}", bySource), legend: sourceLegend,
		},
		{
			title: "Events that subscribers missed", help: "They left the journal before they were read.", unit: "cps",
			query: rate("nfctap_events_dropped_total{$daemons}", "instance"), legend: "{{instance}}",
		},
	},
}

var signal = board{
	name: "signal", title: "Signal quality",
	graphs: []panel{
		{title: "Carrier", help: "In dB of full scale.", unit: "dB", query: "nfctap_carrier_dbfs{$sources}", legend: sourceLegend},
		{title: "Carrier over noise", unit: "dB", query: "nfctap_carrier_dbfs{$sources} - nfctap_noise_dbfs{$sources}", legend: sourceLegend},
		{title: "Depth of modulation", unit: "percentunit", query: "nfctap_modulation_depth_ratio{$sources}", legend: sourceLegend + " {{direction}}"},
		{title: "Clipping", help: "Lower the gain if there is any.", unit: "percentunit", query: "nfctap_clipping_ratio{$sources}", legend: sourceLegend},
		{title: "Carrier off centre", unit: "hertz", query: "nfctap_carrier_offset_hertz{$sources}", legend: sourceLegend},
		{title: "Diagnosis", help: "Sources by the likely reason why frames are missing.", query: "sum by (cause) (nfctap_diagnosis{$sources})", legend: "{{cause}}"},
		{
			title: "Bursts that nothing decoded", help: "Modulation was heard, and no frame found in it.", unit: "percentunit", legend: sourceLegend,
			query: rate("nfctap_bursts_undecoded_total{$sources}", bySource) + " / (" + rate("nfctap_bursts_total{$sources}", bySource) + " > 0)",
		},
		{
			title: "Replies heard per command", help: "Low while a reader polls an empty field, or if the antenna misses the card.",
			unit: "percentunit", legend: sourceLegend, query: rate(cardFrames, bySource) + " / (" + rate(readerFrames, bySource) + " > 0)",
		},
	},
}

var limits = board{
	name: "limits", title: "Waveform limits",
	figures: []panel{
		{title: "Limits kept", help: "These need serve --measure.", unit: "short", query: total(`nfctap_measurements_total{$sources,verdict="pass"}`)},
		{title: "Limits broken", unit: "short", query: total(`nfctap_measurements_total{$sources,verdict="fail"}`)},
		{title: "Left open", unit: "short", query: total(`nfctap_measurements_total{$sources,verdict="unknown"}`)},
	},
	graphs: []panel{
		{title: "Limits broken", unit: "cps", query: rate(`nfctap_measurements_total{$sources,verdict="fail"}`, byParameter), legend: parameterLegend},
		{
			title: "Margin", help: "The median, as a share of what the limits allow. Under 0 a limit is broken.", unit: "percentunit", legend: parameterLegend,
			query: "histogram_quantile(0.5, " + rate("nfctap_measurement_margin_ratio_bucket{$sources}", "le, "+byParameter) + ") > -Inf",
		},
	},
}

var cardsSeen = board{
	name: "cards", title: "Cards seen",
	figures: []panel{
		{title: "Visits", help: "Times that a card's whole UID was heard.", unit: "short", query: total(cards)},
		{title: "Type A", unit: "short", query: total(`nfctap_cards_total{$sources,tech="A"}`)},
		{title: "Type B", unit: "short", query: total(`nfctap_cards_total{$sources,tech="B"}`)},
		{title: "FeliCa", unit: "short", query: total(`nfctap_cards_total{$sources,tech="F"}`)},
		{title: "ISO/IEC 15693", unit: "short", query: total(`nfctap_cards_total{$sources,tech="V"}`)},
		{title: "Sources with a card", query: "count(sum by (" + bySource + ") (increase(" + cards + "[$__range])) > 0) or vector(0)"},
	},
	graphs: []panel{
		{title: "Visits by technology", help: "`nfctap tail --since 1h --type card` lists the UIDs.", unit: "cpm", query: "60 * " + rate(cards, "tech"), legend: "{{tech}}"},
		{title: "Visits by source", unit: "cpm", query: "60 * " + rate(cards, bySource), legend: sourceLegend},
	},
}

var load = board{
	name: "load", title: "Block load",
	graphs: []panel{
		{
			title: "Load", help: "The share of time that a block works. At 100 % samples are dropped.", unit: "percentunit",
			query: "max by (block) (rate(nfctap_block_busy_seconds_total{$sources}[$__rate_interval]))", legend: "{{block}}",
		},
		{
			title: "Queues", help: "The last block with a full input is the one that holds the graph up.", unit: "percentunit",
			query: "max by (block) (nfctap_block_queue_fill_ratio{$sources})", legend: "{{block}}",
		},
		{title: "Samples", unit: "cps", query: rate("nfctap_samples_total{$sources}", bySource), legend: sourceLegend},
		{title: "Journal", unit: "bytes", query: "nfctap_journal_bytes{$daemons}", legend: "{{instance}}"},
		{
			title: "Processor", help: "100 % is one core.", unit: "percentunit", legend: "{{instance}}",
			query: "rate(process_cpu_seconds_total{$daemons}[$__rate_interval]) and on (instance) nfctap_journal_up",
		},
		{title: "Memory", unit: "bytes", query: "process_resident_memory_bytes{$daemons} and on (instance) nfctap_journal_up", legend: "{{instance}}"},
	},
}

var fleet = board{
	name: "fleet", title: "Fleet",
	figures: []panel{
		{title: "Sources", help: "Scrape the hub or the sniffers: with both, each counts twice.", query: "count(nfctap_source_up{$sources})"},
		{title: "Sources down", query: "sum(1 - nfctap_source_up{$sources})"},
		{title: "Daemons cut off from the cluster", query: "sum(1 - nfctap_fleet_connected{$daemons})"},
		{title: "Events yet to be forwarded", unit: "short", query: "sum(nfctap_fleet_backlog_events{$daemons})"},
	},
	graphs: []panel{
		{title: "Least available sources", unit: "percentunit", query: "bottomk(10, avg_over_time(nfctap_source_up{$sources}[1h]))", legend: sourceLegend},
		{title: "Busiest sources", unit: "cps", query: "topk(10, " + rate(frames, bySource) + ")", legend: sourceLegend},
		{title: "Sources with the most errors", unit: "cps", query: "topk(10, " + rate(frameErrors, bySource) + ")", legend: sourceLegend},
		{title: "Largest backlogs", unit: "short", query: "topk(10, nfctap_fleet_backlog_events{$daemons})", legend: "{{instance}}"},
	},
}
