package measure_test

import (
	"fmt"
	"slices"

	"github.com/nfctap/nfctap/blocks/measure"
	"github.com/nfctap/nfctap/nfc"
)

// Sorting puts a parameter's worst case first. Package meter makes the measurements.
func ExampleCompare() {
	pauses := []*nfc.Measurement{
		{Parameter: "t1", Value: 34, Min: 28, Max: 40.5, Verdict: nfc.Pass},
		{Parameter: "t1", Value: 43, Min: 28, Max: 40.5, Verdict: nfc.Fail},
	}
	slices.SortFunc(pauses, measure.Compare)
	for _, m := range pauses {
		fmt.Println(m.Verdict, measure.Margin(m))
	}
	// Output:
	// fail -2.5
	// pass 6
}
