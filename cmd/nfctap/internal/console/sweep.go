package console

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/report"
	"github.com/nfctap/nfctap/station/sweep"
)

type sweepLine struct {
	Type      string      `json:"type"`
	Tech      nfc.Tech    `json:"tech"`
	UID       string      `json:"uid"`
	Bitrate   int         `json:"bitrate"`
	Parameter string      `json:"parameter"`
	Unit      string      `json:"unit"`
	From      float64     `json:"answers_from"`
	To        float64     `json:"answers_to"`
	Least     float64     `json:"tried_from"`
	Most      float64     `json:"tried_to"`
	Min       float64     `json:"min"`
	Max       float64     `json:"max"`
	Clause    string      `json:"clause"`
	Verdict   nfc.Verdict `json:"verdict"`
}

// PrintSweep writes the results of one card as a table, or as a line of JSON each.
func PrintSweep(out io.Writer, results []*sweep.Result, asJSON bool) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	round := func(v float64) float64 { return report.Round(v, 4) }
	for k, r := range results {
		if asJSON {
			if err := json.NewEncoder(out).Encode(sweepLine{
				"sweep", r.Tech, hex.EncodeToString(r.UID), r.Bitrate, r.Parameter, r.Unit,
				round(r.From), round(r.To), round(r.Least), round(r.Most), round(r.Min), round(r.Max), r.Clause, r.Verdict(),
			}); err != nil {
				return err
			}
			continue
		}
		if k == 0 {
			fmt.Fprintf(w, "%s card %x, %g kbit/s\n", r.Tech, r.UID, report.Round(float64(r.Bitrate)/1e3, 3))
			fmt.Fprintln(w, "  PARAMETER\tUNIT\tTRIED\tANSWERS\tMUST ACCEPT\tVERDICT\tCLAUSE")
		}
		span := func(from, to float64) string {
			return fmt.Sprintf("%g to %g", report.Round(from, 3), report.Round(to, 3))
		}
		fmt.Fprintf(w, "  %s\t%s\t%s\t%s\t%s\t%s\t%s\n", r.Parameter, r.Unit, span(r.Least, r.Most), span(r.From, r.To), span(r.Min, r.Max), r.Verdict(), r.Clause)
	}
	return w.Flush()
}
