//go:build !cgo || !unix

package soapy

import "runtime"

var errNoCgo = func() error {
	if runtime.GOOS == "windows" {
		return unfit("nfctap cannot drive a radio on Windows: decode another program's recording, or run nfctap on Linux or macOS")
	}
	return unfit("this build reads files only: to use a radio, install SoapySDR 0.8 and a C compiler, and build with CGO_ENABLED=1")
}()

// Installed fails in a build without cgo.
func Installed() (Installation, error) { return Installation{}, errNoCgo }

// Enumerate fails in a build without cgo.
func Enumerate(string) ([]map[string]string, error) { return nil, errNoCgo }

// A Receiver cannot be opened in a build without cgo.
type Receiver struct{}

// Open fails in a build without cgo.
func Open(Config) (*Receiver, error) { return nil, errNoCgo }

// OpenAs fails likewise.
func OpenAs(string, func(Model) Config) (*Receiver, error) { return nil, errNoCgo }

// Bandwidth is 0.
func (*Receiver) Bandwidth() float64 { return 0 }

// Gain is fixed.
func (*Receiver) Gain() GainScale { return GainScale{} }

// Rate is 0.
func (*Receiver) Rate() float64 { return 0 }

// Rates is empty.
func (*Receiver) Rates() []float64 { return nil }

// Tune fails.
func (*Receiver) Tune(Config) error { return errNoCgo }

// Read fails.
func (*Receiver) Read() (Block, error) { return Block{}, errNoCgo }

// Close does nothing.
func (*Receiver) Close() error { return nil }

// A Transmitter cannot be opened in a build without cgo.
type Transmitter struct{}

// OpenTransmitter fails.
func (*Receiver) OpenTransmitter(TransmitConfig) (*Transmitter, error) { return nil, errNoCgo }

// Write fails.
func (*Transmitter) Write([]complex64) error { return errNoCgo }

// Close does nothing.
func (*Transmitter) Close() error { return nil }
