package report_test

import (
	"log"
	"os"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/report"
)

func ExampleJSON() {
	write := report.JSON(os.Stdout)
	if err := write(&nfc.FieldChange{Span: nfc.Span{Start: 5000, End: 5000, Time: 0.0005}, On: true}, report.Origin{}); err != nil {
		log.Fatal(err)
	}
	// Output: {"type":"field","start":5000,"end":5000,"time":0.0005,"on":true}
}
