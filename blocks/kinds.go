// Package blocks lists the blocks that flowgraph files can name. The blocks
// themselves are in a package for each stage.
package blocks

import (
	"github.com/nfctap/nfctap/blocks/channel"
	"github.com/nfctap/nfctap/blocks/demod"
	"github.com/nfctap/nfctap/blocks/framer"
	"github.com/nfctap/nfctap/blocks/front"
	"github.com/nfctap/nfctap/blocks/meter"
	"github.com/nfctap/nfctap/blocks/protocol"
	"github.com/nfctap/nfctap/blocks/sink"
	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/graph"
)

// Kinds returns the built-in blocks, in the order of the data. Append your own.
func Kinds() []graph.Kind {
	return []graph.Kind{
		kind("file", "Reads samples from a file or a pipe.", source.NewFile),
		kind("radio", "Receives from a software radio, through SoapySDR.", source.NewRadio),
		kind("log", "Reads frames from a log: JSON lines, pcap, pcapng, .trace or .trz.", zero[source.Log]),
		kind("script", "Plays a script of frames through the modulators.", zero[source.Script]),
		kind("antenna", "Filters as a tuned loop does.", zero[channel.Antenna]),
		kind("isi", "Adds interference between PSK symbols.", zero[channel.ISI]),
		kind("sampler", "Resamples as a radio would, with its clock error.", channel.NewSampler),
		kind("desk", "Adds tones, a broadcast, impulses, ripple, phase noise and changes of level.", zero[channel.Desk]),
		kind("noise", "Adds white noise.", channel.NewNoise),
		kind("rf", "Mixes the carrier itself down to I/Q, and passes other signals on.", zero[front.RF]),
		kind("tuner", "Shifts the frequency and lowers the sample rate.", zero[front.Tuner]),
		kind("carrier_lock", "Finds the carrier, holds it at 0 Hz, and takes out lines and impulses.", zero[front.CarrierLock]),
		kind("burst_detector", "Cuts out what is modulated, and reports the field going on and off.", zero[front.BurstDetector]),
		kind("aligner", "Puts each burst on the carrier's clock and phase.", zero[front.Aligner]),
		kind("miller", "Demodulates a Type A reader up to 848 kbit/s.", zero[demod.Miller]),
		kind("manchester", "Demodulates a Type A card at 106 kbit/s.", zero[demod.Manchester]),
		kind("nrz", "Demodulates a Type B reader, and a Type A reader from fc/8 to fc/2.", zero[demod.NRZ]),
		kind("bpsk", "Demodulates a Type B card, and a Type A card above 106 kbit/s.", zero[demod.BPSK]),
		kind("psk", "Demodulates a reader's 8-PSK and 16-PSK.", zero[demod.PSK]),
		kind("felica", "Demodulates FeliCa and NFCIP-1 at 212 and 424 kbit/s.", zero[demod.FeliCa]),
		kind("ppm", "Demodulates an ISO/IEC 15693 reader.", zero[demod.PPM]),
		kind("vicinity", "Demodulates an ISO/IEC 15693 card.", zero[demod.Vicinity]),
		kind("framer", "Makes frames of a demodulator's bits, and checks them.", framer.New),
		kind("arbiter", "Merges the branches in order of time, keeping the best reading of each frame.", zero[framer.Arbiter]),
		kind("protocol", "Names frames, decodes their fields, and reports cards and messages.", zero[protocol.Decoder]),
		kind("measure", "Holds waveforms against the standards' limits, if enabled.", meter.New),
		kind("head", "Passes the start of a stream, and then ends it.", zero[front.Head]),
		kind("squelch", "Keeps only the samples around a detector's bursts.", front.NewSquelch),
		kind("scope", "Lends samples to the daemon for its spectra, while somebody watches.", sink.NewScope),
		kind("events", "Hands the events to the command: to print, or to serve.", zero[sink.Events]),
		kind("file_sink", "Writes samples to a file or a pipe.", zero[sink.File]),
	}
}

func kind[B graph.Block](name, summary string, build func() B) graph.Kind {
	return graph.Kind{Name: name, Summary: summary, New: func() graph.Block { return build() }}
}

func zero[B any]() *B { return new(B) }
