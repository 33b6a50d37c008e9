package journal

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	natsd "github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/nfctap/nfctap/test/daemontest"
	"github.com/nfctap/nfctap/test/needs"
)

// startServer returns a way to connect to a new JetStream of one server.
func startServer(t *testing.T) (connect func() *Cluster) {
	server := newServer(t, natsd.Options{})
	return func() *Cluster { return connectTo(t, server, 0) }
}

func newServer(t *testing.T, o natsd.Options) *natsd.Server {
	o.DontListen, o.NoSigs, o.JetStream, o.StoreDir, o.JetStreamMaxStore = true, true, true, t.TempDir(), 2*clusterBytes
	server, err := natsd.NewServer(&o)
	must(t, err)
	server.Start()
	t.Cleanup(server.Shutdown)
	server.ReadyForConnections(time.Minute)
	return server
}

func connectTo(t *testing.T, server *natsd.Server, replicas int) *Cluster {
	c, err := Connect("", Limits{}, replicas, nats.InProcessServer(server))
	must(t, err)
	t.Cleanup(c.Close)
	return c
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

// runServer runs a nats-server with JetStream on loopback, and returns its address.
func runServer(t *testing.T, program string, args ...string) string {
	address := daemontest.FreeAddress()
	host, port, _ := net.SplitHostPort(address)
	daemontest.Background(t, exec.Command(program, append(args, "--addr", host, "--port", port, "--jetstream", "--store_dir", t.TempDir())...))
	return address
}

func TestAnOldServerIsRefusedByNameAndVersion(t *testing.T) {
	program := needs.Program(t, "nats-server")
	version := strings.TrimPrefix(daemontest.Output(t, program, "--version"), "nats-server: v")
	if !strings.HasPrefix(version, "2.9.") && !strings.HasPrefix(version, "2.10.") && !strings.HasPrefix(version, "2.11.") {
		t.Skip("the system's nats-server is new enough:", version)
	}
	c, err := Connect(runServer(t, program, "--name", "attic"), Limits{}, 0)
	must(t, err)
	defer c.Close()
	l := open(t, "", Limits{})
	fill(t, l, 1, 10)
	go c.Forward(t.Context(), l, "door")
	daemontest.Await(func() bool { return errors.Is(c.Problem(), errTooOld) })
	if problem := fmt.Sprint(c.Problem()); !strings.Contains(problem, `"attic"`) || !strings.Contains(problem, version) || c.Forwarded()+c.Acknowledged() > 0 {
		t.Errorf("%d are forwarded: %s", c.Forwarded(), problem)
	}
	if _, err := c.js.Stream(t.Context(), streamName); !errors.Is(err, jetstream.ErrStreamNotFound) {
		t.Errorf("the stream: %v", err)
	}

	// Behind a new server, an old one shows only in its answers.
	_, err = c.provideStream(t.Context(), 1)
	must(t, err)
	m, err := l.recall(0)[0].message("door")
	must(t, err)
	if err := (&forwarder{Cluster: c}).commit(t.Context(), m, 5); !errors.Is(err, errTooOld) || c.Acknowledged() > 0 {
		t.Errorf("an answer for one event of five: %v", err)
	}
}

func TestALoneLeafNodeKeepsOneReplica(t *testing.T) {
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer silent.Close()
	hub := &url.URL{Scheme: "nats", Host: silent.Addr().String()}
	server := newServer(t, natsd.Options{ServerName: "leaf", LeafNode: natsd.LeafNodeOpts{Remotes: []*natsd.RemoteLeafOpts{{URLs: []*url.URL{hub}}}}})
	l := open(t, "", Limits{})
	fill(t, l, 1, 10)
	if err := connectTo(t, server, 3).prepare(t.Context()); err == nil || !strings.Contains(err.Error(), "--fleet-replicas") {
		t.Errorf("with three replicas: %v", err)
	}
	c := connectTo(t, server, 0)
	if forwardAll(t, c, l); c.conn.ConnectedClusterName() == "" || c.Acknowledged() != 10 {
		t.Errorf("%d are acknowledged by the cluster %q", c.Acknowledged(), c.conn.ConnectedClusterName())
	}
	must(t, c.Report(t.Context(), "door", nil))
}

func TestAStreamFromAnOldServerGainsBatches(t *testing.T) {
	c, l := startServer(t)(), open(t, "", Limits{})
	_, err := c.js.CreateStream(t.Context(), streamConfig(jetstream.FileStorage, clusterBytes))
	must(t, err)
	want := starts(fill(t, l, 1, 10))
	if forwardAll(t, c, l); !slices.Equal(onCluster(t, c), want) {
		t.Errorf("got %v", onCluster(t, c))
	}
}
