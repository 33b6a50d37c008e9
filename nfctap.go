// Package nfctap decodes NFC from recordings of a software radio or an
// oscilloscope, and from other tools' logs of frames.
//
// [DecodeFile] and [Decode] are all that most programs need: they yield the events
// that `nfctap decode` prints, whose types are in package
// [github.com/nfctap/nfctap/nfc]. Package [github.com/nfctap/nfctap/client] gets
// the same events from a running daemon.
package nfctap

import (
	"context"
	"io"
	"iter"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/sdrio"
)

// Options say what an input may not say itself. The zero value does what
// `nfctap decode` does with no flag. An error that asks for a flag, such as
// --rate, means the field of that name.
type Options struct {
	Format    sdrio.Format // of raw samples, such as "cs16"
	Rate      float64      // samples per second
	Channel   string       // one of several, by its name or its number from 1
	CarrierHz float64      // takes a real signal for the RF itself, with this carrier
	Tech      nfc.Tech     // of a log that does not say

	// Applications is the path of a YAML file with applications and commands of your own.
	Applications string
	// NoRedact leaves card numbers, track data and PINs unmasked.
	NoRedact bool
	// Signals adds the [*nfc.Signal] reports, which say why frames are missing, and the
	// [*nfc.Undecoded] stretches.
	Signals bool
}

// DecodeFile yields the events of a recording or a log, in order. The path "-"
// is standard input. An error, that of ctx too, is yielded once and ends the
// sequence. Leaving the loop early stops the work and closes the file.
func DecodeFile(ctx context.Context, path string, options Options) iter.Seq2[nfc.Event, error] {
	return eventsOf(ctx, func() (*Input, error) { return Open(ctx, path, options) })
}

// Decode is [DecodeFile] for a stream, which it leaves open. A stream has no name
// to go by, so raw samples need Format and Rate. If the sequence ends early, one
// call of Read may still be under way.
func Decode(ctx context.Context, r io.Reader, options Options) iter.Seq2[nfc.Event, error] {
	return eventsOf(ctx, func() (*Input, error) { return openStream(ctx, r, options) })
}

func eventsOf(ctx context.Context, open func() (*Input, error)) iter.Seq2[nfc.Event, error] {
	return func(yield func(nfc.Event, error) bool) {
		in, err := open()
		if err != nil {
			yield(nil, err)
			return
		}
		defer in.Close()
		if err := in.UseAllCores(); err != nil {
			yield(nil, err)
			return
		}
		in.Events(ctx)(yield)
	}
}
