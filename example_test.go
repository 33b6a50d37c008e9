package nfctap_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/nfctap/nfctap"
	"github.com/nfctap/nfctap/nfc"
)

func ExampleDecodeFile() {
	for event, err := range nfctap.DecodeFile(context.Background(), "testdata/request.wav", nfctap.Options{}) {
		if err != nil {
			log.Fatal(err)
		}
		if frame, ok := event.(*nfc.Frame); ok {
			fmt.Printf("%s %s %x\n", frame.Direction, frame.Name, frame.Data)
		}
	}
	// Output:
	// reader REQA 26
	// card ATQA 0400
}

// A log of frames gets the same names and fields as a recording.
func ExampleDecode() {
	frames := strings.NewReader(`{"type":"frame","tech":"A","direction":"reader","data":"e0803173"}`)
	for event, err := range nfctap.Decode(context.Background(), frames, nfctap.Options{}) {
		if err != nil {
			log.Fatal(err)
		}
		if frame, ok := event.(*nfc.Frame); ok {
			fmt.Println(frame.Name, frame.Field("fsd"))
		}
	}
	// Output: RATS 256
}
