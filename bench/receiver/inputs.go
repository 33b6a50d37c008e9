package main

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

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

// recordings reads the real ones. It returns none if they are not at hand.
func recordings() ([]airtest.Recording, error) {
	return airtest.Recordings(filepath.Join(os.Getenv("NFCTAP_SAMPLES"), "recordings"))
}

// joined puts the recordings end to end, with at most so many seconds of each rest on
// either side of a frame.
func joined(all []airtest.Recording, rest float64) airtest.Recording {
	out := airtest.Recording{Capture: &airtest.Capture{Rate: all[0].Rate}}
	for _, r := range all {
		margin, done := int(rest*r.Rate), 0
		for _, l := range r.Labels {
			from, to := max(int(l.Start)-margin, done), min(int(l.End)+margin, len(r.I))
			out.I, out.Labels, done = append(out.I, r.I[from:to]...), append(out.Labels, l), to
		}
	}
	return out
}

// An input is one whose speed has a goal.
type input struct {
	name string
	signal
}

// denseRest leaves 340 frames a second.
const denseRest = 0.9e-3

// goals returns dense traffic, the same as a radio delivers it, and a bare carrier.
func goals(all []airtest.Recording) []input {
	dense := joined(all, denseRest)
	level := float64(slices.Sorted(slices.Values(dense.I))[len(dense.I)/2])
	traffic, noise := repeated(dense.Capture), noisy(0, level*math.Pow(10, -50.0/20)/math.Sqrt2)
	radio := signal{dense.Rate, true, func(n int) complex128 {
		return traffic.at(n) + noise.at(n) + cmplx.Rect(level*math.Pow(10, -30.0/20), 2*math.Pi*1.37e6/dense.Rate*float64(n))
	}}
	return []input{
		{"dense traffic", traffic},
		{"dense, I/Q, noise and a tone", radio.offCentre(210e3)},
		{"bare carrier", noisy(0.25, 0.002).envelope()},
	}
}

// saveGoals writes those inputs into a folder, for a profiler or another decoder.
func saveGoals(folder string) error {
	all, err := recordings()
	if len(all) == 0 {
		return cmp.Or(err, errNoRecordings)
	}
	for k, in := range goals(all) {
		err = errors.Join(err, in.write(filepath.Join(folder, fmt.Sprintf("goal%d.wav", k+1)), 100e6))
	}
	return err
}

var errNoRecordings = errors.New("set NFCTAP_SAMPLES to the folder of sample captures")
