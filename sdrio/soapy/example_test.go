package soapy_test

import (
	"fmt"
	"log"
	"time"

	"github.com/nfctap/nfctap/sdrio/soapy"
)

// This reads a second of samples. It needs a radio, so the tests only compile it.
func ExampleOpen() {
	radio, err := soapy.Open(soapy.Config{Device: "driver=hackrf", FrequencyHz: 12.06e6, Rate: 10e6})
	if err != nil {
		log.Fatal(err)
	}
	defer radio.Close()
	var i, q []float32
	for end := time.Now().Add(time.Second); time.Now().Before(end); {
		block, err := radio.Read()
		if err != nil {
			log.Fatal(err)
		}
		if block.Lost != "" {
			fmt.Println("samples are missing:", block.Lost)
		}
		from := len(i)
		i, q = append(i, make([]float32, block.Len())...), append(q, make([]float32, block.Len())...)
		block.Split(i[from:], q[from:])
	}
	fmt.Println(len(i), "samples")
}
