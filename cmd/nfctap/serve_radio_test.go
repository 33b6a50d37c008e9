package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/sdrio/soapy/soapytest"
	"github.com/nfctap/nfctap/test/daemontest"
	"github.com/nfctap/nfctap/test/needs"
)

func pollingRadio(t *testing.T, args string) string {
	needs.Radio(t)
	return soapytest.Driver + ",loop=1,file=" + polling(t) + "," + args
}

// follow returns a function that waits for the next event that is wanted.
func follow(t *testing.T, d *daemontest.Daemon, request *pb.SubscribeRequest) func(wanted func(*pb.Event) bool) *pb.Event {
	t.Helper()
	stream, err := d.Client(t.Context()).Subscribe(t.Context(), request)
	must(t, err)
	_, err = stream.Header()
	must(t, err)
	return func(wanted func(*pb.Event) bool) *pb.Event {
		t.Helper()
		for {
			response, err := stream.Recv()
			if err != nil {
				t.Fatalf("%v\n%s", err, &d.Log)
			}
			if wanted(response.GetEvent()) {
				return response.GetEvent()
			}
		}
	}
}

func isFrame(name string) func(*pb.Event) bool {
	return func(e *pb.Event) bool { return e.GetFrame().GetName() == name }
}

func isGap(reason string) func(*pb.Event) bool {
	return func(e *pb.Event) bool { return e.GetGap() != nil && strings.Contains(e.GetGap().GetReason(), reason) }
}

func isServing(t *testing.T, d *daemontest.Daemon, service string) bool {
	t.Helper()
	response, err := healthpb.NewHealthClient(daemontest.Dial(t.Context(), d.GRPC)).Check(t.Context(), &healthpb.HealthCheckRequest{Service: service})
	must(t, err)
	return response.GetStatus() == healthpb.HealthCheckResponse_SERVING
}

func TestOneRadioComesAndGoesWhileAnotherRuns(t *testing.T) {
	t.Parallel()
	plug, settings := filepath.Join(t.TempDir(), "plug"), filepath.Join(t.TempDir(), "settings")
	loose, steady := pollingRadio(t, "plug="+plug+",log="+settings), pollingRadio(t, "mtu=4096")
	d := serve(t, "--device", loose, "--device", steady, "--rate", "2e6")
	fromLoose, fromSteady := follow(t, d, &pb.SubscribeRequest{Sources: []string{loose}}), follow(t, d, &pb.SubscribeRequest{Sources: []string{steady}})
	fromSteady(isFrame("ATQA"))
	if why := d.Get("/readyz"); !strings.Contains(why, "is it plugged in") || isServing(t, d, "") || isServing(t, d, loose) || !isServing(t, d, steady) {
		t.Errorf("with one radio of two: %s", why)
	}

	saveAs(t, plug, "")
	fromLoose(isFrame("ATQA"))
	await(t, "both radios", func() bool { return d.IsReady() && isServing(t, d, "") })
	_, err := d.Client(t.Context()).Tune(t.Context(), &pb.TuneRequest{Source: loose, Tuning: &pb.Tuning{GainDb: new(21.0)}})
	must(t, err)

	must(t, os.Remove(plug))
	unplugged := time.Now()
	awaitLog(t, d.Process, "no samples for 2s")
	fromSteady(func(e *pb.Event) bool { return e.GetTimestamp().AsTime().After(unplugged.Add(time.Second)) })
	if d.IsReady() || d.Metric("nfctap_source_up{") != 1 {
		t.Errorf("unplugged: %s", d.Get("/readyz"))
	}

	saveAs(t, plug, "")
	outage := time.Since(unplugged)
	gap, frame := fromLoose(isGap("opened again")), fromLoose(isFrame("ATQA"))
	if length := time.Duration(gap.GetDuration() * 1e9); length < outage-time.Second/2 || length > time.Since(unplugged)+time.Second/2 {
		t.Errorf("an outage of %v or more gives %v", outage, gap)
	}
	if at := frame.GetTimestamp().AsTime(); at.Before(unplugged.Add(outage)) || at.After(time.Now()) || frame.GetStart() < gap.GetEnd() {
		t.Errorf("after %v comes %v", gap, frame)
	}
	must(t, d.Stop())
	if log, _ := os.ReadFile(settings); !strings.HasSuffix(string(log), "closed\nrate 2000000\nfrequency 13560000\nagc 0\ngain 21\nclosed\n") {
		t.Errorf("the driver was told:\n%s", log)
	}
}

func TestTuning(t *testing.T) {
	t.Parallel()
	settings := filepath.Join(t.TempDir(), "settings")
	d := serve(t, "--device", pollingRadio(t, "log="+settings), "--rate", "2e6", "--gains", "LNA=3")
	client, next := d.Client(t.Context()), follow(t, d, &pb.SubscribeRequest{})
	next(isFrame("ATQA"))
	tuned, err := client.Tune(t.Context(), &pb.TuneRequest{Tuning: &pb.Tuning{FrequencyHz: new(40.68e6), Gains: map[string]float64{"VGA": 9}}})
	if got := tuned.GetTuning(); err != nil || got.GetFrequencyHz() != 40.68e6 || fmt.Sprint(got.GetGains()) != "map[LNA:3 VGA:9]" {
		t.Fatalf("%v, %v", got, err)
	}
	next(isGap("tuned"))
	for want, request := range map[codes.Code]*pb.TuneRequest{
		codes.InvalidArgument: {Tuning: &pb.Tuning{FrequencyHz: new(27.12e6), GainDb: new(99.0)}},
		codes.NotFound:        {Source: "another"},
	} {
		if _, err := client.Tune(t.Context(), request); status.Code(err) != want {
			t.Errorf("%v: %v", request, err)
		}
	}
	state, err := client.GetStatus(t.Context(), &pb.GetStatusRequest{})
	must(t, err)
	log, _ := os.ReadFile(settings)
	if state.GetSources()[0].GetTuning().GetFrequencyHz() != 40.68e6 || strings.Contains(string(log), "27120000") ||
		!strings.Contains(string(log), "frequency 40680000\nagc 0\nLNA 3\nVGA 9\n") {
		t.Errorf("%v\nthe driver was told:\n%s", state.GetSources(), log)
	}
}

func TestDecodesAtTheRateThatIsDelivered(t *testing.T) {
	t.Parallel()
	d := serve(t, "--device", pollingRadio(t, "fault=echoes_rate,clock=none"), "--rate", "4e6")
	next := follow(t, d, &pb.SubscribeRequest{AfterSeq: new(uint64(0))})
	next(isGap("started again"))
	if frame := next(isFrame("ATQA")); frame.GetFrame().GetBitrate() != 105938 || time.Since(frame.GetTimestamp().AsTime()).Abs() > 5*time.Second {
		t.Errorf("got %v", frame)
	}
	awaitLog(t, d.Process, "it delivers 2 MS/s, not 4")
}

func TestDriverTroubleIsLogged(t *testing.T) {
	t.Parallel()
	d := serve(t, "--device", pollingRadio(t, "fault=log_error+log_thread"), "--device", pollingRadio(t, "fault=log_flood"), "--rate", "2e6")
	awaitLog(t, d.Process, "an error, though the call succeeds")
	awaitLog(t, d.Process, "flood")
	await(t, "frames", func() bool { return d.Metric("nfctap_frames_total") > 100 })
	if lines := strings.Count(d.Log.String(), "\n"); lines > 100 {
		t.Errorf("%d lines of log", lines)
	}

	stale := command(t, daemontest.ServeArgs("--device", pollingRadio(t, ""))...)
	stale.Env = append(os.Environ(), "NFCTAP_REPLAY_ABI=0.7")
	d, err := daemontest.Start(stale)
	must(t, err)
	awaitLog(t, d.Process, "failed ABI check")
	awaitLog(t, d.Process, "waiting for the radio")
	must(t, d.Stop())
}

func TestAnUnfitSettingEndsTheDaemon(t *testing.T) {
	t.Parallel()
	_, log, status := invoke(t, "", daemontest.ServeArgs("--device", pollingRadio(t, ""), "--rate", "3e6")...)
	if status != 1 || !strings.Contains(log, "give --rate one of 2e6") {
		t.Errorf("status %d: %s", status, log)
	}
}

func TestReload(t *testing.T) {
	t.Parallel()
	dir, device := t.TempDir(), pollingRadio(t, "")
	path, settings := filepath.Join(dir, "door.yaml"), filepath.Join(dir, "settings")
	flowgraph := func(more string) string {
		return fmt.Sprintf("version: 1\ninclude: [radio.yaml]\nblocks:\n  source: {device: %q, rate: 2e6, %s}\n", device+"log="+settings, more)
	}
	d := serve(t, "--flowgraph", saveAs(t, path, flowgraph("gain_db: 1")))
	next := follow(t, d, &pb.SubscribeRequest{})
	reload := func(text, wantLog string) {
		t.Helper()
		saveAs(t, path, text)
		must(t, d.Process.Process.Signal(syscall.SIGHUP))
		awaitLog(t, d.Process, wantLog)
	}
	next(isFrame("ATQA"))

	reload(flowgraph("gain_db: 1"), "reloading")
	reload(flowgraph("gane: 2"), `door.yaml:4: block \"source\": unknown setting`)
	if !d.IsReady() || d.Metric("nfctap_source_restarts_total") != 0 {
		t.Error("an unchanged or malformed flowgraph disturbed the radio")
	}
	for _, step := range [][2]string{{"gain_db: 2", "starting the new flowgraph"}, {"antenna: X", "it has no antenna"}} {
		reload(flowgraph(step[0]), step[1])
		if gap := next(isGap("started again")); gap.GetDuration() <= 0 {
			t.Errorf("%s: %v", step[0], gap)
		}
		next(isFrame("ATQA"))
	}
	state, err := d.Client(t.Context()).GetStatus(t.Context(), &pb.GetStatusRequest{})
	if err != nil || state.GetSources()[0].GetTuning().GetGainDb() != 2 || d.Metric("nfctap_reloads_failed_total") != 2 {
		t.Errorf("%v, %v", state.GetSources(), err)
	}
	must(t, d.Stop())
}
