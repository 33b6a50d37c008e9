package server

import (
	"context"
	"errors"
	"net"
	"strings"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/nfctap/nfctap/blocks"
	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/test/daemontest"
)

// A feed is a source block that sends what a test gives it, and panics at nil.
type feed struct {
	Out    graph.Out[nfc.Event]
	events <-chan nfc.Event
}

func (f *feed) Run(ctx context.Context) error {
	for {
		select {
		case event := <-f.events:
			event.When()
			if err := f.Out.Send(ctx, event); err != nil {
				return err
			}
		case <-ctx.Done():
			return nil
		}
	}
}

func fedSource(name string) (Source, chan<- nfc.Event) {
	events := make(chan nfc.Event)
	loader := graph.Loader{Kinds: append(blocks.Kinds(), graph.Kind{Name: "feed", New: func() graph.Block { return &feed{events: events} }})}
	const text = "version: 1\nblocks: {feed: {type: feed}, events: {type: events}}\nconnections: [feed -> events]"
	return Source{name, func() (*graph.Graph, error) { return loader.Load(name, []byte(text)) }}, events
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type testDaemon struct {
	*Daemon
	t     *testing.T
	ended chan error
}

func start(t *testing.T, config Config) testDaemon {
	var noGRPC, noHTTP error
	config.GRPC, noGRPC = net.Listen("tcp", "127.0.0.1:0")
	config.HTTP, noHTTP = net.Listen("tcp", "127.0.0.1:0")
	must(t, errors.Join(noGRPC, noHTTP))
	d, err := Open(t.Context(), config)
	must(t, err)
	ended := make(chan error, 1)
	go func() {
		ended <- d.Run(t.Context())
		close(ended)
	}()
	t.Cleanup(func() { must(t, <-ended) })
	return testDaemon{d, t, ended}
}

func (d testDaemon) client() pb.SnifferServiceClient {
	return pb.NewSnifferServiceClient(daemontest.Dial(d.t.Context(), d.config.GRPC.Addr().String()))
}

func (d testDaemon) subscribe(request *pb.SubscribeRequest) grpc.ServerStreamingClient[pb.SubscribeResponse] {
	stream, err := d.client().Subscribe(d.t.Context(), request)
	must(d.t, err)
	_, _ = stream.Header() // a refusal shows at Recv
	return stream
}

func TestSlowSubscriberHoldsNobodyUpAndIsTold(t *testing.T) {
	source, feed := fedSource("radio")
	d := start(t, Config{Sources: []Source{source}, Limits: Limits{Bytes: 1 << 20}})
	slow, quick := d.subscribe(&pb.SubscribeRequest{}), d.subscribe(&pb.SubscribeRequest{})
	const total = 2500 // far more than the journal and the sockets hold
	for seq := uint64(1); seq <= total; seq++ {
		feed <- &nfc.Frame{Tech: nfc.A, Direction: nfc.Card, Data: make([]byte, 4096)}
		if seq%50 != 0 {
			continue
		}
		for want := seq - 49; want <= seq; want++ {
			if response, err := quick.Recv(); response.GetEvent().GetSeq() != want || response.GetEvent().GetFrame() == nil {
				t.Fatalf("for %d, the quick one gets %d: %v", want, response.GetEvent().GetSeq(), err)
			}
		}
	}
	var frames, lost uint64
	for frames+lost < total {
		response, err := slow.Recv()
		must(t, err)
		if lost += response.GetEvent().GetGap().GetLostEvents(); response.GetEvent().GetFrame() != nil {
			frames++
		}
		if seq := response.GetEvent().GetSeq(); seq != frames+lost {
			t.Fatalf("seq %d after %d frames and %d lost", seq, frames, lost)
		}
	}
	if lost == 0 {
		t.Error("the slow one was never slow enough")
	}
}

func TestLimitsAndRefusals(t *testing.T) {
	source, _ := fedSource("radio")
	d := start(t, Config{Sources: []Source{source}, MaxSubscribers: 1})
	client, ctx := d.client(), t.Context()
	check := func(want codes.Code) func(any, error) {
		return func(_ any, err error) {
			if t.Helper(); status.Code(err) != want {
				t.Errorf("got %v, want %v", err, want)
			}
		}
	}
	check(codes.OutOfRange)(d.subscribe(&pb.SubscribeRequest{AfterSeq: new(uint64(5))}).Recv())
	d.subscribe(&pb.SubscribeRequest{})
	check(codes.ResourceExhausted)(d.subscribe(&pb.SubscribeRequest{}).Recv())
	check(codes.ResourceExhausted)(client.Query(ctx, &pb.QueryRequest{Uid: make([]byte, maxRequestBytes)}))
	check(codes.InvalidArgument)(client.Query(ctx, &pb.QueryRequest{Techs: make([]pb.Tech, maxFilterEntries+1)}))
	check(codes.InvalidArgument)(client.Query(ctx, &pb.QueryRequest{PageToken: "next"}))
	check(codes.FailedPrecondition)(client.Tune(ctx, &pb.TuneRequest{}))
	check(codes.PermissionDenied)(client.GetStatus(metadata.AppendToOutgoingContext(ctx, "origin", "http://other.example"), &pb.GetStatusRequest{}))
}

func TestOneGraphsPanicLeavesTheOthersRunning(t *testing.T) {
	first, toFirst := fedSource("first")
	second, toSecond := fedSource("second")
	d := start(t, Config{Sources: []Source{first, second}})
	readyz := func(query string) string {
		return daemontest.Get("http://" + d.config.HTTP.Addr().String() + "/readyz" + query)
	}
	stream := d.subscribe(&pb.SubscribeRequest{})
	hears := func(feed chan<- nfc.Event, source string) {
		t.Helper()
		feed <- &nfc.FieldChange{On: true}
		if response, err := stream.Recv(); response.GetEvent().GetSource() != source {
			t.Fatalf("%v, %v", response, err)
		}
	}
	crash := func(feed chan<- nfc.Event) {
		t.Helper()
		if feed <- nil; !daemontest.Await(func() bool { return strings.Contains(readyz(""), `first: block "feed": panic`) }) {
			t.Fatal(readyz(""))
		}
	}
	crash(toFirst)
	if hears(toSecond, "second"); readyz("?source=second") != "ok\n" || readyz("?source=first") == "ok\n" {
		t.Error(readyz("?source=first"), readyz("?source=second"))
	}
	d.Reload()
	hears(toFirst, "first")

	crash(toFirst)
	toSecond <- nil
	if fault, ok := errors.AsType[*graph.BlockError](<-d.ended); !ok {
		t.Errorf("with no source left, it ends with %v", fault)
	}
}

func TestAVisitRunsFromACardsUIDToItsLeaving(t *testing.T) {
	card := func(uid string, state nfc.CardState) nfc.Event {
		return &nfc.CardChange{Tech: nfc.A, UID: []byte(uid), State: state}
	}
	var p publisher
	var got []string
	for _, event := range []nfc.Event{
		&nfc.Frame{Tech: nfc.A}, card("x", nfc.Identified), &nfc.Frame{Tech: nfc.A}, &nfc.Frame{Tech: nfc.B}, &nfc.FieldChange{},
		card("y", nfc.Identified), card("x", nfc.Left), &nfc.Message{Tech: nfc.A}, card("y", nfc.Left), &nfc.Frame{Tech: nfc.A},
	} {
		got = append(got, string(p.visit(event)))
	}
	if want := ",x,x,,,y,x,y,y,"; strings.Join(got, ",") != want {
		t.Errorf("got %q", got)
	}
}
