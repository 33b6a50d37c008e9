package sdrio

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/internal/dsp"
	"github.com/nfctap/nfctap/test/inputtest"
)

// The files below are laid out field by field, after the makers' descriptions. Each holds
// scopeVolts, and where it can, another channel before that.
const (
	scopePoints = 600
	scopeStep   = 0.02 // volts of a code
)

func pack[T any](order binary.ByteOrder, values ...T) string {
	var b []byte
	for _, v := range values {
		b, _ = binary.Append(b, order, v)
	}
	return string(b)
}

func points[T any](from, to int, value func(n int) T) (all []T) {
	for n := from; n < to; n++ {
		all = append(all, value(n))
	}
	return all
}

func volts(n int) float32   { return float32(scopeVolts(n)) }
func trigger(n int) float32 { return float32(n / 100 % 2) }

// code has its zero at -0.2 V.
func code(n int) int8 { return int8(math.Round((scopeVolts(n) + 0.2) / scopeStep)) }

func padded(text string, size int) string { return text + strings.Repeat("\x00", size-len(text)) }

func binWave(magic, name string, segment uint32, at float64, bufferType uint16, samples []float32) string {
	header := pack[uint32](le, 140, 1, 1, uint32(len(samples)), 1) + pack[float32](le, 1e-3) + pack(le, -5e-4, scopeInterval, -5e-4) + pack[uint32](le, 2, 1) +
		padded("2025-01-31", 16) + padded("12:00:00", 16) + padded("MODEL:SERIAL", 24) + padded(name, 16) + pack(le, at) + pack(le, segment)
	if size := 4 * len(samples); magic == "RG03" {
		header += pack[uint32](le, 16) + pack(le, bufferType, 4) + pack(le, uint64(size))
	} else {
		header += pack[uint32](le, 12) + pack(le, bufferType, 4) + pack(le, uint32(size))
	}
	return header + pack(le, samples)
}

func binFile(magic string, waves ...string) string {
	body := pack(le, uint32(len(waves))) + strings.Join(waves, "")
	if magic == "RG03" {
		return magic + pack(le, uint64(len(body)+12)) + body
	}
	return magic + pack(le, uint32(len(body)+8)) + body
}

func twoChannelBin(magic string) string {
	return binFile(magic, binWave(magic, "CH1", 0, 0, 1, points(0, scopePoints, trigger)), binWave(magic, "CH2", 0, 0, 1, points(0, scopePoints, volts)))
}

func trcFile(order binary.ByteOrder, recordType uint16, triggers []float64, samples string) string {
	isWord, isLittle := uint16(len(samples)/scopePoints-1), map[binary.ByteOrder]uint16{le: 1}[order]
	const text = "a user's text"
	d := padded("WAVEDESC", 16) + padded("LECROY_2_3", 16) + pack(order, isWord, isLittle) +
		pack(order, 346, uint32(len(text)), 0, uint32(8*len(triggers)), 0, 0, uint32(len(samples)), 0, 0, 0) +
		padded("LECROYWR", 16) + padded("", 4+16+4) + pack[uint32](order, scopePoints, scopePoints, 0, scopePoints-1, 0, 1, 0, uint32(max(len(triggers)/2, 1)), 1, 0) +
		pack(order, scopeStep/float32(1+255*isWord), 0.2, 127, -128) + pack[uint16](order, 8, 1) + pack[float32](order, scopeInterval)
	d = padded(padded(d, 316)+pack(order, recordType), 344) + pack[uint16](order, 1) + text + pack(order, triggers) + samples
	return fmt.Sprintf("#9%09d", len(d)) + d
}

func isfFile(settings, samples string) string {
	return fmt.Sprintf(`:WFMPRE:NR_PT 600;:WFMPRE:%s;XUNIT "s";XINCR 4.0000E-9;XZERO -1.6E-6;PT_OFF 0;YUNIT "V";:CURVE #%d%d%s`,
		settings, len(fmt.Sprint(len(samples))), len(samples), samples)
}

func session(members ...string) string {
	var b bytes.Buffer
	archive := zip.NewWriter(&b)
	for ; len(members) > 0; members = members[2:] {
		w, _ := archive.Create(members[0]) // in memory, it cannot fail
		_, _ = io.WriteString(w, members[1])
	}
	_ = archive.Close()
	return b.String()
}

const sessionMetadata = "[global]\nsigrok version=0.5.2\n\n[device 1]\ntotal probes=8\nsamplerate=250 MHz\ntotal analog=2\nanalog9=CH1\nanalog10=CH2\n"

func npyFile(descr, order, shape, data string) string {
	header := fmt.Sprintf("{'descr': %s, 'fortran_order': %s, 'shape': (%s), }      \n", descr, order, shape)
	return "\x93NUMPY\x01\x00" + pack(le, uint16(len(header))) + header + data
}

func scopeFiles() map[string]string {
	be, codes := binary.BigEndian, points(0, scopePoints, code)
	words := points(0, scopePoints, func(n int) int16 { return int16(code(n)) << 8 })
	times := points(0, scopePoints, func(n int) float64 { return -1e-3 + float64(n)*scopeInterval })
	chunks := []string{"version", "2", "metadata", sessionMetadata, "analog-1-9-1", pack(le, points(0, scopePoints, trigger))}
	for k := range 12 { // so that 10 sorts before 2
		chunks = append(chunks, fmt.Sprint("analog-1-10-", k+1), pack(le, points(50*k, 50*k+50, volts)))
	}
	return map[string]string{
		"Keysight":      twoChannelBin("AG10"),
		"Rigol MSO5000": twoChannelBin("RG01"),
		"Rigol DHO":     twoChannelBin("RG03"),
		"LeCroy bytes":  trcFile(le, 0, nil, pack(le, codes)),
		"LeCroy words":  trcFile(be, 0, nil, pack(be, words))[11:],
		"Tektronix":     isfFile(`BYT_NR 2;BN_FMT RI;BYT_OR MSB;WFID "Ch1, DC; #1";PT_FMT Y;YMULT 78.125E-6;YOFF 2.56E+3;YZERO 0.0E+0`, pack(be, words)) + "\n",
		"Tektronix short keys": isfFile(`BYT_N 1;BN_F RI;WFI "Ch1";YMU 1`, padded("", scopePoints)) + ";" +
			isfFile(`BYT_N 1;BN_F RP;BYT_O LSB;WFI "Ch2";YMU 2E-2;YOF 128;YZE -0.2`, pack(le, points(0, scopePoints, func(n int) uint8 { return uint8(code(n)) + 128 }))),
		"Tektronix in ASCII": `:WFMP:BYT_N 1;ENC ASC;XIN 4E-9;YMU 2E-2;YOF 10;:CURV ` + strings.ReplaceAll(strings.Trim(fmt.Sprint(codes), "[]"), " ", ",") + "\r\n",
		"sigrok":             session(chunks...),
		"NumPy rows":         npyFile("'<f8'", "False", "2, 600", pack(le, times)+pack(le, points(0, scopePoints, scopeVolts))),
		"NumPy Fortran":      npyFile("'>f8'", "True", "600, 2", pack(be, times)+pack(be, points(0, scopePoints, scopeVolts))),
		"NumPy columns": npyFile("'<f8'", "False", "600, 3",
			pack(le, points(0, scopePoints, func(n int) [3]float64 { return [3]float64{times[n], float64(trigger(n)), scopeVolts(n)} }))),
	}
}

func readText(file, channel string, rate float64) reading {
	return readAll(Input{Path: "-", Stream: strings.NewReader(file), Channel: channel, Rate: rate})
}

func TestScopesOwnFilesReadAlike(t *testing.T) {
	for name, file := range scopeFiles() {
		path := filepath.Join(t.TempDir(), "capture")
		must(t, os.WriteFile(path, []byte(file), 0o600))
		for _, got := range []reading{readAll(Input{Path: path}), readText(inputtest.Gzip(file), "", 0)} {
			if !errors.Is(got.err, io.EOF) || got.Rate != 250e6 || len(got.i) != scopePoints || len(got.q)+len(got.breaks) > 0 {
				t.Fatalf("%s: %d samples at %g, %v", name, len(got.i), got.Rate, got.err)
			}
			for n, v := range got.i {
				if math.Abs(float64(v)-scopeVolts(n)) > scopeStep/1.99 {
					t.Fatalf("%s: sample %d is %g V, and not %g", name, n, v, scopeVolts(n))
				}
			}
		}
		if got := readText(file[:len(file)-100], "", 0); errors.Is(got.err, io.EOF) && len(got.i) != scopePoints && name != "Tektronix in ASCII" {
			t.Errorf("%s passes for whole when it is cut to %d samples", name, len(got.i))
		}
	}
	for _, name := range []string{"Keysight", "sigrok"} {
		if got := readText(scopeFiles()[name], "ch1", 0); !got.is(points(0, scopePoints, trigger)) {
			t.Errorf("%s: the other channel is %v, %v", name, got.i, got.err)
		}
	}
}

func TestSegmentsAreApartByTheirTriggers(t *testing.T) {
	const half, apart = scopePoints / 2, 1000 * scopeInterval
	for name, file := range map[string]string{
		"Keysight": binFile("AG10", binWave("", "1", 1, 0, 1, points(0, half, volts)), binWave("", "1", 2, apart, 1, points(half, scopePoints, volts))),
		"LeCroy":   trcFile(le, 0, []float64{0, -1e-6, apart, -1e-6}, pack(le, points(0, scopePoints, code))),
	} {
		got := readText(file, "", 0)
		if pause := got.breaks[half]; len(got.i) != scopePoints || len(got.breaks) != 1 || pause.Skipped != 1000-half || pause.Lost == "" {
			t.Errorf("%s: %d samples, with %v, %v", name, len(got.i), got.breaks, got.err)
		}
	}
}

func TestNumPyArraysOfIAndQ(t *testing.T) {
	for _, file := range []string{
		npyFile("'<c8'", "False", "4,", pack[float32](le, 0.5, -0.25, 0, 0.5, -0.5, 0, 0.25, 0)),
		npyFile("'<c16'", "False", "1, 4", pack[float64](le, 0.5, -0.25, 0, 0.5, -0.5, 0, 0.25, 0)),
		npyFile("'|i1'", "False", "4, 2", pack[int8](le, 64, -32, 0, 64, -64, 0, 32, 0)),
		npyFile("'<f4'", "False", "2, 4", pack[float32](le, 0.5, 0, -0.5, 0.25, -0.25, 0.5, 0, 0)),
	} {
		if got := readText(file, "", 13.56e6); !got.is([]float32{0.5, 0, -0.5, 0.25, -0.25, 0.5, 0, 0}) {
			t.Errorf("%.60q: %v %v, %v", file, got.i, got.q, got.err)
		}
	}
}

func TestScopeFilesWithNoSamplesSayWhy(t *testing.T) {
	for file, want := range map[string]string{
		binFile("AG10", binWave("", "1", 0, 0, 2, []float32{1})):               "peak detect",
		binFile("AG10", binWave("", "D0", 0, 0, 6, []float32{1})):              "no analogue channel",
		twoChannelBin("AG10")[:100]:                                            "cut off inside",
		trcFile(le, 9, nil, padded("", scopePoints)):                           "peak detect",
		trcFile(le, 5, nil, padded("", scopePoints)):                           "spectrum",
		isfFile("BYT_NR 1;PT_FMT ENV", "ab"):                                   "peak detect",
		isfFile("BYT_NR 1;YMULT many", "ab"):                                   `YMULT, "many"`,
		session("version", "2", "metadata", sessionMetadata, "logic-1-1", "a"): "no analogue channel",
		session("metadata", sessionMetadata, "analog-1-9-2", "abcd"):           "part 1 of the channel is missing",
		session("word/document.xml", ""):                                       "zip archive",
		npyFile("'<f4'", "False", "1,", "abcd"):                                "--rate",
		npyFile("'<f4'", "False", "2, 0", ""):                                  "array is empty",
		npyFile("'|O'", "False", "1,", "abcd"):                                 "plain numbers",
		npyFile("'<f4'", "False", "2, 2, 2", ""):                               "(2, 2, 2)",
		npyFile("'<f4'", "False", "99999999999999999999,", ""):                 "cannot be right",
	} {
		if err := readText(file, "", 0).err; !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%.30q: got %v, want %q", file, err, want)
		}
	}
}

// fuzzScope checks that whatever is read is a number. The file's name gives a rate.
func fuzzScope(f *testing.F, prefixes ...string) {
	for name, file := range scopeFiles() {
		for _, prefix := range prefixes {
			if strings.HasPrefix(name, prefix) {
				f.Add([]byte(file))
			}
		}
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		got := readAll(Input{Path: "fuzz_10Msps", Stream: bytes.NewReader(file)})
		if got.err == nil || dsp.FirstInvalid(got.i) < len(got.i) || dsp.FirstInvalid(got.q) < len(got.q) || math.IsNaN(got.Rate) {
			t.Errorf("from %d bytes: %+v", len(file), got)
		}
	})
}

func FuzzKeysight(f *testing.F)  { fuzzScope(f, "Keysight") }
func FuzzRigol(f *testing.F)     { fuzzScope(f, "Rigol") }
func FuzzTektronix(f *testing.F) { fuzzScope(f, "Tektronix") }
func FuzzLeCroy(f *testing.F)    { fuzzScope(f, "LeCroy") }
func FuzzSigrok(f *testing.F)    { fuzzScope(f, "sigrok") }
func FuzzNumPy(f *testing.F)     { fuzzScope(f, "NumPy") }
