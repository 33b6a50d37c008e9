// Command verdicts draws captures with known true values, measures them as nfctap measure
// does, and counts how often a verdict is false, an uncertainty is exceeded, or a clear
// case is left open.
//
//	go run ./bench/verdicts -captures 2550
package main

import (
	"bytes"
	"context"
	"encoding/binary"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"runtime/debug"
	"slices"

	"github.com/nfctap/nfctap/bench/verdicts/truth"
	"github.com/nfctap/nfctap/blocks/framer"
	"github.com/nfctap/nfctap/blocks/front"
	"github.com/nfctap/nfctap/blocks/measure"
	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/sdrio"
)

func main() {
	captures := flag.Uint64("captures", 2550, "how many to draw")
	first := flag.Uint64("seed", 10_000, "of the first capture")
	stride := flag.Uint64("stride", 1, "from each seed to the next; 17 stays with one kind of sender")
	verbose := flag.Bool("v", false, "list each miss, with its seed")
	flag.Parse()
	debug.SetGCPercent(400)
	var t tally
	if *verbose {
		t.log = os.Stdout
	}
	for n := range *captures {
		if err := t.try(context.Background(), *first+n**stride); err != nil {
			log.Fatal(err)
		}
	}
	if t.write(os.Stdout); !t.meetsTargets() {
		log.Fatal("a target is missed")
	}
}

// measured runs the product's graph for files on a capture.
func measured(ctx context.Context, c *truth.Capture) (all []*nfc.Measurement, err error) {
	settings := measure.Defaults
	settings.Standard, settings.Millivolts, settings.FieldStrength = measure.Standard(c.Standard), c.Millivolts, c.Field
	if c.Mode != "" {
		if settings.Mode, err = measure.ParseMode(c.Mode); err != nil {
			return nil, err
		}
	}
	g, err := flowgraphs.BuiltIn("file.yaml")
	if err != nil {
		return nil, err
	}
	file, _ := flowgraphs.Find[*source.File](g)
	rf, _ := flowgraphs.Find[*front.RF](g)
	arbiter, _ := flowgraphs.Find[*framer.Arbiter](g)
	raw := make([]byte, 0, 4*len(c.Samples))
	for _, v := range c.Samples {
		raw = binary.LittleEndian.AppendUint32(raw, math.Float32bits(v))
	}
	if file.Reader, err = sdrio.NewReader(bytes.NewReader(raw), "f32", c.Rate); err != nil {
		return nil, err
	}
	sampleType := fmt.Sprint("ri", c.Bits)
	if c.IsTable {
		sampleType = "rf32"
	}
	arbiter.Excerpts, settings.Capture = true, measure.Watch(rf, sampleType)
	analyser := measure.NewAnalyser(settings)
	err = flowgraphs.OnEvent(g, func(e nfc.Event) error {
		all = append(all, analyser.Take(e)...)
		return nil
	})
	if err == nil {
		err = g.Run(ctx)
	}
	return slices.Concat(all, analyser.Finish()), err
}
