package sink_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"github.com/nfctap/nfctap/blocks/sink"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/graph/graphtest"
	"github.com/nfctap/nfctap/nfc"
)

func ExampleEvents() {
	events := &sink.Events{Handle: func(event nfc.Event) error {
		_, err := fmt.Printf("%T at %v s\n", event, event.When().Time)
		return err
	}}
	var g graph.Graph
	g.Add("events", events)
	graphtest.Feed(&g, &events.In, slices.Values([]nfc.Event{&nfc.FieldChange{Span: nfc.Span{Time: 1.5}, On: true}}))
	if err := g.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	// Output: *nfc.FieldChange at 1.5 s
}
