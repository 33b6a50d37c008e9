package main

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/nfctap/nfctap/client"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/test/daemontest"
	"github.com/nfctap/nfctap/test/needs"
)

// stored returns all of a daemon's events that come from these sources.
func stored(t *testing.T, d *daemontest.Daemon, sources ...string) (events []*pb.Event) {
	t.Helper()
	for event, err := range (&client.Client{SnifferServiceClient: d.Client(t.Context())}).Search(t.Context(), &pb.QueryRequest{Sources: sources}) {
		must(t, err)
		events = append(events, event)
	}
	return events
}

func TestFleetOutlastsItsLeaderAnOutageAndACrash(t *testing.T) {
	t.Parallel()
	needs.Radio(t)
	const token = "a-secret-of-the-cluster"
	cluster, err := daemontest.StartCluster(t.TempDir(), token)
	must(t, err)
	t.Cleanup(cluster.Kill)
	fleet := []string{"--fleet", cluster.URLs, "--fleet-secret", saveAs(t, filepath.Join(t.TempDir(), "secret"), token+"\n")}
	join := func(args ...string) *daemontest.Daemon { return serve(t, slices.Concat(args, fleet)...) }
	doorArgs := []string{"--name", "door", "--input", polling(t), "--loop", "--data-dir", t.TempDir()}
	hub, door := join(), join(doorArgs...)
	// Under the race detector it would fall behind its radio, and not be ready.
	till := daemontest.Serve(t, daemontest.Build(t, "cmd/nfctap"), append(fleet, "--name", "till", "--device", pollingRadio(t, ""), "--rate", "2e6", "--fleet-control")...)
	// flows waits until the hub has all that the sniffers have now.
	flows := func() {
		t.Helper()
		for name, sniffer := range map[string]*daemontest.Daemon{"door": door, "till": till} {
			want := sniffer.Metric("nfctap_journal_events_total") + 5
			await(t, "the events of "+name, func() bool {
				return sniffer.Metric("nfctap_journal_events_total")-sniffer.Metric("nfctap_fleet_backlog_events") > want
			})
		}
		await(t, "the hub", hub.IsReady)
	}
	await(t, "the hub", hub.IsReady)
	var out daemontest.Buffer
	cmd := command(t, "tail", "--grpc", hub.GRPC, "--json", "--after", "0")
	cmd.Stdout = &out
	tail, err := daemontest.Run(cmd)
	must(t, err)
	flows()

	leader, err := cluster.Leader("NFCTAP_V1")
	must(t, err)
	cluster.Nodes[leader].Kill()
	flows()

	cluster.Kill()
	await(t, "the outage", func() bool { return !hub.IsReady() && door.Metric("nfctap_fleet_backlog_events") > 20 })
	door.Kill()
	door = join(doorArgs...)
	await(t, "a sniffer with no cluster", door.IsReady)
	for n := range cluster.Nodes {
		must(t, cluster.StartNode(n))
	}
	flows()

	checkForwarded(t, hub, "door", door)
	checkForwarded(t, hub, "till", till)
	last := uint64(hub.Metric("nfctap_journal_events_total"))
	await(t, "tail", func() bool { return uint64(strings.Count(out.String(), "\n")) >= last })
	must(t, tail.Stop())
	for k, line := range wholeLines(t, out.String()) {
		if line.Seq != uint64(k+1) {
			t.Fatalf("line %d has the seq %d", k+1, line.Seq)
		}
	}
	checkHub(t, hub)
	await(t, "a hub that sets the replicas", join("--fleet-replicas", "2").IsReady)
	for _, stream := range []string{"NFCTAP_V1", "KV_NFCTAP_V1_SNIFFERS"} {
		await(t, "two replicas of "+stream, func() bool { return cluster.Replicas(stream) == 2 })
	}
	for _, d := range []*daemontest.Daemon{door, till, hub} {
		if must(t, d.Stop()); strings.Contains(d.Log.String(), token) {
			t.Errorf("the secret is in the log:\n%s", &d.Log)
		}
	}
}

// checkForwarded compares a sniffer's journal with what the hub has of it.
func checkForwarded(t *testing.T, hub *daemontest.Daemon, name string, sniffer *daemontest.Daemon) {
	t.Helper()
	want := stored(t, sniffer)
	var got []*pb.Event
	await(t, "the hub to have all of "+name, func() bool {
		got = stored(t, hub, name)
		return len(got) >= len(want)
	})
	for k, event := range want {
		if event.Seq, event.Source = got[k].GetSeq(), name+"/"+event.GetSource(); !proto.Equal(event, got[k]) {
			t.Fatalf("event %d of %s is\n%v, and at the hub\n%v", k+1, name, event, got[k])
		}
	}
}

// checkHub tries the rest of the API.
func checkHub(t *testing.T, hub *daemontest.Daemon) {
	t.Helper()
	client := hub.Client(t.Context())
	var sources []*pb.SourceStatus
	if !daemontest.Await(func() bool {
		state, _ := client.GetStatus(t.Context(), &pb.GetStatusRequest{})
		sources = state.GetSources()
		return len(sources) == 2 && sources[0].GetName() == "door/polling.wav" && !slices.ContainsFunc(sources, func(s *pb.SourceStatus) bool { return !s.GetReady() })
	}) {
		t.Fatalf("the hub's sources are %v", sources)
	}
	if hub.Metric(`nfctap_frames_total{direction="card",source="door/polling.wav",tech="A"}`) == 0 || hub.Metric("nfctap_source_up{") != 2 {
		t.Errorf("the hub's metrics:\n%s", hub.Get("/metrics"))
	}
	tuned, err := client.Tune(t.Context(), &pb.TuneRequest{Source: "till", Tuning: &pb.Tuning{GainDb: new(7.0)}})
	if err != nil || tuned.GetTuning().GetGainDb() != 7 {
		t.Errorf("tuning through the hub: %v, %v", tuned, err)
	}
	for source, want := range map[string]codes.Code{"till": codes.InvalidArgument, "door": codes.FailedPrecondition} {
		if _, err := client.Tune(t.Context(), &pb.TuneRequest{Source: source, Tuning: &pb.Tuning{GainDb: new(99.0)}}); status.Code(err) != want {
			t.Errorf("tuning %s: %v", source, err)
		}
	}
}
