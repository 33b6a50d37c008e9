package soapytest_test

import (
	"fmt"
	"log"
	"os"

	"github.com/nfctap/nfctap/sdrio/soapy"
	"github.com/nfctap/nfctap/sdrio/soapy/soapytest"
)

// This opens a recording as a radio. It needs libSoapySDR's headers and a C++
// compiler, so the tests only compile it.
func ExampleInstall() {
	dir, err := os.MkdirTemp("", "driver")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	if err := soapytest.Install(dir); err != nil {
		log.Fatal(err)
	}
	radio, err := soapy.Open(soapy.Config{Device: soapytest.Driver + ",file=../../../testdata/request.wav", FrequencyHz: 13.56e6, Rate: 4e6})
	if err != nil {
		log.Fatal(err)
	}
	defer radio.Close()
	fmt.Println(radio.Rate(), "samples a second")
}
