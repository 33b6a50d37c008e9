package main

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/proto/wire"
)

// filterFlags pick events, for decode and tail alike.
type filterFlags struct {
	wire.Filter
	types, techs, directions, outcomes []string
}

func (f *filterFlags) addFlags(c *cobra.Command) {
	c.Flags().StringSliceVar(&f.types, "type", nil, "only these events: "+typeNames())
	c.Flags().StringSliceVar(&f.techs, "tech", nil, "only these technologies: A, B, F, V")
	c.Flags().StringSliceVar(&f.directions, "direction", nil, "only what the reader sends, or the card")
	c.Flags().StringSliceVar(&f.Names, "name", nil, "only frames and messages of these names, such as ATS,APDU")
	c.Flags().StringSliceVar(&f.Excluded, "exclude", nil, "leave out the frames and messages of these names, such as WUPA,REQB")
	c.Flags().BoolVar(&f.Faulty, "errors", false, "only what has errors or warnings, refusals, and taps that failed")
	c.Flags().StringSliceVar(&f.outcomes, "outcome", nil, "only taps that ended so: "+outcomeNames)
}

// parse turns the flags' words into the filter's values.
func (f *filterFlags) parse() error {
	return cmp.Or(
		choose(&f.Types, f.types, wire.Type, "--type takes "+typeNames()),
		choose(&f.Techs, f.techs, wire.Tech, "--tech takes A, B, F or V"),
		choose(&f.Directions, f.directions, wire.Direction, "--direction takes reader or card"),
		choose(&f.Outcomes, f.outcomes, wire.Outcome, "--outcome takes "+outcomeNames),
	)
}

const outcomeNames = "ok, refused, unanswered, garbled, unknown"

func typeNames() string {
	var names []string
	for t := pb.EventType(1); pb.EventType_name[int32(t)] != ""; t++ {
		names = append(names, strings.ToLower(strings.TrimPrefix(t.String(), "EVENT_TYPE_")))
	}
	return strings.Join(names, ", ")
}

func choose[T ~int32](values *[]T, names []string, lookup func(string) T, help string) error {
	for _, name := range names {
		if lookup(name) == 0 {
			return usageError{fmt.Errorf("%s, not %q", help, name)}
		}
		*values = append(*values, lookup(name))
	}
	return nil
}
