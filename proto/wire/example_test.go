package wire_test

import (
	"fmt"

	"github.com/nfctap/nfctap/nfc"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/proto/wire"
)

func Example() {
	message := wire.Encode(&nfc.Frame{Tech: nfc.A, Direction: nfc.Card, Data: []byte{0x04, 0x00}, Bits: 16, Name: "ATQA"})

	cardsOnly := wire.Filter{Directions: []pb.Direction{wire.Direction("card")}}
	if cardsOnly.Matches(message, wire.TraitsOf(message)) {
		frame := wire.Decode(message).(*nfc.Frame)
		fmt.Printf("%s %x\n", frame.Name, frame.Data)
	}
	// Output: ATQA 0400
}
