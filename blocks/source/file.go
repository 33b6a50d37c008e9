package source

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/internal/input"
	"github.com/nfctap/nfctap/sdrio"
)

// File reads samples from a file or a pipe.
type File struct {
	outlet

	Path      string       `yaml:"path" help:"the file, or - for standard input"`
	Format    sdrio.Format `yaml:"format" help:"such as cu8, cs8, cs16 or cf32, for raw samples whose name does not tell"`
	Rate      float64      `yaml:"rate" help:"samples per second, for a recording that does not tell"`
	Channel   string       `yaml:"channel" help:"one of several channels, by name or by number from 1"`
	Loop      bool         `yaml:"loop" help:"start again at the end"`
	Pace      bool         `yaml:"pace" help:"play in real time"`
	ChunkSize int          `yaml:"chunk_size" help:"the most samples in a chunk"`
	// Reader, if set, is a recording that is open already, and Path only names it.
	// Run plays and closes it.
	Reader *sdrio.Reader

	next     uint64
	skipped  uint64
	progress atomic.Uint32 // in thousandths
}

const maxChunkSize = 1 << 20

var errNoPath = errors.New("no path: name a file, or - for standard input")

// NewFile returns a file source with the default settings.
func NewFile() *File { return &File{ChunkSize: 1 << 16} }

// Validate checks the settings.
func (f *File) Validate() error {
	switch {
	case f.Path == "" && (f.Reader == nil || f.Loop):
		return errNoPath
	case f.Path == "-" && f.Loop:
		return errors.New("standard input cannot be read again: name a file to loop")
	case f.ChunkSize < 1 || f.ChunkSize > maxChunkSize:
		return fmt.Errorf("chunk_size must be from 1 to %d", maxChunkSize)
	}
	return f.Format.Validate()
}

// Run implements [graph.Block].
func (f *File) Run(ctx context.Context) error {
	for began := time.Now(); ; {
		if err := f.play(ctx, began); err != nil || !f.Loop {
			return input.Blame(f.Path, err)
		}
	}
}

// Progress is the share of the file that has been read, or 0 for a pipe. It may
// be called while the block runs.
func (f *File) Progress() float64 { return float64(f.progress.Load()) / 1000 }

func (f *File) play(ctx context.Context, began time.Time) (err error) {
	r := f.Reader
	if f.Reader = nil; r == nil {
		in := sdrio.Input{Path: f.Path, Format: f.Format, Rate: f.Rate, Channel: f.Channel}
		if r, err = unless(ctx, func() (*sdrio.Reader, error) { return sdrio.Open(in) }); err != nil {
			return err
		}
	}
	defer r.Close()
	f.next += r.Index()
	if err := checkRate(r.Rate()); err != nil {
		return err
	}
	size, mayStall := f.ChunkSize, f.Path == "" || input.IsPipe(f.Path)
	if f.Pace {
		size = min(size, liveChunk(r.Rate()))
	}
	for {
		// After a short read the chunks return to their grid, on which later blocks need not copy them.
		c := f.chunk(r.Rate(), f.next, size-int(f.next%uint64(size)), r.IsComplex())
		if err := fill(ctx, c, r, mayStall); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if b := r.Break(); b != nil {
			c.Lost, f.skipped = b.Lost, f.skipped+b.Skipped
		}
		f.progress.Store(uint32(1000 * r.Progress()))
		if c.Skipped, f.next = f.skipped, c.End(); f.Pace {
			pace(ctx, began, f.next+f.skipped, r.Rate())
		}
		if err := f.send(ctx, c); err != nil {
			return err
		}
	}
}

// fill reads into a chunk. If it fails, the chunk must not be used again:
// cancellation gives up on a pipe's read, which may yet write to it.
func fill(ctx context.Context, c *stream.Samples, r *sdrio.Reader, mayStall bool) (err error) {
	var n int
	if mayStall {
		i, q := c.I, c.Q
		n, err = unless(ctx, func() (int, error) { return r.Read(i, q) })
	} else {
		n, err = r.Read(c.I, c.Q)
	}
	c.Resize(n, r.IsComplex())
	return err
}

// unless waits for a call that cannot be interrupted, unless ctx ends first.
func unless[T any](ctx context.Context, call func() (T, error)) (value T, err error) {
	type result struct {
		value T
		err   error
	}
	done := make(chan result, 1)
	go func() {
		value, err := call()
		done <- result{value, err}
	}()
	graph.Idle(ctx, func() {
		select {
		case r := <-done:
			value, err = r.value, r.err
		case <-ctx.Done():
			err = ctx.Err()
		}
	})
	return value, err
}
