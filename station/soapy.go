package station

import (
	"errors"
	"fmt"
	"slices"

	"github.com/nfctap/nfctap/sdrio/soapy"
)

// A soapyRadio is both sides of one SoapySDR device.
type soapyRadio struct {
	*soapy.Receiver
	tx   *soapy.Transmitter
	i, q []float32
}

// OpenSoapy opens a full-duplex radio, with its field off.
func OpenSoapy(receive soapy.Config, transmit soapy.TransmitConfig) (_ Radio, err error) {
	r := new(soapyRadio)
	if r.Receiver, err = soapy.Open(receive); err == nil {
		if r.tx, err = r.OpenTransmitter(transmit); err == nil {
			return r, nil
		}
		err = errors.Join(err, r.Receiver.Close())
	}
	return nil, fmt.Errorf("radio %q: %w", receive.Device, err)
}

func (r *soapyRadio) Send(samples []complex64) error { return r.tx.Write(samples) }

func (r *soapyRadio) Receive() (Delivery, error) {
	block, err := r.Read()
	d, n := Delivery{Lost: block.Lost, Skipped: block.Skipped}, block.Len()
	r.i, r.q = slices.Grow(r.i[:0], n)[:n], slices.Grow(r.q[:0], n)[:n]
	if !block.Split(r.i, r.q) {
		return Delivery{Lost: "the radio delivered NaN samples", Skipped: d.Skipped + uint64(n)}, err
	}
	d.Samples = make([]complex64, n)
	for k := range d.Samples {
		d.Samples[k] = complex(r.i[k], r.q[k])
	}
	return d, err
}

func (r *soapyRadio) Close() error { return errors.Join(r.tx.Close(), r.Receiver.Close()) }
