package virtual_test

import (
	"fmt"
	"log"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/virtual"
)

func ExampleField_Hear() {
	field, err := virtual.NewField([]virtual.Card{{Type: "type4a", UID: "084e4643"}}, 1)
	if err != nil {
		log.Fatal(err)
	}
	request := &nfc.Frame{Tech: nfc.A, Direction: nfc.Reader, Bitrate: 105938, Data: []byte{0x26}, Bits: 7}
	for _, reply := range field.Hear(request) {
		fmt.Printf("%x after %v cycles\n", reply.Data, reply.Delay)
	}
	// Output: 0400 after 1172 cycles
}
