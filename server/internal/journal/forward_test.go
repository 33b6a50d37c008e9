package journal

import (
	"context"
	"slices"
	"testing"
	"time"

	natsd "github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/nfctap/nfctap/test/daemontest"
)

// startServer returns a way to connect to a new JetStream of one server.
func startServer(t *testing.T) (connect func() *Cluster) {
	server, err := natsd.NewServer(&natsd.Options{DontListen: true, NoSigs: true, JetStream: true, StoreDir: t.TempDir(), JetStreamMaxStore: 2 * clusterBytes})
	must(t, err)
	server.Start()
	t.Cleanup(server.Shutdown)
	server.ReadyForConnections(time.Minute)
	return func() *Cluster {
		c, err := Connect("", Limits{}, nats.InProcessServer(server))
		must(t, err)
		t.Cleanup(c.Close)
		return c
	}
}

// forwardAll does as a process of its own would, which remembers nothing.
func forwardAll(t *testing.T, c *Cluster, l *Local) {
	t.Helper()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	go c.Forward(ctx, l, "door")
	if last, _ := l.Last(); !daemontest.Await(func() bool { return c.Forwarded() == last.Seq }) {
		t.Fatal(c.Problem())
	}
}

func onCluster(t *testing.T, c *Cluster) []uint64 {
	t.Helper()
	events, _, err := c.Search(t.Context(), Query{Limit: 10_000})
	must(t, err)
	return starts(events)
}

func TestForwardingGoesOnWhereTheClusterIs(t *testing.T) {
	connect, l := startServer(t), open(t, "", Limits{})
	want := starts(fill(t, l, 0, 600))
	forwardAll(t, connect(), l)
	want = append(want, starts(fill(t, l, 600, 1))...)
	forwardAll(t, connect(), l)

	l = open(t, "", Limits{}) // a restart with no disk, whose numbers overtake the old
	want = append(want, starts(fill(t, l, 601, 700))...)
	hub := connect()
	forwardAll(t, hub, l)
	if got := onCluster(t, hub); !slices.Equal(got, want) {
		t.Fatalf("got %v", got)
	}

	stream, err := hub.js.Stream(t.Context(), streamName)
	must(t, err)
	must(t, stream.Purge(t.Context())) // as its limits would
	want = starts(fill(t, l, 2000, 3))
	if forwardAll(t, connect(), l); !slices.Equal(onCluster(t, hub), want) {
		t.Errorf("after all had expired: %v", onCluster(t, hub))
	}
}

func TestABatchWhoseAnswerWasLostIsNotStoredTwice(t *testing.T) {
	c, l := startServer(t)(), open(t, "", Limits{})
	must(t, c.prepare(t.Context()))
	fill(t, l, 0, 4)
	records, f := l.recall(0), forwarder{Cluster: c, local: l, name: "door"}
	for _, batch := range [][]*Record{records[:3], records[3:]} {
		before := f
		must(t, f.publish(t.Context(), batch))
		if before.publish(t.Context(), batch) == nil {
			t.Errorf("a batch of %d was taken again", len(batch))
		}
	}
	if got := onCluster(t, c); !slices.Equal(got, []uint64{0, 1, 2, 3}) {
		t.Errorf("got %v", got)
	}
}

func TestAStrayMessageBecomesAGap(t *testing.T) {
	c := startServer(t)()
	must(t, c.prepare(t.Context()))
	_, err := c.js.Publish(t.Context(), subjectPrefix+"stray", []byte("no event"))
	must(t, err)
	must(t, c.open(t.Context()))
	if events := upToLast(t, c.Journal, 0); len(events) != 1 || events[0].GetGap().GetLostEvents() != 1 {
		t.Errorf("got %v", events)
	}
}
