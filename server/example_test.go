package server_test

import (
	"context"
	"fmt"
	"log"
	"net"

	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/graph"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/server"
)

// This serves a recording on free ports, until its first frame has been stored.
func Example() {
	recording := server.Source{Name: "bench", Load: func() (*graph.Graph, error) {
		g, err := flowgraphs.BuiltIn("file.yaml") // or flowgraphs.Open, with blocks of your own
		if err != nil {
			return nil, err
		}
		file, _ := flowgraphs.Find[*source.File](g)
		file.Path = "../testdata/request.wav"
		return g, nil
	}}
	page, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}

	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	daemon, err := server.Open(ctx, server.Config{Sources: []server.Source{recording}, HTTP: page})
	if err != nil {
		log.Fatal(err)
	}
	daemon.Watch(func(event *pb.Event) error {
		if frame := event.GetFrame(); frame != nil && ctx.Err() == nil {
			fmt.Println(event.GetSource(), frame.GetName())
			stop()
		}
		return nil
	})
	if err := daemon.Run(ctx); err != nil {
		log.Fatal(err)
	}
	// Output: bench REQA
}
