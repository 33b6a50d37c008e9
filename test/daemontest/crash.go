package daemontest

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"google.golang.org/protobuf/proto"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

// Crash kills a daemon at a random moment, round after round, while a client
// follows it and resumes by seq. It then checks that the journal holds just what
// the client saw, and returns how many events that is. start must give the same
// --data-dir each time, and a source that never rests.
func Crash(ctx context.Context, rounds int, start func() (*Daemon, error)) (events int, err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	random := rand.New(rand.NewPCG(9, 9))
	var seen []*pb.Event
	for round := range rounds {
		d, err := start()
		if err != nil {
			return 0, err
		}
		life := time.Duration(50+random.IntN(450)) * time.Millisecond
		fresh, err := followToDeath(ctx, d, uint64(len(seen)), life)
		if d.Kill(); err != nil {
			return 0, fmt.Errorf("round %d: %w\n%s", round+1, err, &d.Log)
		}
		seen = append(seen, fresh...)
	}
	d, err := start()
	if err != nil {
		return 0, err
	}
	defer d.Kill()
	return len(seen), compare(ctx, d, seen)
}

// followToDeath kills the daemon when it has shown events for so long.
func followToDeath(ctx context.Context, d *Daemon, after uint64, life time.Duration) (events []*pb.Event, err error) {
	stream, err := d.Client(ctx).Subscribe(ctx, &pb.SubscribeRequest{AfterSeq: &after})
	for err == nil {
		var response *pb.SubscribeResponse
		if response, err = stream.Recv(); err != nil {
			break
		}
		if events = append(events, response.GetEvent()); len(events) == 1 {
			time.AfterFunc(life, d.Kill)
		}
		if got, want := response.GetEvent().GetSeq(), after+uint64(len(events)); got != want {
			return nil, fmt.Errorf("got seq %d for %d", got, want)
		}
	}
	if len(events) == 0 {
		return nil, err
	}
	return events, nil
}

func compare(ctx context.Context, d *Daemon, seen []*pb.Event) error {
	stream, err := d.Client(ctx).Subscribe(ctx, &pb.SubscribeRequest{AfterSeq: new(uint64(0))})
	if err != nil {
		return err
	}
	for _, want := range seen {
		response, err := stream.Recv()
		if err != nil {
			return err
		}
		if !proto.Equal(response.GetEvent(), want) {
			return fmt.Errorf("the client saw %v, and the journal holds %v", want, response.GetEvent())
		}
	}
	return nil
}
