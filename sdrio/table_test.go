package sdrio

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const (
	scopeRows     = 1200
	scopeInterval = 4e-9
)

func scopeVolts(n int) float64 { return 1.5 * math.Sin(2*math.Pi*carrierHz*scopeInterval*float64(n)) }

// scopeRowsOf prints rows from their number, their time and their volts.
func scopeRowsOf(row func(n int, seconds, volts float64) string) string {
	var text strings.Builder
	for n := range scopeRows {
		text.WriteString(row(n, -2e-6+float64(n)*scopeInterval, scopeVolts(n)) + "\n")
	}
	return text.String()
}

// timed prints rows of a time and a sample, in the given units.
func timed(format string, second, volt float64) string {
	return scopeRowsOf(func(_ int, t, v float64) string { return fmt.Sprintf(format, t/second, v/volt) })
}

func commas(text string) string { return strings.ReplaceAll(text, ".", ",") }

func scopeExports() map[string]string {
	plain := timed("%.9e,%.4f", 1, 1)
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy, text string) string {
		text, _ = unicode.UTF16(order, mark).NewEncoder().String(text)
		return text
	}
	picoGerman := "Zeit;Kanal A\n(µs);(mV)\n\n" + commas(timed("%.5f;%.2f", 1e-6, 1e-3))
	latin1, _ := charmap.Windows1252.NewEncoder().String(picoGerman)
	return map[string]string{
		"Rigol DS1000Z": "X,CH1,Start,Increment,\nSequence,Volt,-2.000000e-06,4.000000e-09\n" +
			scopeRowsOf(func(n int, _, v float64) string { return fmt.Sprintf("%d,%.4e,", n+22, v) }),
		"Rigol DS1000E":  "X,CH1,\nSecond,Volt,\n" + timed("%.6e,%.4e,", 1, 1),
		"Rigol untitled": ",CH1,CH2\nSecond,Volt,Volt\n" + timed("%.6e,%.4e,0.08", 1, 1),
		"Rigol DHO": "CH1V,t0 =-2e-06s, tInc = 4e-09,\n" +
			scopeRowsOf(func(_ int, _, v float64) string { return fmt.Sprintf("%.4e,,", v) }),
		"Siglent": "Record Length,Analog:1200\nSample Interval,CH1:4.0E-09\nHorizontal Units,us\nSource,CH1\nSecond,Volt\n" + timed(" %.11f,%.5f", 1, 1),
		"Tektronix TDS": scopeRowsOf(func(n int, t, v float64) string {
			setting := map[int]string{0: "Record Length,1.200000e+03", 1: "Sample Interval,4.000000e-09", 6: "Source,CH1"}[n]
			if setting == "" {
				setting = ","
			}
			return fmt.Sprintf("%s,,%17.12f,%10.5f,", setting, t, v)
		}),
		"Tektronix MSO": "Model,MSO4054\nFirmware Version,2.68\n\nPoint Format,Y,\nHorizontal Scale,4e-07,\nProbe Attenuation,10,10\nLabel,,\nTIME,CH1,CH2\n" +
			scopeRowsOf(func(n int, t, v float64) string { return fmt.Sprintf("%.5e,%d,%.4f", t, 5*(n/700), v) }),
		"Keysight": "x-axis,1\nsecond,Volt\n" + timed("%+.5E,%+.4E", 1, 1) + "+2.80000E-06,\n+2.80400E-06,\n",
		"LeCroy":   "LECROYWR8254M,12345,Waveform\nSegments,1,SegmentSize,1200\nSegment,TrigTime,TimeSinceSegment1\n#1,01-Jan-2026 10:00:00,0\nTime,Ampl\n" + plain,

		"PicoScope":             "Time,Channel A\n(us),(mV)\n\n" + timed("%.5f,%.2f", 1e-6, 1e-3),
		"PicoScope in German":   picoGerman,
		"Windows-1252":          latin1,
		"UTF-16":                utf16(unicode.LittleEndian, unicode.UseBOM, strings.ReplaceAll(picoGerman, "\n", "\r\n")),
		"UTF-16 with no mark":   utf16(unicode.BigEndian, unicode.IgnoreBOM, strings.ReplaceAll(plain, ",", "\t")),
		"byte-order mark":       "\ufeff" + plain,
		"old Mac":               strings.ReplaceAll("t,v\n"+plain, "\n", "\r"),
		"quoted decimal commas": commas(timed(`"%.9e","%.4f"`, 1, 1)),
		"one mark each":         scopeRowsOf(func(_ int, t, v float64) string { return fmt.Sprintf("%.9e;", t) + commas(fmt.Sprintf("%.3f", v)) }),
		"units in the cells":    "Time (ns),CH1 (mV)\n" + timed("%.1f ns,%.1fmV", 1e-9, 1e-3),
		"columns swapped":       "CH1,Time [ns]\n" + scopeRowsOf(func(_ int, t, v float64) string { return fmt.Sprintf("%.4f,%.0f", v, t*1e9) }),
		"index of pandas":       ",Time,CH1\n" + scopeRowsOf(func(n int, t, v float64) string { return fmt.Sprintf("%d,%g,%g", n, t, v) }),
		"spaces":                "# made by hand\n" + timed("  %.9e   %.4f", 1, 1),
		"times to three digits": "Time,CH1\n" + timed("%.2E,%.4f", 1, 1),
		"blank rows and a note": "Bench 3,\n,\nTime,CH1\n" + plain + ",\n,\nend of data,\n",
	}
}

func TestScopeExportsReadAlike(t *testing.T) {
	for name, text := range scopeExports() {
		got := readAll(Input{Stream: strings.NewReader(text)})
		if !errors.Is(got.err, io.EOF) || len(got.i) != scopeRows || got.q != nil || math.Abs(got.Rate*scopeInterval-1) > 1e-5 {
			t.Errorf("%s: %d samples at %g, %v", name, len(got.i), got.Rate, got.err)
			continue
		}
		for n, v := range got.i {
			if math.Abs(float64(v)-scopeVolts(n)) > 6e-4 {
				t.Errorf("%s: sample %d is %g, want %g", name, n, v, scopeVolts(n))
				break
			}
		}
	}
}

func TestDoubtfulTablesAreRefused(t *testing.T) {
	edit := func(at int, row string) string {
		rows := strings.Split("Time,CH1\n"+timed("%.9e,%.4f", 1, 1), "\n")
		rows[at-1] = row
		return strings.Join(rows, "\n")
	}
	twoEnvelopes := "Time,CH1,CH2\n" + scopeRowsOf(func(n int, t, _ float64) string { return fmt.Sprintf("%g,%d,%d", t, n/300, n/500) })
	for _, c := range []struct{ text, want string }{
		{edit(700, ""), "line 701: the time jumps ahead"},
		{edit(700, "-1.5e-6,0.1"), "line 70"},
		{edit(2, "-2e-6,#DIV/0!"), `line 2: "-2e-6,#DIV/0!" is no row`},
		{edit(900, "Time,CH1"), "line 900"},
		{edit(502, "0.000000000e+00,"), "empty cells amid"},
		{timed("%.5f,%.4f", 1e-6, 1), "not in seconds, give --rate"},
		{commas(timed("%.9e,%.4f", 1, 1)), "give --rate to ignore the times"},
		{scopeRowsOf(func(_ int, _, v float64) string { return fmt.Sprint(v) }), "give it with --rate"},
		{twoEnvelopes, `"CH1", "CH2": give --channel`},
		{"Dear reader,\nno 1 is here.\n", "no rows of samples"},
	} {
		if err := readAll(Input{Stream: strings.NewReader(c.text)}).err; !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %q, want %q", err, c.want)
		}
	}
	if got := readAll(Input{Stream: strings.NewReader(edit(700, "")), Rate: 1e8}); len(got.i) != scopeRows-1 || got.Rate != 1e8 {
		t.Errorf("--rate does not override the times: %d samples, %v", len(got.i), got.err)
	}
	for _, channel := range []string{"2", "ch2"} {
		if got := readAll(Input{Stream: strings.NewReader(twoEnvelopes), Channel: channel}); len(got.i) != scopeRows || got.i[scopeRows-1] != 2 {
			t.Errorf("--channel %s: %d samples, %v", channel, len(got.i), got.err)
		}
	}
}

func TestSmallTables(t *testing.T) {
	for name, c := range map[string]struct {
		text string
		rate float64
		want []float32
	}{
		"sniff.pm3":     {"-64\n32\n-128\n", 1.695e6, []float32{-0.5, 0.25, -1}},
		"sniff.txt":     {"-64\r\n32\r\n-128", 1.695e6, []float32{-0.5, 0.25, -1}},
		"iq_2Msps.csv":  {"I,Q\n1,2\n5,4\n", 2e6, []float32{1, 5, 2, 4}},
		"over.csv":      {"t;A\n(ns);(V)\n0;-2\n2;∞\n4;-∞\n", 5e8, []float32{-2, 2, -2}},
		"late.csv":      {"x,1\n0,\n1e-8,3\n2e-8,4\n3e-8,5\n", 1e8, []float32{3, 3, 4, 5}},
		"thousands.csv": {"Time (ns),A\n0.5,\"1,024\"\n1.5,999\n", 1e9, []float32{1024, 999}},
	} {
		got := readAll(Input{Path: name, Stream: strings.NewReader(c.text)})
		if !got.is(c.want) || got.Rate != c.rate {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestTableBeyondTheLookAhead(t *testing.T) {
	const rows, channels = 20_000, 60
	var text strings.Builder
	for n := range rows {
		fmt.Fprintf(&text, "%de-8,%d%s\n", n+n/(rows-1)*5, n%7, strings.Repeat(",0", channels-1))
	}
	got := readAll(Input{Stream: strings.NewReader(text.String())})
	if len(got.i) != rows-1 || got.i[rows-2] != (rows-2)%7 || !strings.Contains(got.err.Error(), "line 20000: the time jumps") {
		t.Errorf("%d samples, %v", len(got.i), got.err)
	}
}

func FuzzTable(f *testing.F) {
	for _, text := range scopeExports() {
		f.Add([]byte(text[:400]))
	}
	f.Fuzz(func(t *testing.T, file []byte) { fuzzOne(t, file, CSV) })
}

func TestATableWithNoTimesAsksForItsRate(t *testing.T) {
	table := scopeRowsOf(func(n int, _, volts float64) string {
		return fmt.Sprintf("%g,%.4f", 1e-3*math.Sin(float64(n*n)), volts)
	})
	if err := readText(table, "", 0).err; !errors.Is(err, errNoRate) {
		t.Errorf("with no rate: %v", err)
	}
	if got := readText(table, "", 250e6); len(got.i) < 2 || math.Abs(float64(got.i[1])-scopeVolts(1)) > 1e-4 {
		t.Errorf("with one: %v", got.err)
	}
}

func TestOwonGivesItsRateAsATimeInterval(t *testing.T) {
	table := "Channel\t\t  :,CH1\nPeriod \t  :,T=73.7ns\nTime interval\t\t  :,0.00400uS\n\nindex,CH1_Voltage(mV)\n" +
		scopeRowsOf(func(n int, _, volts float64) string { return fmt.Sprintf("%d,%.2f", n, 1e3*volts) })
	if got := readText(table, "CH1", 0); got.Rate != 250e6 || math.Abs(float64(got.i[1])-scopeVolts(1)) > 1e-4 {
		t.Errorf("at %g: %v", got.Rate, got.err)
	}
}
