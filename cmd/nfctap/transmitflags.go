package main

import (
	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/sdrio/soapy"
	"github.com/nfctap/nfctap/station"
)

// transmitFlags set a radio's transmit side up.
type transmitFlags struct {
	allowed bool
	gain    float64
	antenna string
}

func (f *transmitFlags) addFlags(c *cobra.Command) {
	set := c.Flags()
	set.BoolVar(&f.allowed, "transmit", false, "let a full-duplex radio make a field at 13.56 MHz; transmitting is regulated")
	set.Float64Var(&f.gain, "tx-gain", 0, "transmit gain in dB (default: the lowest)")
	set.StringVar(&f.antenna, "tx-antenna", "", "the radio's output to use")
}

// station is the one way to a transmitter. The caller has checked f.allowed.
func (f *transmitFlags) station(c *cobra.Command, flags radioFlags) (*station.Station, error) {
	_, radio, err := flags.graph(c)
	if err != nil {
		return nil, err
	}
	transmit := soapy.TransmitConfig{FrequencyHz: nfc.Fc, Antenna: f.antenna}
	if c.Flags().Changed("tx-gain") {
		transmit.GainDB = &f.gain
	}
	return station.New(func() (station.Radio, error) { return station.OpenSoapy(radio.Config, transmit) }), nil
}

func (f *transmitFlags) graph(c *cobra.Command, flags radioFlags) (*graph.Graph, error) {
	s, err := f.station(c, flags)
	if err != nil {
		return nil, err
	}
	return station.Graph(&station.Source{Station: s})
}
