package channel

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/nfctap/nfctap/blocks/stream"
)

// Noise adds white Gaussian noise. The same seed gives the same noise.
type Noise struct {
	ports
	LevelDB float64 `yaml:"level_db" help:"its power over the whole band, in dB of full scale"`
	Seed    uint64  `yaml:"seed" help:"picks the noise"`
}

// NewNoise returns a noise block with the default settings.
func NewNoise() *Noise { return &Noise{LevelDB: -66} }

// Validate checks the settings.
func (n *Noise) Validate() error {
	if !(n.LevelDB <= 20) {
		return errors.New("level_db must be 20 or less")
	}
	return nil
}

// Run implements [graph.Block].
func (n *Noise) Run(ctx context.Context) error {
	random, spread := rand.New(rand.NewPCG(n.Seed, 1)), math.Pow(10, n.LevelDB/20)/math.Sqrt2
	return n.alter(ctx, func(c *stream.Samples) {
		for k := range c.I {
			if c.I[k] += float32(spread * random.NormFloat64()); c.IsComplex() {
				c.Q[k] += float32(spread * random.NormFloat64())
			}
		}
	})
}
