package main

import (
	"fmt"
	"os"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap/blocks"
)

func blocksCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "blocks",
		Short: "List the blocks that flowgraphs can use, with their ports and settings",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			w := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
			for _, kind := range blocks.Kinds() {
				d := kind.Describe()
				fmt.Fprintf(w, "%s: %s\n", kind.Name, kind.Summary)
				for _, p := range d.Inputs {
					fmt.Fprintf(w, "  input\t%s\t%s\n", p.Name, p.Type)
				}
				for _, p := range d.Outputs {
					fmt.Fprintf(w, "  output\t%s\t%s\n", p.Name, p.Type)
				}
				for _, s := range d.Settings {
					if s.Default != "" {
						s.Help += " (default " + s.Default + ")"
					}
					fmt.Fprintf(w, "  setting\t%s\t%s\t%s\n", s.Name, s.Type, s.Help)
				}
				fmt.Fprintln(w)
			}
			return w.Flush()
		},
	}
}
