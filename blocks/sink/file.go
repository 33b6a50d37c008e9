package sink

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"time"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/sdrio"
)

// File writes samples to a file or a pipe, which it creates when the first come.
// SigMF also keeps where samples are missing; other formats close the ranks.
type File struct {
	In      graph.In[*stream.Samples]
	Samples graph.Counter `help:"samples written"`

	Path        string       `yaml:"path" help:"the file, or - for standard output"`
	Format      sdrio.Format `yaml:"format" help:"wav, sigmf, or raw such as cs16; by default from the name, or else wav"`
	Type        sdrio.Format `yaml:"sample_type" help:"of the samples inside SigMF or WAV, such as cf32; 16 bits by default"`
	FrequencyHz float64      `yaml:"frequency_hz" help:"that a radio is tuned to; SigMF then notes it, and the time of day"`
	Real        bool         `yaml:"real" help:"write I alone: that is the RF itself, if the carrier has been shifted up to its frequency"`
}

// Validate checks the settings.
func (f *File) Validate() error {
	if f.Path == "" {
		return errors.New("no path: name a file, or - for standard output")
	}
	return cmp.Or(f.Format.Validate(), f.Type.Validate())
}

// Run implements [graph.Block].
func (f *File) Run(ctx context.Context) (err error) {
	var (
		w    *sdrio.Writer
		next uint64
	)
	defer func() {
		if w != nil {
			err = cmp.Or(err, w.Finish())
		}
	}()
	for c := range f.In.All(ctx) {
		if len(c.I) == 0 {
			continue
		}
		if w == nil {
			if w, err = f.create(c); err != nil {
				return err
			}
		}
		if start := c.Start + c.Skipped; start > next || c.Lost != "" {
			err = w.Skip(sdrio.Break{Skipped: (max(start, next) - next) / uint64(c.Decimation), Lost: c.Lost})
		}
		if err = cmp.Or(err, w.Write(c.I, c.Q)); err != nil {
			return err
		}
		f.Samples.Add(uint64(len(c.I)))
		next = c.End() + c.Skipped
	}
	return nil
}

func (f *File) create(first *stream.Samples) (*sdrio.Writer, error) {
	format, isComplex := cmp.Or(f.Format, sdrio.FormatOf(f.Path), sdrio.WAV), first.IsComplex() && !f.Real
	if f.Path == "-" { // it may be appended to, so must not be rewound
		return sdrio.NewWriter(struct{ io.Writer }{os.Stdout}, format, first.Rate(), isComplex)
	}
	d := sdrio.Description{Rate: first.Rate(), Type: cmp.Or(f.Type, sdrio.CS16), FrequencyHz: f.FrequencyHz}
	if f.Type == "" && !isComplex {
		d.Type = "s16"
	}
	if f.FrequencyHz != 0 {
		d.Began = time.Now().Add(-time.Duration(first.Span(0, first.End()).Duration * float64(time.Second)))
	}
	return sdrio.Create(f.Path, format, d)
}
