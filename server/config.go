package server

import (
	"net"

	"github.com/nats-io/nats.go"

	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/server/internal/access"
	"github.com/nfctap/nfctap/server/internal/journal"
)

// Config is what a daemon needs.
type Config struct {
	// Sources run side by side. With none, the daemon is the hub of its Fleet.
	Sources    []Source
	GRPC, HTTP net.Listener // GRPC may be nil
	Access     Access
	Version    string

	DataDir string // holds the journal; "" keeps it in memory
	Limits  Limits // of that journal, or for a hub of the fleet's
	Fleet   *Fleet

	// FlightRecorder keeps in DataDir the samples of taps that did not end well, and of undecoded stretches.
	FlightRecorder bool
	RecordingBytes int64 // the most that it keeps; 0 for 1 GiB, or what it holds if that is more

	MaxSubscribers int // 0 for [DefaultMaxSubscribers]
	SampleBytes    int // of each source's recent bursts, kept for their waveforms; 0 for 32 MiB
}

const defaultSampleBytes = 32 << 20

// DefaultMaxSubscribers is the limit on subscriptions at a time, unless one is set.
const DefaultMaxSubscribers = 1000

// A Source is one flowgraph, such as that of a radio.
type Source struct {
	Name string // stands in each of its events
	// Load is called at the start and at each reload. Its graph comes from a
	// [graph.Loader], and ends in one events block.
	Load func() (*graph.Graph, error)
}

// A Fleet is the NATS cluster that sniffers forward to.
type Fleet struct {
	URLs    string // with commas between them
	Options []nats.Option
	Name    string // of this sniffer
	Control bool   // let the fleet's hubs tune this sniffer's radios
	// Replicas is how many servers keep each event. With 0 it stays as it was last
	// set: at first 3, or 1 on a server that is in no cluster.
	Replicas int
}

// Validate checks the name of a sniffer.
func (f *Fleet) Validate() error { return journal.CheckName(f.Name) }

type (
	// Access names the files that hold a daemon's certificates and tokens.
	Access = access.Config
	// Limits bound a journal by size and age. A limit of zero stays as it was last set.
	Limits = journal.Limits
)
