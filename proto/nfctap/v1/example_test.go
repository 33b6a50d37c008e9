package nfctapv1_test

import (
	"fmt"
	"log"

	"google.golang.org/protobuf/encoding/protojson"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

// The daemon's HTTP routes speak protobuf's JSON, in which bytes are base64.
func ExampleEvent() {
	var event pb.Event
	if err := protojson.Unmarshal([]byte(`{"seq": "7", "frame": {"name": "ATQA", "data": "BAA="}}`), &event); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d %s %x\n", event.GetSeq(), event.GetFrame().GetName(), event.GetFrame().GetData())
	// Output: 7 ATQA 0400
}
