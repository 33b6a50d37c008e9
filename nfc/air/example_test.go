package air_test

import (
	"fmt"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
)

// A Type A reader sends each byte from its low end, and then an odd parity bit.
func ExampleTransmission_Line() {
	anticollision := air.Transmission{
		Mode: air.Mode{Coding: air.Miller, ETU: 128}, Tech: nfc.A, Direction: nfc.Reader, Data: []byte{0x93, 0x20},
	}
	for _, bit := range anticollision.Line() {
		fmt.Print(map[bool]int{true: 1}[bit])
	}
	fmt.Println(" at", anticollision.Bitrate(), "bit/s")
	// Output: 110010011000001000 at 105938 bit/s
}
