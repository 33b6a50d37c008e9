package air

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/crc"
	"github.com/nfctap/nfctap/test/samples"
)

// Reads Tables 16 to 21 of ISO/IEC 14443-2 from the standard itself.
func TestPSKTables(t *testing.T) {
	text, err := os.ReadFile(samples.Path(t, "spec/iso14443-2-2020.txt"))
	if err != nil {
		t.Fatal(err)
	}
	table := func(n int) string {
		_, rest, _ := strings.Cut(string(text), fmt.Sprintf("\nTable %d ", n))
		return strings.Split(rest, "\n\n")[1]
	}
	for coding, first := range map[Coding]int{PSK8: 16, PSK16: 19} {
		entries := regexp.MustCompile(`(\d+)\t(-?\d+)°`).FindAllStringSubmatch(table(first), -1)
		for _, e := range entries {
			if n, _ := strconv.Atoi(e[1]); strconv.Itoa(coding.Preamble()[n-1]) != e[2] {
				t.Errorf("Table %d, etu %d: want %s°", first, n, e[2])
			}
		}
		rows := regexp.MustCompile(`(?m)^([01]{3,4})\t\w*\t(.*)`).FindAllStringSubmatch(table(first+1), -1)
		for _, row := range rows {
			symbol, _ := strconv.ParseUint(row[1], 2, 8)
			for k, want := range strings.Fields(row[2]) {
				previous := HighestPhase - k*coding.EPI()
				if got := coding.NextPhase(previous, byte(symbol)); fmt.Sprint(got, "°") != want || coding.Symbol(previous, got) != byte(symbol) {
					t.Errorf("Table %d, %s after %d°: got %d°, want %s", first+1, row[1], previous, got, want)
				}
			}
		}
		if len(entries) != PSKPreamble || len(rows) != 1<<coding.BitsPerSymbol() {
			t.Errorf("read %d phases and %d rows", len(entries), len(rows))
		}
	}
}

func hear(t *Transmission) *Reception {
	r := &Reception{Mode: t.Mode, SNR: 20}
	for _, bit := range t.Line() {
		r.Soft = append(r.Soft, map[bool]float32{true: 40, false: -40}[bit])
	}
	return r
}

func TestMendsOnlyDoubtfulBits(t *testing.T) {
	tx := &Transmission{Mode: Mode{Miller, 128}, Tech: nfc.A, Data: crc.A.Append([]byte{0xe0, 0x80})}
	for certainty, mended := range map[float32]int{0.02: 2, 1: 0} {
		r := hear(tx)
		r.Soft[3] *= -certainty
		r.Soft[20] *= -certainty
		got, _ := new(Decoder).Decode(r)
		if got.Corrected != mended || bytes.Equal(got.Data, tx.Data) != (mended > 0) || (got.Errors == 0) != (mended > 0) {
			t.Errorf("certainty %g: %+v", certainty, got)
		}
	}
}

func TestHammingMendsAreCounted(t *testing.T) {
	tx := &Transmission{Mode: Mode{Miller, 128}, Tech: nfc.A, Enhanced: true, Data: crc.Enhanced.Append([]byte{6, 0, 0x0a, 1, 1, 2})}
	r := hear(tx)
	r.Soft[48+3], r.Soft[48+70] = -r.Soft[48+3], -r.Soft[48+70]
	if got, ok := new(Decoder).Decode(r); !ok || !bytes.Equal(got.Data, tx.Data) || got.Corrected != 2 || got.Errors != 0 {
		t.Errorf("%+v", got)
	}
}

func TestEOFHeardAsACharacter(t *testing.T) {
	for tech, check := range map[nfc.Tech]crc.Kind{nfc.A: crc.A, nfc.B: crc.B} {
		want := check.Append([]byte{0x02, 0x00, 0xb0, 0x01})
		r := &Reception{Mode: Mode{NRZ, 8}, SNR: 20, Truncated: true}
		for _, b := range append(want, 0) {
			for bit := range CharacterBits {
				r.Soft = append(r.Soft, float32((int(b)|0x100)<<1>>bit&1*80-40))
			}
		}
		if got, ok := new(Decoder).Decode(r); !ok || !bytes.Equal(got.Data, want) || got.Errors != 0 {
			t.Errorf("%s: %+v", tech, got)
		}
	}
}

func TestAnIdleLineIsNoFrame(t *testing.T) {
	r := &Reception{Mode: Mode{NRZ, 16}, SNR: 20, Soft: slices.Repeat([]float32{40}, 4*CharacterBits)}
	r.Soft[0] = -40
	if got, ok := new(Decoder).Decode(r); ok {
		t.Errorf("%+v", got)
	}
}

func TestFaintOnesAreNoVicinityFrame(t *testing.T) {
	for snr, want := range map[float32]bool{8: false, 100: true} {
		r := &Reception{Mode: Mode{TwoSubcarriers, 508}, SNR: snr, Soft: slices.Repeat([]float32{2 * snr}, 32)}
		if _, ok := new(Decoder).Decode(r); ok != want {
			t.Errorf("at an SNR of %g: %v", snr, ok)
		}
	}
}

// Every bit is noise, so every mend is false, and the search runs to its bound.
func TestFalseMendsAreRare(t *testing.T) {
	const frames = 20000
	var d Decoder
	random, mends := rand.New(rand.NewPCG(1, 1)), 0
	r := &Reception{Mode: Mode{OneSubcarrier, 512}, Soft: make([]float32, 64), SNR: 6}
	for range frames {
		for k := range r.Soft {
			r.Soft[k] = float32(4 * random.NormFloat64())
		}
		if got, _ := d.Decode(r); got.Corrected > 0 {
			mends++
		}
	}
	if t.Logf("%d false mends in %d frames", mends, frames); mends >= frames/1000 {
		t.Fail()
	}
}

func FuzzDecode(f *testing.F) {
	for coding := range byte(TwoSubcarriers) {
		f.Add(coding, coding, bytes.Repeat([]byte{3, 200, 90}, 9+int(coding)))
	}
	f.Fuzz(func(t *testing.T, coding, flags byte, levels []byte) {
		modes := (Miller + Coding(coding)%TwoSubcarriers).Modes()
		r := &Reception{Mode: modes[int(flags>>2)%len(modes)], Unframed: flags&1 != 0, SNR: 100}
		for _, level := range levels {
			r.Soft = append(r.Soft, float32(int8(level)))
		}
		if flags&2 != 0 && len(levels) > 0 {
			r.Collided = []int{len(levels) / 2}
		}
		if got, ok := new(Decoder).Decode(r); ok && (got.Bits+7)/8 != len(got.Data) {
			t.Errorf("%d bits in %x", got.Bits, got.Data)
		}
	})
}
