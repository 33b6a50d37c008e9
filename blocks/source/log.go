package source

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/nfctap/nfctap/framelog"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
)

// Log sends the frames of another tool's log, for a protocol decoder.
type Log struct {
	Out graph.Out[nfc.Event]

	Path string   `yaml:"path" help:"a Proxmark3 .trace, or a .pcap of LLCP"`
	Tech nfc.Tech `yaml:"tech" help:"A, B, F or V; inferred if empty"`
}

// Validate checks the settings.
func (l *Log) Validate() error {
	if framelog.ReaderFor(l.Path) == nil {
		return errors.New("path must end in .trace or .pcap")
	}
	if !slices.Contains([]nfc.Tech{"", nfc.A, nfc.B, nfc.F, nfc.V}, l.Tech) {
		return errors.New("tech must be A, B, F or V")
	}
	return nil
}

// Run implements [graph.Block].
func (l *Log) Run(ctx context.Context) error {
	file, err := os.Open(l.Path)
	if err != nil {
		return err
	}
	defer file.Close()
	for frame, err := range framelog.ReaderFor(l.Path)(file, l.Tech) {
		if err != nil {
			return fmt.Errorf("%s: %w", l.Path, err)
		}
		if err := l.Out.Send(ctx, frame); err != nil {
			return err
		}
	}
	return nil
}
