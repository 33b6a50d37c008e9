package main

import (
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"testing"

	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	reflectionpb "google.golang.org/grpc/reflection/grpc_reflection_v1"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/sdrio/soapy/soapytest"
	"github.com/nfctap/nfctap/test/daemontest"
	"github.com/nfctap/nfctap/test/needs"
	"github.com/nfctap/nfctap/test/samples"
)

// serve starts a daemon on free ports, and kills it if the test leaves it running.
func serve(t *testing.T, args ...string) *daemontest.Daemon {
	t.Helper()
	d, err := daemontest.Start(command(t, daemontest.ServeArgs(args...)...))
	must(t, err)
	t.Cleanup(d.Kill)
	return d
}

func await(t *testing.T, what string, condition func() bool) {
	t.Helper()
	if !daemontest.Await(condition) {
		t.Fatal("waited in vain for", what)
	}
}

func awaitLog(t *testing.T, p *daemontest.Process, text string) {
	t.Helper()
	if !daemontest.Await(func() bool { return strings.Contains(p.Log.String(), text) }) {
		t.Fatalf("no %q in\n%s", text, &p.Log)
	}
}

func saveAs(t *testing.T, path, text string) string {
	t.Helper()
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// polling is a recording at 2 MS/s with a REQA and its ATQA in every 20 ms.
func polling(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "polling.wav")
	if _, log, status := invoke(t, "wait 2ms\nA reader 106 26/7\nA card 106 0400\nwait 18ms", "synth", "-", "-o", path, "--rate", "2e6"); status != 0 {
		t.Fatal(log)
	}
	return path
}

type frame struct {
	Type, Tech, Direction, Data, Name string
	Bitrate, Bits                     int
	Errors                            []string
	Encrypted                         bool
}

func frames(t *testing.T, args ...string) (all []frame) {
	t.Helper()
	out, log, status := invoke(t, "", append(args, "--json")...)
	if status != 0 {
		t.Fatal(log)
	}
	for line := range strings.Lines(out) {
		var f frame
		if must(t, json.Unmarshal([]byte(line), &f)); f.Type == "frame" {
			all = append(all, f)
		}
	}
	return all
}

func TestRecordingThroughTheRadioReachesAClient(t *testing.T) {
	t.Parallel()
	needs.Radio(t)
	recording, settings := samples.Path(t, "recordings/test_NFC-A_106kbps_001.wav"), filepath.Join(t.TempDir(), "settings")
	d := serve(t, "--device", soapytest.Driver+",file="+recording+",log="+settings, "--upconverter", "120e6",
		"--gain", "20", "--gains", "LNA=8", "--antenna", "HF", "--setting", "biastee=on", "--setting", "direct_samp=2")
	got, want := frames(t, "tail", "--grpc", d.GRPC, "--after", "0", "--count", "10"), frames(t, "decode", recording)
	if len(want) != 10 || !reflect.DeepEqual(got, want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
	metrics := d.Get("/metrics")
	for _, line := range []string{
		`nfctap_frames_total{direction="reader",tech="A"} 5`, `nfctap_frames_total{direction="card",tech="A"} 5`,
		`nfctap_frame_errors_total{direction="card",error="crc",tech="A"} 0`, `nfctap_block_busy_seconds_total{block="miller"}`, "nfctap_samples_total",
	} {
		if !strings.Contains(metrics, "\n"+line) {
			t.Errorf("no %s in\n%s", line, metrics)
		}
	}
	must(t, d.Stop())
	log, err := os.ReadFile(settings)
	must(t, err)
	if want := "biastee true\ndirect_samp 2\nantenna HF\nrate 10000000\nfrequency 133560000\nagc 0\ngain 20\nLNA 8\nclosed\n"; string(log) != want {
		t.Errorf("the driver was told:\n%s", log)
	}
}

func TestDemoFiltersAndDraining(t *testing.T) {
	t.Parallel()
	d := serve(t, "--demo")
	var names []string
	for _, f := range frames(t, "tail", "--grpc", d.GRPC, "--after", "0", "--count", "3", "--tech", "B,F,V", "--direction", "card") {
		names = append(names, f.Name)
	}
	if want := "ATQB,Answer to HLTB,ATQB"; strings.Join(names, ",") != want {
		t.Errorf("got %q", names)
	}
	if ready := d.Get("/readyz"); ready != "ok\n" {
		t.Errorf("/readyz: %s", ready)
	}

	conn := daemontest.Dial(t.Context(), d.GRPC)
	health, err := healthpb.NewHealthClient(conn).Check(t.Context(), &healthpb.HealthCheckRequest{Service: "nfctap.v1.SnifferService"})
	if err != nil || health.GetStatus() != healthpb.HealthCheckResponse_SERVING {
		t.Errorf("health: %v, %v", health, err)
	}
	mirror, err := reflectionpb.NewServerReflectionClient(conn).ServerReflectionInfo(t.Context())
	must(t, err)
	must(t, mirror.Send(&reflectionpb.ServerReflectionRequest{MessageRequest: &reflectionpb.ServerReflectionRequest_ListServices{}}))
	if services, err := mirror.Recv(); err != nil || !strings.Contains(services.String(), "nfctap.v1.SnifferService") {
		t.Errorf("reflection: %v, %v", services, err)
	}
	must(t, mirror.CloseSend())

	client := pb.NewSnifferServiceClient(conn)
	status, err := client.GetStatus(t.Context(), &pb.GetStatusRequest{})
	if err != nil || !status.GetReady() || status.GetSamples() == 0 || status.GetLastSeq() < 20 {
		t.Errorf("status: %v, %v", status, err)
	}
	stream, err := client.Subscribe(t.Context(), &pb.SubscribeRequest{AfterSeq: new(uint64(0))})
	must(t, err)
	_, err = stream.Header()
	must(t, err)
	must(t, d.Stop())
	for seq := uint64(1); ; seq++ {
		response, err := stream.Recv()
		if errors.Is(err, io.EOF) && seq > status.GetLastSeq() {
			break
		}
		must(t, err)
		// Only the frame that SIGTERM cut short may be damaged.
		if e := response.GetEvent(); e.GetSeq() != seq || e.GetSource() != "demo" || seq <= status.GetLastSeq() && len(e.GetFrame().GetErrors()) > 0 {
			t.Fatalf("event %d: %v", seq, e)
		}
	}
}

func TestStaysUpAfterItsInput(t *testing.T) {
	t.Parallel()
	file := writeFile(t, "x.wav", synth(t))
	for count, args := range map[string][]string{"2": {"--input", file}, "7": {"--input", file, "--loop"}} {
		d := serve(t, args...)
		if got := frames(t, "tail", "--grpc", d.GRPC, "--after", "0", "--count", count); strconv.Itoa(len(got)) != count {
			t.Errorf("%v: %v", args, got)
		}
		must(t, d.Stop())
	}
}

func TestServeRefusesBeforeItAnnounces(t *testing.T) {
	t.Chdir(t.TempDir())
	saveAs(t, "text.wav", "not a recording")
	saveAs(t, "short", "hunter2")
	saveAs(t, "graph.yaml", "version: 1\ninclude: [file.yaml]\nblocks:\n  source: {path: missing.wav}\n")
	for line, want := range map[string]string{
		"--input text.wav":                      "1 text.wav: ",
		"--flowgraph graph.yaml":                "1 missing.wav: no such file",
		"--device a=1 --device a=1":             `1 two sources are named "a=1"`,
		"--demo --data-dir text.wav":            "1 cannot keep the journal in text.wav",
		"--demo --watch-tokens short":           "1 token 1 must be 16 or more",
		"--demo --client-ca short":              "1 client certificates need TLS",
		"--demo --grpc :0":                      "2 beyond loopback needs --tls-cert",
		"--demo --http :0 --watch-tokens short": "2 beyond loopback needs --tls-cert",
		"--demo --journal-size 3":               "2 give a size from 16KiB",
		"--demo --journal-age soon":             "2 give a time from 1s",
		"--demo --name a":                       "2 --name goes with --fleet",
		"--demo --fleet localhost:1 --name a.b": "2 a sniffer cannot be named",
		"--fleet localhost:1 --data-dir x":      "2 a hub's journal is on the cluster",
		"--fleet nats://me:hunter2@localhost:1": "2 give --fleet-secret",
	} {
		_, log, status := invoke(t, "", daemontest.ServeArgs(strings.Fields(line)...)...)
		wantStatus, text, _ := strings.Cut(want, " ")
		if strconv.Itoa(status) != wantStatus || !strings.Contains(log, text) || strings.Contains(log, "metrics:") || strings.Contains(log, "hunter2") {
			t.Errorf("%s: status %d\n%s", line, status, log)
		}
	}
}
