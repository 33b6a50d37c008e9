package source

import (
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/nfctap/nfctap/framelog"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/internal/input"
	"github.com/nfctap/nfctap/nfc"
)

// Log sends the frames of a log, for a protocol decoder.
type Log struct {
	Out graph.Out[nfc.Event]

	Path string   `yaml:"path" help:"the file, or - for standard input"`
	Tech nfc.Tech `yaml:"tech" help:"A, B, F or V, for a log that does not say; inferred if empty"`
	// Events, if set, are those of a log that is open already, and Path only names it.
	Events iter.Seq2[nfc.Event, error]
}

// Validate checks the settings.
func (l *Log) Validate() error {
	if l.Path == "" && l.Events == nil {
		return errNoPath
	}
	if !slices.Contains([]nfc.Tech{"", nfc.A, nfc.B, nfc.F, nfc.V}, l.Tech) {
		return errors.New("tech must be A, B, F or V")
	}
	return nil
}

// Run implements [graph.Block].
func (l *Log) Run(ctx context.Context) error {
	// A pipe may never answer, so it is read where cancellation can leave it behind.
	events, done := make(chan nfc.Event), make(chan error, 1)
	go func() { done <- l.read(ctx, events) }()
	for {
		select {
		case event := <-events:
			if err := l.Out.Send(ctx, event); err != nil {
				return err
			}
		case err := <-done:
			return input.Blame(l.Path, err)
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (l *Log) read(ctx context.Context, to chan<- nfc.Event) error {
	events := l.Events
	if events == nil {
		file, err := input.Open(l.Path)
		if err != nil {
			return err
		}
		defer file.Close()
		if events, err = framelog.Read(file, l.Path, l.Tech); err != nil {
			return err
		}
	}
	for event, err := range events {
		if err != nil {
			return err
		}
		select {
		case to <- event:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}
