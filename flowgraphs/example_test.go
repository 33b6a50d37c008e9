package flowgraphs_test

import (
	"context"
	"fmt"
	"log"

	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/flowgraphs"
	"github.com/nfctap/nfctap/nfc"
)

func ExampleBuiltIn() {
	g, err := flowgraphs.BuiltIn("file.yaml")
	if err != nil {
		log.Fatal(err)
	}
	file, _ := flowgraphs.Find[*source.File](g)
	file.Path = "../testdata/request.wav"
	err = flowgraphs.OnEvent(g, func(event nfc.Event) error {
		if frame, ok := event.(*nfc.Frame); ok {
			fmt.Println(frame.Name)
		}
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	if err := g.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	// Output:
	// REQA
	// ATQA
}
