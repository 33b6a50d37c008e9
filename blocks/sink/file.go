package sink

import (
	"cmp"
	"context"
	"errors"
	"os"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/sdrio"
)

// File writes samples to a file or a pipe.
type File struct {
	In graph.In[*stream.Samples]

	Path   string       `yaml:"path" help:"the file, or - for standard output"`
	Format sdrio.Format `yaml:"format" help:"wav, cu8, cs8, cs16 or cf32; by default from the name, or else wav"`
}

// Validate checks the settings.
func (f *File) Validate() error {
	if f.Path == "" {
		return errors.New("no path: name a file, or - for standard output")
	}
	return f.Format.Validate()
}

// Run implements [graph.Block].
func (f *File) Run(ctx context.Context) (err error) {
	file := os.Stdout
	if f.Path != "-" {
		if file, err = os.Create(f.Path); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, file.Close()) }()
	}
	var w *sdrio.Writer
	for c := range f.In.All(ctx) {
		if w == nil {
			if w, err = sdrio.NewWriter(file, cmp.Or(f.Format, sdrio.FormatOf(f.Path), sdrio.WAV), c.Rate(), c.IsComplex()); err != nil {
				return err
			}
		}
		if err := w.Write(c.I, c.Q); err != nil {
			return err
		}
	}
	if w == nil || file == os.Stdout { // which may be appended to, so must not be rewound
		return nil
	}
	return w.Finish()
}
