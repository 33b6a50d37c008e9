package journal

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"google.golang.org/protobuf/proto"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

const (
	// rosterBucket holds each sniffer's last nfctap.v1.GetStatusResponse, by its name.
	rosterBucket = "NFCTAP_V1_SNIFFERS"
	// rosterAge is how long a silent sniffer is missed before it is forgotten.
	rosterAge = 24 * time.Hour
)

// A Report is what a sniffer last said of itself.
type Report struct {
	Sniffer string
	Time    time.Time // by the cluster's clock
	Status  *pb.GetStatusResponse
}

// roster creates the bucket if there is none.
func (c *Cluster) roster(ctx context.Context) (jetstream.KeyValue, error) {
	roster, err := c.js.KeyValue(ctx, rosterBucket)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		return c.js.CreateKeyValue(ctx, jetstream.KeyValueConfig{Bucket: rosterBucket, TTL: rosterAge, MaxBytes: 64 << 20, Replicas: int(c.streamReplicas.Load())})
	}
	return roster, err
}

// replicateRoster gives the bucket, if there is one, as many replicas as the stream has.
func (c *Cluster) replicateRoster(ctx context.Context) error {
	stream, err := c.js.Stream(ctx, "KV_"+rosterBucket)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil
	} else if err != nil {
		return err
	}
	if config, replicas := stream.CachedInfo().Config, int(c.streamReplicas.Load()); config.Replicas != replicas {
		config.Replicas = replicas
		_, err = c.js.UpdateStream(ctx, config)
	}
	return err
}

// Report tells the fleet's hubs how a sniffer is.
func (c *Cluster) Report(ctx context.Context, sniffer string, status *pb.GetStatusResponse) error {
	data, err := proto.Marshal(status)
	if err != nil {
		return err
	}
	roster, err := c.roster(ctx)
	if err == nil {
		_, err = roster.Put(ctx, sniffer, data)
	}
	return err
}

// Reports returns the last report of each sniffer, oldest first. One that reports
// meanwhile stands twice.
func (c *Cluster) Reports(ctx context.Context) (reports []Report, err error) {
	for f := batchAfter(0); ; {
		messages, err := c.request(ctx, "KV_"+rosterBucket, f)
		if len(messages) == 0 {
			return reports, err
		}
		for _, m := range messages {
			f = batchAfter(m.seq)
			if status := new(pb.GetStatusResponse); proto.Unmarshal(m.Data, status) == nil {
				reports = append(reports, Report{strings.TrimPrefix(m.subject, "$KV."+rosterBucket+"."), m.stored, status})
			}
		}
	}
}
