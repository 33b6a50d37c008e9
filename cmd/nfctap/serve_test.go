package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	reflectionpb "google.golang.org/grpc/reflection/grpc_reflection_v1"

	"github.com/nfctap/nfctap/internal/samples"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/sdrio/soapy/soapytest"
)

type daemon struct {
	grpc, metrics string
	stop          func() // by SIGTERM, which must give status 0
}

func serve(t *testing.T, args ...string) (d daemon) {
	t.Helper()
	cmd := command(t, append([]string{"serve", "--grpc", "127.0.0.1:0", "--http", "127.0.0.1:0"}, args...)...)
	stderr, err := cmd.StderrPipe()
	must(t, err)
	must(t, cmd.Start())
	lines := bufio.NewScanner(stderr)
	for d.metrics == "" {
		if !lines.Scan() {
			t.Fatal("the daemon gave no addresses")
		}
		if _, address, ok := strings.Cut(lines.Text(), "--grpc "); ok {
			d.grpc = address
		}
		_, d.metrics, _ = strings.Cut(lines.Text(), "metrics: ")
	}
	d.stop = func() {
		must(t, cmd.Process.Signal(syscall.SIGTERM))
		log, _ := io.ReadAll(stderr)
		if err := cmd.Wait(); err != nil {
			t.Errorf("%v\n%s", err, log)
		}
	}
	return d
}

func get(t *testing.T, url string) string {
	t.Helper()
	response, err := http.Get(url)
	must(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	must(t, err)
	return string(body)
}

type frame struct {
	Type, Tech, Direction, Data, Name string
	Bitrate, Bits                     int
	Errors                            []string
	Encrypted                         bool
}

func frames(t *testing.T, args ...string) (all []frame) {
	t.Helper()
	out, log, status := nfctap(t, "", append(args, "--json")...)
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
	recording, settings := samples.Path(t, "recordings/test_NFC-A_106kbps_001.wav"), filepath.Join(t.TempDir(), "settings")
	d := serve(t, "--device", soapytest.Driver+",file="+recording+",log="+settings, "--upconverter", "120e6",
		"--gain", "20", "--gains", "LNA=8", "--antenna", "HF", "--setting", "biastee=on", "--setting", "direct_samp=2")
	got, want := frames(t, "tail", "--grpc", d.grpc, "--after", "0", "--count", "10"), frames(t, "decode", recording)
	if len(want) != 10 || !reflect.DeepEqual(got, want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
	metrics := get(t, d.metrics)
	for _, line := range []string{
		`nfctap_frames_total{direction="reader",tech="A"} 5`, `nfctap_frames_total{direction="card",tech="A"} 5`,
		`nfctap_frame_errors_total{direction="card",error="crc",tech="A"} 0`, `nfctap_block_busy_seconds_total{block="miller"}`, "nfctap_samples_total",
	} {
		if !strings.Contains(metrics, "\n"+line) {
			t.Errorf("no %s in\n%s", line, metrics)
		}
	}
	d.stop()
	log, err := os.ReadFile(settings)
	must(t, err)
	if want := "biastee true\ndirect_samp 2\nantenna HF\nrate 10000000\nfrequency 133560000\nagc 0\ngain 20\nLNA 8\nclosed\n"; string(log) != want {
		t.Errorf("the driver was told:\n%s", log)
	}
}

func TestDemoFiltersAndDraining(t *testing.T) {
	d := serve(t, "--demo")
	var names []string
	for _, f := range frames(t, "tail", "--grpc", d.grpc, "--after", "0", "--count", "5", "--tech", "B,F,V", "--direction", "card") {
		names = append(names, f.Name)
	}
	if want := "ATQB,Answer to ATTRIB,Polling Response,Inventory response,ATQB"; strings.Join(names, ",") != want {
		t.Errorf("got %q", names)
	}
	if ready := get(t, strings.Replace(d.metrics, "metrics", "readyz", 1)); ready != "ok\n" {
		t.Errorf("/readyz: %s", ready)
	}

	conn, err := grpc.NewClient(d.grpc, grpc.WithTransportCredentials(insecure.NewCredentials()))
	must(t, err)
	defer conn.Close()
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
	d.stop()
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

func TestStaysUpAfterItsInputAndStopsOnASilentPipe(t *testing.T) {
	dir := t.TempDir()
	file, pipe := filepath.Join(dir, "x.wav"), filepath.Join(dir, "pipe")
	must(t, os.WriteFile(file, []byte(synth(t)), 0o600))
	must(t, syscall.Mkfifo(pipe, 0o600))
	for count, args := range map[string][]string{"2": {"--input", file}, "7": {"--input", file, "--loop"}} {
		d := serve(t, args...)
		if got := frames(t, "tail", "--grpc", d.grpc, "--after", "0", "--count", count); strconv.Itoa(len(got)) != count {
			t.Errorf("%v: %v", args, got)
		}
		d.stop()
	}
	d := serve(t, "--input", pipe)
	if ready := get(t, strings.Replace(d.metrics, "metrics", "readyz", 1)); ready == "ok\n" {
		t.Error("ready with no samples")
	}
	d.stop()
}
