package mod_test

import (
	"fmt"

	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
)

// REQA has a pause for its start, and six for its seven bits and its end.
func ExampleModulate() {
	request := &air.Transmission{Mode: air.Mode{Coding: air.Miller, ETU: 128}, Tech: nfc.A, Direction: nfc.Reader, Data: []byte{0x26}, Bits: 7}
	for _, edge := range mod.Modulate(request, mod.Nominal(request)).Edges {
		if real(edge.Change) < 0 {
			fmt.Printf("%.1f ", (edge.At+edge.Ramp/2)/request.ETU)
		}
	}
	fmt.Println("etu")
	// Output: 0.0 1.0 2.5 3.5 5.0 6.5 8.0 etu
}
