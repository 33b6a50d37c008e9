package demod_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/nfc/air"
)

// These tests draw their waveforms from the standards' definitions, a sample to a
// carrier cycle, so that a mistake which the modulators share cannot hide.

// A figure gives each symbol its piece of waveform.
type figure map[rune][]complex128

func (f figure) draw(symbols string) []complex128 {
	field := steady(1, quiet)
	for _, symbol := range symbols {
		field = append(field, f[symbol]...)
	}
	return append(field, steady(1, quiet)...)
}

func steady(level complex128, cycles int) []complex128 {
	return slices.Repeat([]complex128{level}, cycles)
}

func square(first, second complex128, period, cycles int) []complex128 {
	return slices.Repeat(slices.Concat(steady(first, period/2), steady(second, period/2)), cycles/period)
}

// loaded is the field while a card's load is on. It lies at 53° to the carrier.
const loaded = 1 - 0.03 - 0.04i

// expect returns the reception that has these bits, in which spaces are for the eye.
func expect(t *testing.T, d demodulator, field []complex128, mode air.Mode, bits string) stream.Demodulated {
	t.Helper()
	found, bits := d.find(t, burstOf(field, 1)), strings.ReplaceAll(bits, " ", "")
	k := slices.IndexFunc(found, func(r stream.Demodulated) bool { return r.Mode == mode && !r.Truncated && bitsOf(r) == bits })
	if k < 0 {
		t.Fatalf("want %s, got%s", bits, describe(found))
	}
	return found[k]
}

func expectDepth(t *testing.T, r stream.Demodulated, want float64) {
	t.Helper()
	if math.Abs(float64(r.Depth)/want-1) > 0.15 {
		t.Errorf("the depth is %g, want %g", r.Depth, want)
	}
}

// ISO/IEC 14443-2, 8.1.3.1.
func TestMillerReadsREQA(t *testing.T) {
	const t1 = 34
	sequences := figure{
		'X': slices.Concat(steady(1, 64), steady(0, t1), steady(1, 64-t1)),
		'Y': steady(1, 128),
		'Z': slices.Concat(steady(0, t1), steady(1, 128-t1)),
	}
	r := expect(t, miller(), sequences.draw("Z ZXXYZXY ZY"), air.Mode{Coding: air.Miller, ETU: 128}, "0110010")
	expectDepth(t, r, 1)
}

// ISO/IEC 14443-2, 8.2.6.1. C is two cards that each have half the load, and send D and E at once.
var cardSequences = figure{
	'D': slices.Concat(square(loaded, 1, 16, 64), steady(1, 64)),
	'E': slices.Concat(steady(1, 64), square(loaded, 1, 16, 64)),
	'C': square((1+loaded)/2, 1, 16, 128),
}

func TestManchesterReadsATQA(t *testing.T) {
	r := expect(t, manchester(), cardSequences.draw("D EEDEEEEE E EEEEEEEE D"), air.Mode{Coding: air.Manchester, ETU: 128}, "00100000 0 00000000 1")
	if expectDepth(t, r, 0.05); len(r.Collided) > 0 {
		t.Errorf("collisions at %v", r.Collided)
	}
}

func TestManchesterMarksCollisions(t *testing.T) {
	// The ATQAs 04 00 and 44 00 differ in their seventh bit, and so in their first parity bit.
	found := manchester().find(t, burstOf(cardSequences.draw("D EEDEEECE C EEEEEEEE D"), 1))
	if len(found) != 1 || len(found[0].Soft) != 18 || !slices.Equal(found[0].Collided, []int{6, 8}) {
		t.Errorf("got %+v", found)
	}
}

// REQB, 05 00 00 71 FF, as the characters of ISO/IEC 14443-3, 7.1.
const (
	reqB       = "0 10100000 1  0 00000000 1  0 00000000 1  0 10001110 1  0 11111111 1"
	framedReqB = "0000000000 11" + reqB + "0000000000"
)

// ISO/IEC 14443-2, 9.1: a modulation index of 10 %.
func TestNRZReadsREQB(t *testing.T) {
	const low = 0.9 / 1.1
	levels := figure{'0': steady(low, 128), '1': steady(1, 128)}
	expectDepth(t, expect(t, nrz(), levels.draw(framedReqB), air.Mode{Coding: air.NRZ, ETU: 128}, reqB), 1-low)
}

// ISO/IEC 14443-2, 9.2.6: the phase that the subcarrier starts with is logic 1.
func TestBPSKReadsEitherStartingPhase(t *testing.T) {
	on, off := square(loaded, 1, 16, 128), square(1, loaded, 16, 128)
	for _, phases := range []figure{{'1': on, '0': off}, {'1': off, '0': on}} {
		const tr1 = "1111111111"
		expectDepth(t, expect(t, bpsk(), phases.draw(tr1+framedReqB), air.Mode{Coding: air.BPSK, ETU: 128}, reqB), 0.05)
	}
}

// NFCIP-1, 9.2.2. The frame is the polling request 06 00 FF FF 00 00 09 21.
func TestFeliCaReadsEitherPolarity(t *testing.T) {
	const sync, request = "10110010 01001101", "00000110 00000000 11111111 11111111 00000000 00000000 00001001 00100001"
	rising, falling := square(0.8, 1, 64, 64), square(1, 0.8, 64, 64)
	for _, halves := range []figure{{'0': rising, '1': falling}, {'0': falling, '1': rising}} {
		expectDepth(t, expect(t, feliCa(), halves.draw(strings.Repeat("0", 48)+sync+request), air.Mode{Coding: air.FeliCa, ETU: 64}, request), 0.2)
	}
}

// ISO/IEC 15693-2 draws the byte E1 in both codings.
func TestPPMReadsE1(t *testing.T) {
	const eof = "--_-"
	for coding, slots := range map[air.Coding]string{
		air.OneOf4:   "_----_-- ---_---- -_------ -----_-- -------_" + eof,
		air.OneOf256: "_------_" + strings.Repeat("--", 0xe1) + "-_" + strings.Repeat("--", 0xff-0xe1) + eof,
	} {
		for _, pulse := range []complex128{0, 0.8} {
			expect(t, ppm(), figure{'-': steady(1, 128), '_': steady(pulse, 128)}.draw(slots), coding.Modes()[0], "10000111")
		}
	}
}

// ISO/IEC 15693-2, at the high data rate. The frame is the reply 00 78 F0.
func TestVicinityReadsOneSubcarrierAndTwo(t *testing.T) {
	const reply = "00000000 00011110 00001111"
	halves := "...###.#" + strings.NewReplacer("0", "#.", "1", ".#").Replace(reply) + "#.###..."
	fs1 := square(loaded, 1, 32, 256)
	expect(t, vicinity(), figure{'#': fs1, '.': steady(1, 256)}.draw(halves), air.Mode{Coding: air.OneSubcarrier, ETU: 512}, reply)
	expect(t, vicinity(), figure{'#': fs1, '.': square(loaded, 1, 28, 252)}.draw(halves), air.Mode{Coding: air.TwoSubcarriers, ETU: 508}, reply)
}
