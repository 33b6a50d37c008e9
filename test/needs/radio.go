package needs

import (
	"flag"
	"os"
	"testing"

	"github.com/nfctap/nfctap/sdrio/soapy/soapytest"
)

// Radio marks a test that opens a radio, and so needs libSoapySDR and a compiler
// for the driver. Its package's TestMain must call [RunWithRadios].
func Radio(tb testing.TB) {
	tb.Helper()
	Program(tb, "g++")
}

// RunWithRadios runs a package's tests with the driver of [soapytest] and no other.
// Under -short it hides libSoapySDR instead.
func RunWithRadios(m *testing.M) {
	dir, err := os.MkdirTemp("", "nfctap-driver-")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	if flag.Parse(); testing.Short() {
		err = os.Setenv("NFCTAP_SOAPY_LIBRARY", "libAbsent.so")
	} else {
		err = soapytest.Install(dir)
	}
	if err != nil {
		panic(err)
	}
	m.Run()
}
