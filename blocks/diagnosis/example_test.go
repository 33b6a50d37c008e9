package diagnosis_test

import (
	"fmt"

	"github.com/nfctap/nfctap/blocks/diagnosis"
	"github.com/nfctap/nfctap/nfc"
)

func ExampleDiagnose() {
	signal := nfc.Signal{Interval: 1, Rate: 10e6, Field: true, CarrierDB: -31, NoiseDB: -45, ReaderFrames: 60, ReaderDepth: 0.97}
	diagnosis.Diagnose(&signal)
	fmt.Println(signal.Cause)
	// Output: weak_card
}
