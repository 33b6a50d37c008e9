package main

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/test/inputtest"
	"github.com/nfctap/nfctap/test/samples"
)

// A heardFrame is the keys of a frame that every form of a signal must agree on.
type heardFrame struct {
	Type, Tech, Direction, Data string
	Start, End                  uint64
	Time                        float64
	Errors                      []string
}

func (f heardFrame) String() string {
	return strings.Join(append([]string{f.Tech, f.Direction, f.Data}, f.Errors...), " ")
}

func parseFrames(t *testing.T, lines string) (all []heardFrame) {
	t.Helper()
	for line := range strings.Lines(lines) {
		var f heardFrame
		if must(t, json.Unmarshal([]byte(line), &f)); f.Type == "frame" || f.Type == "" {
			all = append(all, f)
		}
	}
	return all
}

func succeeds(t *testing.T, stdin string, args ...string) (stdout string) {
	t.Helper()
	stdout, log, status := invoke(t, stdin, args...)
	if status != 0 {
		t.Fatalf("%q: status %d, %s", args, status, log)
	}
	return stdout
}

func decoded(t *testing.T, args ...string) []heardFrame {
	t.Helper()
	return parseFrames(t, succeeds(t, "", append([]string{"decode", "--json"}, args...)...))
}

// sameFrames allows their times to differ by slack seconds.
func sameFrames(got, want []heardFrame, slack float64) bool {
	return len(want) > 0 && slices.EqualFunc(got, want, func(a, b heardFrame) bool {
		return a.String() == b.String() && math.Abs(a.Time-b.Time) <= slack
	})
}

func writeFile(t *testing.T, name, data string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, []byte(data), 0o600))
	return path
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return string(data)
}

// The encoders below share no code with the program's.

type number interface {
	uint8 | int8 | uint16 | int16 | int32 | float32 | float64
}

func packed[T number](order binary.ByteOrder, x []float64, zero, full float64) string {
	values := make([]T, len(x))
	for n, v := range x {
		values[n] = T(v*full + zero)
	}
	b, _ := binary.Append(nil, order, values)
	return string(b)
}

func wavFile(tag, channels, bits, rate int, extra, data string) string {
	head, _ := binary.Append(nil, binary.LittleEndian, []uint32{16, uint32(tag | channels<<16), uint32(rate), 0, uint32(bits << 16)})
	return "RIFF\x00\x00\x00\x00WAVEfmt " + string(head) + extra + "data" + string(binary.LittleEndian.AppendUint32(nil, uint32(len(data)))) + data
}

// formsOf saves an envelope at 10 MS/s in every form, by the file's name.
func formsOf(envelope []float64) map[string]string {
	const rate = 10e6
	var iq, rf, folded []float64
	var scope, s24 strings.Builder
	for n, v := range envelope {
		z := cmplx.Rect(v, 2*math.Pi*21e3*float64(n)/rate)
		iq, folded = append(iq, real(z), imag(z)), append(folded, v*math.Cos(2*math.Pi*nfc.Fc*float64(n)/rate))
		for k := range 5 {
			between := v + (envelope[min(n+1, len(envelope)-1)]-v)*float64(k)/5
			rf = append(rf, between*math.Cos(2*math.Pi*nfc.Fc*float64(5*n+k)/(5*rate)))
		}
		fmt.Fprintf(&scope, "%.1f;%.1f\r\n", float64(n)/10-500, 1000*v)
	}
	le := binary.LittleEndian
	cu8, cs16, cf32, cs32 := packed[uint8](le, iq, 128, 127), packed[int16](le, iq, 0, 32767), packed[float32](le, iq, 0, 1), packed[int32](le, iq, 0, 1<<31)
	for at := 0; at < len(cs32); at += 4 {
		s24.WriteString(cs32[at+1 : at+4])
	}
	meta := func(datatype string) string {
		return `{"global": {"core:datatype": "` + datatype + `", "core:sample_rate": 1e7}, "captures": [], "annotations": []}`
	}
	killed := wavFile(1, 2, 16, rate, "auxi\x04\x00\x00\x00<x/>", "") + cs16
	return map[string]string{
		"8.wav":         wavFile(1, 2, 8, rate, "", cu8),
		"24.wav":        wavFile(1, 2, 24, rate, "", s24.String()),
		"32.wav":        wavFile(1, 2, 32, rate, "", cs32),
		"float.wav":     wavFile(3, 2, 32, rate, "", cf32),
		"double.wav":    wavFile(3, 1, 64, rate, "", packed[float64](le, envelope, 0, 1)),
		"killed.wav":    killed,
		"misnamed.csv":  inputtest.Gzip("RF64" + killed[4:]),
		"rf.wav":        wavFile(1, 1, 16, 5*rate, "", packed[int16](le, rf, 3000, 25000)),
		"folded.wav":    wavFile(1, 1, 16, rate, "", packed[int16](le, folded, 0, 32767)),
		"rf_50Msps.s8":  packed[int8](le, rf, 0, 127),
		"pico.csv":      "\ufeffZeit;Kanal A\r\n(µs);(mV)\r\n\r\n" + strings.ReplaceAll(scope.String(), ".", ","),
		"a.sigmf":       inputtest.Tar("a/a.sigmf-data", packed[uint16](binary.BigEndian, iq, 32768, 32767), "a/a.sigmf-meta", meta("cu16_be")),
		"b.sigmf.zst":   inputtest.Zstd(inputtest.Tar("b.sigmf-meta", meta("ci16_le"), "b.sigmf-data", cs16)),
		"x_10Msps.cs16": cs16,

		"g001_13.56M_10000k.cu8.gz":                               inputtest.Gzip(cu8),
		"gqrx_20250131_120000_13560000_10000000_fc.raw":           cf32,
		"HackRF-20250131_120000-13_56MHz-10MSps-10MHz.complex16s": packed[int8](le, iq, 0, 127),
	}
}

func TestOneRecordingDecodesAlikeInEveryForm(t *testing.T) {
	t.Parallel()
	const header, length = 44, 120_000
	data := readFile(t, samples.Path(t, "recordings/test_NFC-A_106kbps_001.wav"))
	data = data[:min(len(data), header+2*length)]
	envelope := make([]float64, (len(data)-header)/2)
	for n := range envelope {
		envelope[n] = float64(int16(binary.LittleEndian.Uint16([]byte(data[header+2*n:][:2]))))
	}
	peak := slices.Max(envelope)
	for n := range envelope {
		envelope[n] *= 0.9 / peak
	}
	want := decoded(t, writeFile(t, "first.wav", wavFile(1, 1, 16, 10e6, "", data[header:])))
	if len(want) < 4 {
		t.Fatalf("the recording has only %v", want)
	}
	for name, file := range formsOf(envelope) {
		if got := decoded(t, writeFile(t, name, file)); !sameFrames(got, want, 2e-6) {
			t.Errorf("%s:\n got %v\nwant %v", name, got, want)
		}
	}
}

func TestRealRFCapture(t *testing.T) {
	t.Parallel()
	got, want := decoded(t, samples.Path(t, "captures/rf_iso15693.wav")), parseFrames(t, readFile(t, samples.Path(t, "captures/rf_iso15693.jsonl")))
	const slack = 25_000 // samples, 0.1 ms: the list leaves out the unmodulated ends of a card's frame
	if !slices.EqualFunc(got, want, func(a, b heardFrame) bool {
		return a.String() == b.String() && max(a.Start, b.Start)-min(a.Start, b.Start) < slack && max(a.End, b.End)-min(a.End, b.End) < slack
	}) {
		t.Errorf("got %#v\nwant %#v", got, want)
	}
}

func TestALogThroughAPipe(t *testing.T) {
	t.Parallel()
	const lab = `{"frames": [{"techType": 258, "frameType": 258, "frameRate": 105938, "frameData": "05:00:00:71:FF"}]}`
	if got := succeeds(t, inputtest.Gzip(inputtest.Tar("frame.json", lab)), "decode", "-"); !strings.Contains(got, "REQB") {
		t.Error(got)
	}
}

func TestAClosedPipeEndsQuietly(t *testing.T) {
	t.Parallel()
	recording := writeFile(t, "in.wav", synth(t))
	saved := filepath.Join(t.TempDir(), "out.jsonl")
	for _, args := range [][]string{{"decode", recording}, {"decode", recording, "-o", saved}, {"blocks"}} {
		reading, writing, err := os.Pipe()
		must(t, err)
		must(t, reading.Close())
		var log strings.Builder
		cmd := command(t, args...)
		cmd.Stdout, cmd.Stderr = writing, &log
		if err := cmd.Run(); err != nil || strings.Contains(log.String(), "pipe") {
			t.Errorf("%q: %v, %s", args, err, &log)
		}
		must(t, writing.Close())
	}
	if got := parseFrames(t, readFile(t, saved)); len(got) != 2 {
		t.Errorf("the file was left with %v", got)
	}
}

func TestAnInterruptEndsASilentPipe(t *testing.T) {
	t.Parallel()
	cmd := command(t, "decode", "-")
	in, err := cmd.StdinPipe()
	must(t, err)
	out, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	_, err = io.WriteString(in, `{"type":"frame","tech":"A","direction":"reader","data":"26","bits":7}`+"\n")
	must(t, err)
	_, err = out.Read(make([]byte, 1)) // the frame is shown while the pipe is open
	must(t, err)
	must(t, cmd.Process.Signal(os.Interrupt))
	must(t, cmd.Wait())
}

func TestProxmark3SamplesNeedNoFlag(t *testing.T) {
	t.Parallel()
	out, log, _ := invoke(t, "", "decode", "--json", samples.Path(t, "captures/hf_sniff_14b_scl3711.pm3"))
	var got []string
	for _, match := range regexp.MustCompile(`"type":"frame".*"direction":"(\w+)","data":"(\w+)"`).FindAllStringSubmatch(out, -1) {
		got = append(got, match[1]+" "+match[2])
	}
	const want = "reader 05000071ff,card 50c12c8b1b000000009171715094,reader 1dc12c8b1b0008010025ba,card 0078f0,reader c26615,card c26615"
	if strings.Join(got, ",") != want || !strings.Contains(log, "3 reader frames") {
		t.Errorf("got %q, and %s", got, log)
	}
}
