package source

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"

	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/sdrio"
)

// File reads samples from a file or a pipe.
type File struct {
	outlet

	Path      string       `yaml:"path" help:"the file, or - for standard input"`
	Format    sdrio.Format `yaml:"format" help:"cu8, cs8, cs16 or cf32, for raw samples whose name does not tell"`
	Rate      float64      `yaml:"rate" help:"samples per second; needed for raw samples"`
	Loop      bool         `yaml:"loop" help:"start again at the end"`
	Pace      bool         `yaml:"pace" help:"play in real time"`
	ChunkSize int          `yaml:"chunk_size" help:"the most samples in a chunk"`

	next uint64
}

const maxChunkSize = 1 << 20

// NewFile returns a file source with the default settings.
func NewFile() *File { return &File{ChunkSize: 1 << 16} }

// Validate checks the settings.
func (f *File) Validate() error {
	switch {
	case f.Path == "":
		return errors.New("no path: name a file, or - for standard input")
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
		err := f.play(ctx, began)
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err
		}
		switch {
		case err != nil && f.Path == "-":
			return fmt.Errorf("standard input: %w", err)
		case err != nil:
			return fmt.Errorf("%s: %w", f.Path, err)
		case !f.Loop:
			return nil
		}
	}
}

func (f *File) play(ctx context.Context, began time.Time) error {
	file := os.Stdin
	if f.Path != "-" {
		var err error
		if file, err = unless(ctx, func() (*os.File, error) { return os.Open(f.Path) }); err != nil {
			return err
		}
		defer file.Close()
	}
	src := io.Reader(file)
	if info, err := file.Stat(); err != nil || !info.Mode().IsRegular() {
		src = &pipe{ctx, file}
	}
	r, err := sdrio.NewReader(src, cmp.Or(f.Format, sdrio.FormatOf(f.Path)), f.Rate)
	if err != nil {
		return err
	}
	if err := checkRate(r.Rate()); err != nil {
		return err
	}
	size := f.ChunkSize
	if f.Pace {
		size = min(size, liveChunk(r.Rate()))
	}
	for {
		c := f.chunk(r.Rate(), f.next, size, r.IsComplex())
		n, err := r.Read(c.I, c.Q)
		if err != nil {
			if c.Release(); errors.Is(err, io.EOF) {
				return nil
			}
			return err
		}
		c.Resize(n, r.IsComplex())
		if f.next = c.End(); f.Pace {
			pace(ctx, began, f.next, r.Rate())
		}
		if err := f.send(ctx, c); err != nil {
			return err
		}
	}
}

// A pipe is a reader that may never answer, and that cancellation gives up on.
type pipe struct {
	ctx context.Context
	src io.Reader
}

// Read leaves b to the abandoned read if it is cancelled: b must not be used again.
func (p *pipe) Read(b []byte) (int, error) {
	return unless(p.ctx, func() (int, error) { return p.src.Read(b) })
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
