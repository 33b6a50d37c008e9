package framelog_test

import (
	"bytes"
	"fmt"
	"log"
	"time"

	"github.com/nfctap/nfctap/framelog"
	"github.com/nfctap/nfctap/nfc"
)

// This writes a log for Wireshark, and reads it back.
func Example() {
	var file bytes.Buffer
	w, err := framelog.NewWriter(&file, framelog.PcapNG)
	if err != nil {
		log.Fatal(err)
	}
	if err := w.Write(&nfc.Frame{Tech: nfc.A, Direction: nfc.Reader, Data: []byte{0x26}, Bits: 7}, time.Time{}); err != nil {
		log.Fatal(err)
	}

	events, err := framelog.Read(&file, "frames.pcapng", "")
	if err != nil {
		log.Fatal(err)
	}
	for event, err := range events {
		if err != nil {
			log.Fatal(err)
		}
		if frame, ok := event.(*nfc.Frame); ok {
			fmt.Printf("%s %s %x, %d bits\n", frame.Tech, frame.Direction, frame.Data, frame.Bits)
		}
	}
	// Output: A reader 26, 7 bits
}
