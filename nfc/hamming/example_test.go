package hamming_test

import (
	"fmt"

	"github.com/nfctap/nfctap/nfc/hamming"
)

func Example() {
	block := [hamming.BlockSize]byte(hamming.Encode([]byte("example")))
	block[3] ^= 0x10
	mended := hamming.Correct(&block)
	fmt.Printf("%v %s\n", mended, block[:hamming.DataSize])
	// Output: true example
}
