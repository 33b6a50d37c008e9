package main

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nfctap/nfctap/test/airtest"
	"github.com/nfctap/nfctap/test/daemontest"
	"github.com/nfctap/nfctap/test/samples"
)

// measured returns each parameter's values, and the exit status.
func measured(t *testing.T, stdin string, args ...string) (values map[string][]float64, status int) {
	t.Helper()
	out, _, status := invoke(t, stdin, append([]string{"measure", "--json"}, args...)...)
	values = map[string][]float64{}
	for line := range strings.Lines(out) {
		var m map[string]any
		if must(t, json.Unmarshal([]byte(line), &m)); m["type"] != "measurement" {
			continue
		}
		for _, key := range []string{"frame", "parameter", "value", "unit", "min", "max", "clause", "verdict"} {
			if _, ok := m[key]; !ok || (m["verdict"] == "unknown") != (m["reason"] != nil) {
				t.Fatalf("%s, or a reason, is missing from %s", key, line)
			}
		}
		if value, ok := m["value"].(float64); ok {
			values[m["parameter"].(string)] = append(values[m["parameter"].(string)], value)
		}
	}
	return values, status
}

func TestMeasuresScopeCaptures(t *testing.T) {
	t.Parallel()
	paths, _ := filepath.Glob(filepath.Join(samples.Path(t, "scope"), "*.csv"))
	if len(paths) != 7 {
		t.Errorf("the captures are %v", paths)
	}
	for _, path := range paths {
		var want struct {
			Verdict    string
			Parameters map[string]struct{ Value, Tolerance float64 }
		}
		must(t, json.Unmarshal([]byte(readFile(t, strings.TrimSuffix(path, "csv")+"json")), &want))
		report := filepath.Join(t.TempDir(), "report.html")
		got, status := measured(t, "", path, "--report", report)
		if status != map[string]int{"pass": 0, "fail": exitBrokenLimit}[want.Verdict] {
			t.Errorf("%s: status %d for a %s", path, status, want.Verdict)
		}
		for name, p := range want.Parameters {
			if values := slices.Sorted(slices.Values(got[name])); len(values) == 0 || math.Abs(values[len(values)/2]-p.Value) > p.Tolerance {
				t.Errorf("%s: %s is %v, want %+v", path, name, values, p)
			}
		}
		page := readFile(t, report)
		if !strings.Contains(page, `: <span class="`+want.Verdict) || !strings.Contains(page, "<polygon") || strings.Contains(page, "NaN") || strings.Contains(page, "http") {
			t.Errorf("%s: the report is\n%.2000s", path, page)
		}
	}
}

func TestFiveConditionsMeasureAsAsked(t *testing.T) {
	t.Parallel()
	for _, rate := range []string{"3fc/4", "2fc"} {
		var script string
		for condition := range 5 {
			script += fmt.Sprintf("B reader %s %x+crc condition=%d\n", rate, airtest.Payload(500, 1), condition+1)
		}
		capture, _, _ := invoke(t, script, "synth", "-", "-o", "-")
		got, _ := measured(t, capture, "-")
		for name, want := range map[string]struct {
			values    []float64
			tolerance float64
		}{
			"phase_noise": {[]float64{0.035, 0, 0, 0, 0}, 0.006},
			"isi_m":       {[]float64{0, 1.36, 1.36, 0.93, 0.93}, 0.05},
			"isi_d":       {[]float64{math.NaN(), 21, -21, 60, -60}, 2}, // with no interference, it has no angle
		} {
			if !slices.EqualFunc(got[name], want.values, func(a, b float64) bool { return !(math.Abs(a-b) > want.tolerance) }) {
				t.Errorf("%s: %s is %v, want %v", rate, name, got[name], want.values)
			}
		}
	}
}

// The cards and readers in them work, and nothing is known of how they were recorded.
func TestRealCapturesBreakNoLimit(t *testing.T) {
	t.Parallel()
	paths, _ := filepath.Glob(filepath.Join(samples.Path(t, "recordings"), "*.wav"))
	for _, path := range append(paths, samples.Path(t, "captures/rf_iso15693.wav"), samples.Path(t, "captures/hf_sniff_14b_scl3711.pm3")) {
		got, status := measured(t, "", path)
		if status != 0 {
			t.Errorf("%s: status %d", path, status)
		}
		// ATQA comes on the standard's grid, 1236 cycles after WUPA.
		if strings.HasSuffix(path, "A_106kbps_003.wav") && math.Abs(got["fdt"][0]-1238) > 4 {
			t.Errorf("%s: fdt is %v", path, got["fdt"])
		}
	}
}

func TestMeasureRefusesClearly(t *testing.T) {
	t.Parallel()
	capture := synth(t)
	for want, c := range map[string]struct {
		stdin  string
		args   []string
		status int
	}{
		"sender or receiver":     {capture, []string{"--limits", "card"}, exitUsage},
		"class is from 1 to 6":   {capture, []string{"--class", "7"}, exitUsage},
		"no waveform to measure": {`{"type":"frame","tech":"A","direction":"reader","data":"26","bits":7}` + "\n", nil, exitFailed},
		"There is no carrier":    {strings.Repeat("\x00", 1<<16), []string{"--format", "cs16", "--rate", "10e6"}, exitFailed},
	} {
		if _, log, status := invoke(t, c.stdin, append([]string{"measure", "-"}, c.args...)...); status != c.status || !strings.Contains(log, want) {
			t.Errorf("%s: status %d, %s", want, status, log)
		}
	}
}

func TestDaemonServesSignalAndMeasurements(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "deep.wav")
	invoke(t, "wait 2ms\nB reader 106 050000+crc depth=0.35\nwait 2ms", "synth", "-", "-o", path)
	d, err := daemontest.Start(command(t, daemontest.ServeArgs("--input", path, "--measure")...))
	must(t, err)
	defer d.Kill()
	for _, metric := range []string{
		`nfctap_measurements_total{direction="reader",parameter="m",tech="B",verdict="fail"}`,
		`nfctap_measurement_margin_ratio_bucket{direction="reader",parameter="m",tech="B",le="-0.5"}`,
		`nfctap_diagnosis{cause="weak_card"}`,
	} {
		if !daemontest.Await(func() bool { return d.Metric(metric) == 1 }) {
			t.Fatalf("%s is not 1:\n%s", metric, d.Get("/metrics"))
		}
	}
	out, log, _ := invoke(t, "", "tail", "--grpc", d.GRPC, "--since", "1h", "--until", time.Now().Format(time.RFC3339Nano))
	if !strings.Contains(out, "fail: 0.21") || !strings.Contains(out, "= signal") {
		t.Errorf("tail shows\n%s%s", out, log)
	}
}

func TestVerdictsOnBenchCaptures(t *testing.T) {
	t.Parallel()
	const calibrated = " --millivolts 1000 --field-strength "
	for args, wants := range map[string]string{
		"clip_b_m17": "m unknown", "clip_b_m10": "m unknown", "clip_a_overshoot": "overshoot unknown",
		"short_a_50us": "t1 pass, t2 pass, t3 pass, t4 pass", "short_a_100us": "t1 pass, t4 pass",
		"cut_b": "m pass", "cut_f_end": "hr pass", "cut_f_start --mode F212": "m pass", "m_b848": "m pass", "m_fc8": "m pass",
		"intra_70": "phase_intra fail", "ms1_drops" + calibrated + "2": "v_ms1_us fail", "carrier_ramp_40": "carrier_drift fail",
		"emd_two_spikes" + calibrated + "2": "emd pass", "emd_none" + calibrated + "5": "emd unknown",
		"nfcip_t3": "t3 pass", "reqa_early": "t_irfg fail, t_request fail", "f_slot" + calibrated + "2": "t_slot fail, v_lma fail",
		"rwt_two_targets": "rwt pass", "pause_400": "t1 fail",
	} {
		words := strings.Fields(args)
		words[0] = samples.Path(t, "cases/waveforms/"+words[0]+".wav")
		out, _, status := invoke(t, "", append([]string{"measure"}, words...)...)
		if (status == exitBrokenLimit) != strings.Contains(wants, "fail") {
			t.Errorf("%s: status %d", args, status)
		}
		for want := range strings.SplitSeq(wants, ", ") {
			parameter, verdict, _ := strings.Cut(want, " ")
			if !regexp.MustCompile(`(?m)^  ` + parameter + ` .* ` + verdict + ` \d`).MatchString(out) {
				t.Errorf("%s: want %s in\n%s", args, want, out)
			}
		}
	}
}
