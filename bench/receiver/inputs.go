package main

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/nfctap/nfctap/sdrio"
	"github.com/nfctap/nfctap/test/airtest"
)

// A signal gives sample n of an input.
type signal struct {
	rate      float64
	isComplex bool
	at        func(n int) complex128
}

// repeated plays a capture over and over.
func repeated(c *airtest.Capture) signal {
	return signal{c.Rate, len(c.Q) > 0, func(n int) complex128 {
		if n %= len(c.I); len(c.Q) > 0 {
			return complex(float64(c.I[n]), float64(c.Q[n]))
		}
		return complex(float64(c.I[n]), 0)
	}}
}

// offCentre makes I/Q of a signal, with its carrier at a frequency.
func (s signal) offCentre(hz float64) signal {
	return signal{s.rate, true, func(n int) complex128 { return s.at(n) * cmplx.Rect(1, 2*math.Pi*hz/s.rate*float64(n)) }}
}

// noisy is I/Q of a carrier at 10 MS/s, in noise of a deviation that never repeats.
func noisy(carrier, deviation float64) signal {
	random := rand.New(rand.NewPCG(1, 1))
	return signal{10e6, true, func(int) complex128 {
		return complex(carrier+deviation*random.NormFloat64(), deviation*random.NormFloat64())
	}}
}

func (s signal) envelope() signal {
	return signal{s.rate, false, func(n int) complex128 { return complex(cmplx.Abs(s.at(n)), 0) }}
}

// write saves so many samples as a WAV file of 16 bits, whose header gives no length.
func (s signal) write(path string, total int) (err error) {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	channels, le := 1, binary.LittleEndian
	if s.isComplex {
		channels = 2
	}
	w := bufio.NewWriterSize(file, 1<<20)
	buf := le.AppendUint16([]byte("RIFF\x00\x00\x00\x00WAVEfmt \x10\x00\x00\x00\x01\x00"), uint16(channels))
	buf = le.AppendUint32(le.AppendUint32(buf, uint32(s.rate)), uint32(s.rate)*uint32(2*channels))
	buf = append(le.AppendUint16(buf, uint16(2*channels)), "\x10\x00data\x00\x00\x00\x00"...)
	for n := range total {
		z := s.at(n) * 32768
		if buf = le.AppendUint16(buf, uint16(int16(math.Round(real(z))))); s.isComplex {
			buf = le.AppendUint16(buf, uint16(int16(math.Round(imag(z)))))
		}
		if _, err := w.Write(buf); err != nil {
			return err
		}
		buf = buf[:0]
	}
	return w.Flush()
}

// recordings joins the real ones end to end. It returns nil if they are not at hand.
func recordings() (joined *airtest.Capture, err error) {
	paths, _ := filepath.Glob(filepath.Join(os.Getenv("NFCTAP_SAMPLES"), "recordings", "*.wav"))
	chunk := make([]float32, 1<<16)
	for _, path := range paths {
		r, err := sdrio.Open(sdrio.Input{Path: path})
		if err != nil {
			return nil, err
		}
		if joined == nil {
			joined = &airtest.Capture{Rate: r.Rate()}
		}
		for n := 0; err == nil; {
			n, err = r.Read(chunk, nil)
			joined.I = append(joined.I, chunk[:n]...)
		}
		if !errors.Is(err, io.EOF) {
			return nil, err
		}
		if err := r.Close(); err != nil {
			return nil, err
		}
	}
	return joined, nil
}
