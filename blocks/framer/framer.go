// Package framer holds the blocks that make frames of bits, and one stream of
// events of all the branches' frames.
package framer

import (
	"context"
	"slices"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc/air"
)

// Framer reads the frames in a demodulator's bits: bytes, parity, error
// correction and CRC. The formats themselves are in package air.
type Framer struct {
	In  graph.In[*stream.Symbols]
	Out graph.Out[*stream.Readings]

	Mend bool `yaml:"mend" help:"flip the least certain bits of a damaged frame if its CRC then holds"`

	pool graph.Pool[stream.Readings]
}

// New returns a framer with the default settings.
func New() *Framer { return &Framer{Mend: true} }

// Run implements [graph.Block].
func (f *Framer) Run(ctx context.Context) error {
	decoder := air.Decoder{NoMending: !f.Mend}
	var out *stream.Readings
	for symbols := range f.In.All(ctx) {
		if out == nil {
			out = f.pool.Get()
			out.Open(symbols.Burst, 0)
		}
		if out.Until = symbols.Until; symbols.Takers != nil {
			*symbols.Takers++
		}
		for k := range symbols.Found {
			found := &symbols.Found[k]
			r, ok := decoder.Decode(&found.Reception)
			if !ok {
				continue
			}
			end := found.End
			if found.Unframed {
				end -= (found.End - found.Start) * uint64(max(len(found.Soft)-r.Used, 0)) / uint64(len(found.Soft))
			}
			r.Span = symbols.Burst.Span(found.Start, max(end, found.Start))
			r.Data, r.Unmended = slices.Clone(r.Data), slices.Clone(r.Unmended)
			out.Found = append(out.Found, stream.Reading{Reading: r, SNR: found.SNR, Depth: found.Depth})
			if g := symbols.Glance; g != nil && isSound(&out.Found[len(out.Found)-1]) {
				g.Explained = append(g.Explained, stream.Run{Start: r.Start, End: r.End})
			}
		}
		if symbols.Glance != nil {
			continue
		}
		if err := f.Out.Send(ctx, out); err != nil {
			return err
		}
		out = nil
	}
	return nil
}
