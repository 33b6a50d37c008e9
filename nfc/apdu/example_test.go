package apdu_test

import (
	"fmt"

	"github.com/nfctap/nfctap/nfc/apdu"
)

func ExampleParse() {
	command, ok := apdu.Parse([]byte{0x00, 0xb0, 0x00, 0x02, 0x10})
	fmt.Println(ok, command.Name(), command.Ne)
	// Output: true READ BINARY 16
}

func ExampleObjects() {
	objects, whole := apdu.Objects([]byte{0x50, 0x04, 'D', 'o', 'o', 'r', 0x87, 0x01, 0x01})
	for _, object := range objects {
		fmt.Printf("%x: %q\n", object.Tag, object.Value)
	}
	fmt.Println(whole)
	// Output:
	// 50: "Door"
	// 87: "\x01"
	// true
}
