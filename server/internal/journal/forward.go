package journal

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"regexp"
	"strconv"

	natsd "github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/nfctap/nfctap/proto/wire"
)

var snifferName = regexp.MustCompile(`^[\w-]{1,64}$`)

// CheckName says why a sniffer cannot have this name in a fleet, or returns nil.
func CheckName(name string) error {
	if !snifferName.MatchString(name) || name == ownSniffer {
		return fmt.Errorf("a sniffer cannot be named %q: give --name up to 64 letters, digits, _ and -, other than %q", name, ownSniffer)
	}
	return nil
}

// Forward copies a sniffer's journal to the cluster, each event once and in order,
// until that journal or ctx ends.
//
// The cluster alone knows how far that has got: the sniffer's last message there
// names the event to go on from. Each batch is stored whole or not at all, and only
// if that message is still the last. So no crash or time-out can repeat an event.
func (c *Cluster) Forward(ctx context.Context, local *Local, name string) {
	f := forwarder{Cluster: c, local: local, name: name}
	c.persist(ctx, func() error { return f.run(ctx) })
}

// Forwarded is the last seq of the local journal that is known to be on the cluster.
func (c *Cluster) Forwarded() uint64 { return c.forwarded.Load() }

// Acknowledged counts the events that the cluster has said it stored, of those that this process sent.
func (c *Cluster) Acknowledged() uint64 { return c.acknowledged.Load() }

type forwarder struct {
	*Cluster
	local *Local
	name  string
	tip   uint64     // the cluster's seq of this sniffer's last message
	sent  wire.Point // the last event that this process has forwarded
}

func (f *forwarder) subjects() string { return subject(f.name, wildcard, wildcard) }

func (f *forwarder) run(ctx context.Context) error {
	start, err := f.locate(ctx)
	if err != nil {
		return err
	}
	f.forwarded.Store(start.Seq)
	f.works()
	for records, err := range f.local.Follow(ctx, start.Seq) {
		if err != nil {
			return err
		}
		if err := f.publish(ctx, records); err != nil {
			return err
		}
		f.sent = records[len(records)-1].point()
		f.forwarded.Store(f.sent.Seq)
	}
	return nil
}

// locate finds the point of the local journal that the cluster has reached.
func (f *forwarder) locate(ctx context.Context) (wire.Point, error) {
	last, err := f.fetchOne(ctx, fetch{LastOf: f.subjects()})
	if err != nil {
		return wire.Point{}, err
	}
	if last == nil {
		f.tip = 0
		return f.locateByAge(ctx)
	}
	f.tip = last.Event.GetSeq()
	start, err := f.local.Resolve(ctx, wire.Point{Seq: last.ownSeq, Timestamp: last.Event.GetTimestamp()})
	if err == nil && start.Seq != last.ownSeq && f.sent.Seq > 0 {
		slog.Error("another sniffer of the fleet has this name: give each its own --name", "name", f.name)
		return f.sent, nil
	}
	return start, err
}

// locateByAge is for a cluster that holds nothing of this sniffer. If it has
// dropped events, whatever is older than all it keeps may have been among them.
func (f *forwarder) locateByAge(ctx context.Context) (wire.Point, error) {
	state, err := f.state(ctx)
	switch {
	case err != nil || state.FirstSeq <= 1:
		return wire.Point{}, err
	case f.sent.Seq > 0:
		return f.sent, nil
	case state.Msgs == 0:
		state.FirstTime = state.LastTime
	}
	start, err := f.local.pointAt(ctx, state.FirstTime)
	if err == nil && start.Seq > f.Forwarded() {
		slog.Warn("not forwarding the events that are older than all the fleet keeps", "up_to_seq", start.Seq)
	}
	return start, err
}

// publish sends the records as one of JetStream's atomic batches.
func (f *forwarder) publish(ctx context.Context, records []*Record) error {
	if err := f.checkServer(); err != nil { // the connection may have moved to another
		return err
	}
	id := nats.NewInbox() // unique
	for k, r := range records {
		m, err := r.message(f.name)
		if err != nil {
			return err
		}
		if k == 0 {
			m.Header.Set(natsd.JSExpectedLastSubjSeq, strconv.FormatUint(f.tip, 10))
			m.Header.Set(natsd.JSExpectedLastSubjSeqSubj, f.subjects())
		}
		if len(records) > 1 {
			m.Header.Set(natsd.JSBatchId, id)
			m.Header.Set(natsd.JSBatchSeq, strconv.Itoa(k+1))
		}
		if k == len(records)-1 {
			return f.commit(ctx, m, uint64(len(records)))
		}
		if err := f.conn.PublishMsg(m); err != nil {
			return err
		}
	}
	return nil
}

// commit sends the last message of a batch of count, and holds the answer to all of them.
func (f *forwarder) commit(ctx context.Context, m *nats.Msg, count uint64) error {
	if count > 1 {
		m.Header.Set(natsd.JSBatchCommit, "1")
	}
	ctx, cancel := context.WithTimeout(ctx, requestTime)
	defer cancel()
	reply, err := f.conn.RequestMsgWithContext(ctx, m) // the client's own PubAck leaves out the count
	if err != nil {
		return err
	}
	ack := natsd.JSPubAckResponse{PubAck: new(natsd.PubAck)}
	if err := json.Unmarshal(reply.Data, &ack); err != nil || ack.Error != nil || ack.Sequence == 0 {
		return fmt.Errorf("it did not take a batch: %.200s", reply.Data)
	}
	if stored := max(ack.BatchSize, 1); stored != count {
		return fmt.Errorf("it acknowledged %d events of a batch of %d: %w", stored, count, errTooOld)
	}
	f.tip = ack.Sequence
	f.acknowledged.Add(count)
	return nil
}
