// This example prints the frames that a daemon hears, and outlasts its restarts.
//
//	go run ./examples/go 127.0.0.1:13560
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/nfctap/nfctap/client"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("give the daemon's address")
	}
	daemon, err := client.Dial(client.Config{Address: os.Args[1]})
	if err != nil {
		log.Fatal(err)
	}
	frames := &pb.SubscribeRequest{
		AfterSeq: new(uint64(0)), // from the oldest event kept
		Types:    []pb.EventType{pb.EventType_EVENT_TYPE_FRAME},
	}
	for event, err := range daemon.Events(context.Background(), frames) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%d %s %x\n", event.GetSeq(), event.GetFrame().GetName(), event.GetFrame().GetData())
	}
}
