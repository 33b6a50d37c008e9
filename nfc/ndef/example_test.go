package ndef_test

import (
	"fmt"

	"github.com/nfctap/nfctap/nfc/ndef"
)

func Example() {
	message := ndef.URI("https://example.com")
	fmt.Printf("%x\n", message)
	fmt.Println(ndef.Describe(message).Summary)
	// Output:
	// d1010c55046578616d706c652e636f6d
	// https://example.com
}
