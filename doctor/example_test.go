package doctor_test

import (
	"context"
	"log"
	"os"
	"time"

	"github.com/nfctap/nfctap/doctor"
)

// This does what `nfctap doctor` does, on the one radio that is attached.
func ExampleExamine() {
	if err := doctor.Examine(context.Background(), os.Stdout, doctor.Options{Listen: time.Second}); err != nil {
		log.Fatal(err)
	}
}
