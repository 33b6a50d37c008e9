//go:build cgo

package radios

import (
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/nfctap/nfctap/test/daemontest"
)

func TestTakesTheOneRadioThatIsAttached(t *testing.T) {
	air, frames := exchange(t)
	d := setUp{driver: "airspy", model: "mini"}.desk(t, air)
	d.set("attached", "airspy uhd plutosdr")
	l := d.serve("", time.Minute)
	l.hears(frames, 2)
	if d.must(l.Stop()); !strings.Contains(l.Log.String(), "the one radio that is attached") {
		t.Error(&l.Log)
	}
	out, status := d.run("record -o x --duration 50ms")
	meta, _ := os.ReadFile(filepath.Join(d.folder, "x.sigmf-meta"))
	if status != 0 || !strings.Contains(out, "40.68 MHz at 6 MS/s") || !strings.Contains(string(meta), "40680000") {
		t.Errorf("status %d: %s%s", status, out, meta)
	}
	for attached, want := range map[string]string{"": "no radio was found", "rtlsdr hackrf": "--device driver=hackrf"} {
		d.set("attached", attached)
		for _, command := range []string{"serve", "record -o y"} {
			if out, status := d.run(command); status != 2 || !strings.Contains(out, want) {
				t.Errorf("%s with %q: status %d: %s", command, attached, status, out)
			}
		}
	}
	if calls := d.calls(); strings.Contains(calls, "search-uhd") || strings.Contains(calls, "search-plutosdr") || !strings.Contains(calls, "search-lime") {
		t.Errorf("the drivers were told: %s", calls)
	}
}

func TestWiresharkSeesNoChatter(t *testing.T) {
	air, _ := exchange(t)
	d := newDesk(t, "rtlsdr", air)
	p := daemontest.Background(t, d.command("--capture", "--extcap-interface", "nfctap-radio", "--fifo", "pipe"))
	captured := daemontest.Await(func() bool {
		info, err := os.Stat(filepath.Join(d.folder, "pipe"))
		return err == nil && info.Size() > 2000
	})
	if d.must(p.Stop()); !captured || p.Log.String() != "" {
		t.Errorf("captured %v, and printed: %s", captured, &p.Log)
	}
	d.set("attached", "")
	if out, _ := d.run("--capture --extcap-interface nfctap-radio --fifo pipe"); !strings.Contains(out, "no radio was found") {
		t.Errorf("its own error is lost: %q", out)
	}
}

func TestDoctorsCommandWorks(t *testing.T) {
	air, frames := exchange(t)
	type ailment struct {
		setUp
		level, advice string
	}
	together(t, map[string]ailment{
		"a dongle without HF": {setUp{driver: "rtlsdr", model: "no-hf"}, "0", "--frequency 27.12e6"},
		"a strong reader":     {setUp{driver: "hackrf"}, "22", "--frequency 12.06e6 --gain"},
		"a weak reader":       {setUp{driver: "airspy", model: "mini"}, "-20", "--frequency 40.68e6 --gain"},
		"gains that reduce":   {setUp{driver: "sdrplay"}, "-15", "--frequency 12.06e6 --gain"},
	}, func(t *testing.T, a ailment) {
		d := a.desk(t, air)
		d.set("level", a.level)
		out, status := d.run("doctor --listen 150ms")
		command := regexp.MustCompile(`(?m)^  nfctap serve (.*)$`).FindStringSubmatch(out)
		if status != 0 || command == nil || !strings.Contains(command[1], a.advice) || strings.Contains(out, "Rafael") {
			t.Fatalf("status %d: %s", status, out)
		}
		if calls := d.calls(); regexp.MustCompile(`(bias|amp|transmit) 1`).MatchString(calls) {
			t.Errorf("it was told: %s", calls)
		}
		l := d.serve(command[1], time.Minute)
		l.hears(frames, 3)
		signal := l.next().GetSignal()
		for signal == nil {
			signal = l.next().GetSignal()
		}
		if signal.GetClipping() > 0.001 || signal.GetCarrierDb() < -12 {
			t.Errorf("with its flags: %v", signal)
		}
	})
}

func TestDoctorReportsInterference(t *testing.T) {
	air, _ := exchange(t)
	turns := math.Round(310e3 / airRate * float64(len(air)))
	for k := range air {
		air[k] += complex64(cmplx.Rect(0.1, 2*math.Pi*turns*float64(k)/float64(len(air))))
	}
	d := setUp{driver: "rtlsdr", upconverter: "125e6"}.desk(t, air)
	d.set("level", "-20")
	if out, status := d.run("doctor --listen 400ms --upconverter 125e6"); status != 0 || !regexp.MustCompile(`-(19|20|21) dBc at \+3(09|10|11) kHz`).MatchString(out) {
		t.Errorf("status %d: %s", status, out)
	}
}

func TestDoctorRecommendsNothingThatItHasNotHeard(t *testing.T) {
	air, _ := exchange(t)
	d := newDesk(t, "rtlsdr", air)
	d.set("level", "-200")
	for args, want := range map[string]string{
		"--device driver=rtlsdr --upconverter 125e6": "no reader was heard",
		"--device driver=airspy":                     "plugged in",
		"--device driver=bladerf":                    `no module for the driver "bladerf"`,
		"--device driver=airspy,biastee=true":        "never turns a bias tee on",
	} {
		if out, status := d.run("doctor --listen 100ms " + args); status == 0 || !strings.Contains(out, want) || strings.Contains(out, "nfctap serve") {
			t.Errorf("%s: status %d: %s", args, status, out)
		}
	}
}

func TestAutoGainStepsOutOfClipping(t *testing.T) {
	air, frames := synthesise(t, "wait 10ms\nA reader 106 26/7"), []string{"26"}
	d := newDesk(t, "rtlsdr", air)
	d.set("level", "10") // several steps too strong
	l := d.serve("--auto-gain --frequency 27.12e6", time.Minute)
	for _, want := range [][2]float64{{20, 18}, {18, 15}} {
		step := l.next().GetGain()
		for step == nil {
			step = l.next().GetGain()
		}
		if [2]float64{step.GetFromDb(), step.GetToDb()} != want || !strings.Contains(step.GetReason(), "clip") {
			t.Fatalf("got the step %v, want %v", step, want)
		}
	}
	for signal := l.next().GetSignal(); signal == nil || signal.GetClipping() > 0; signal = l.next().GetSignal() {
	}
	l.hears(frames, 10)
}
