package dialogue_test

import (
	"fmt"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/dialogue"
)

// A reply is named after the command before it.
func ExampleFollower() {
	var follower dialogue.Follower
	show := func(ready []nfc.Event) {
		for _, event := range ready {
			if frame, ok := event.(*nfc.Frame); ok {
				fmt.Println(frame.Direction, frame.Name)
			}
		}
	}
	show(follower.Follow(&nfc.Frame{Tech: nfc.A, Direction: nfc.Reader, Data: []byte{0x26}, Bits: 7}))
	show(follower.Follow(&nfc.Frame{Tech: nfc.A, Direction: nfc.Card, Data: []byte{0x04, 0x00}, Bits: 16}))
	show(follower.Flush())
	// Output:
	// reader REQA
	// card ATQA
}
