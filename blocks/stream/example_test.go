package stream_test

import (
	"fmt"

	"github.com/nfctap/nfctap/blocks/stream"
)

// After decimation, positions still count the samples of the input.
func ExampleSamples() {
	chunk := stream.Samples{Clock: stream.Clock{InputRate: 100e6, Decimation: 2}, Start: 1_000_000}
	chunk.Resize(500, true)
	span := chunk.Span(chunk.Start, chunk.End())
	fmt.Printf("%.0f MS/s, indexes %d to %d, from %.2f s\n", chunk.Rate()/1e6, span.Start, span.End, span.Time)
	// Output: 50 MS/s, indexes 1000000 to 1001000, from 0.01 s
}
