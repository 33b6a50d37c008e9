package crc_test

import (
	"fmt"

	"github.com/nfctap/nfctap/nfc/crc"
)

func Example() {
	halt := crc.A.Append([]byte{0x50, 0x00})
	fmt.Printf("%x %v\n", halt, crc.A.Valid(halt))
	// Output: 500057cd true
}
