package client_test

import (
	"context"
	"fmt"
	"log"
	"net"

	"github.com/nfctap/nfctap"
	"github.com/nfctap/nfctap/client"
	"github.com/nfctap/nfctap/graph"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/server"
)

func ExampleClient_Events() {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	daemon, err := client.Dial(client.Config{Address: serveRecording(ctx)})
	if err != nil {
		log.Fatal(err)
	}
	defer daemon.Close()

	cardFrames := &pb.SubscribeRequest{
		AfterSeq:   new(uint64(0)), // from the oldest event kept
		Types:      []pb.EventType{pb.EventType_EVENT_TYPE_FRAME},
		Directions: []pb.Direction{pb.Direction_DIRECTION_CARD},
	}
	for event, err := range daemon.Events(ctx, cardFrames) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s %x\n", event.GetFrame().GetName(), event.GetFrame().GetData())
		break
	}
	// Output: ATQA 0400
}

// serveRecording stands in for `nfctap serve --input`, and returns its address.
func serveRecording(ctx context.Context) string {
	listen := func() net.Listener {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			log.Fatal(err)
		}
		return listener
	}
	in, err := nfctap.Open(ctx, "../testdata/request.wav", nfctap.Options{})
	if err != nil {
		log.Fatal(err)
	}
	recording := server.Source{Name: "recording", Load: func() (*graph.Graph, error) { return in.Graph, nil }}
	config := server.Config{Sources: []server.Source{recording}, GRPC: listen(), HTTP: listen()}
	daemon, err := server.Open(ctx, config)
	if err != nil {
		log.Fatal(err)
	}
	go func() {
		if err := daemon.Run(ctx); err != nil {
			log.Fatal(err)
		}
	}()
	return config.GRPC.Addr().String()
}
