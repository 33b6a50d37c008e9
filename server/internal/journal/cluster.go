package journal

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	natsd "github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	// retryPause is the wait after a cluster has failed.
	retryPause = 500 * time.Millisecond
	// usualReplicas outlast the loss of one server.
	usualReplicas = 3
	// leastMajor and leastMinor are the first version of nats-server with atomic
	// batches. An older one takes a batch's messages singly, and answers only for the last.
	leastMajor, leastMinor = 2, 12
)

var (
	errConnecting = errors.New("not yet connected to the fleet's cluster")
	errTooOld     = fmt.Errorf("a fleet needs nats-server %d.%d or later, as an older one would lose events: upgrade it", leastMajor, leastMinor)
)

// Cluster is the journal that a fleet shares. Sniffers forward to it, and hubs serve it.
type Cluster struct {
	*Journal
	// These are applied once, since they may be changed from elsewhere.
	limits   Limits
	replicas int

	streamReplicas atomic.Int64  // as the stream has them, for the roster to follow
	forwarded      atomic.Uint64 // the last seq of the local journal that the cluster has
	acknowledged   atomic.Uint64 // events
}

// Connect does not wait for the cluster, and never gives up on it. Limits and
// replicas of zero stay as they are.
func Connect(urls string, limits Limits, replicas int, options ...nats.Option) (*Cluster, error) {
	conn, err := nats.Connect(urls, append([]nats.Option{
		nats.RetryOnFailedConnect(true), nats.MaxReconnects(-1), nats.ReconnectWait(retryPause), nats.IgnoreAuthErrorAbort(),
		nats.ReconnectBufSize(-1), // the local journal is the buffer
		nats.PingInterval(10 * time.Second),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			slog.Warn("the fleet's cluster objects", "cause", err)
		}),
	}, options...)...)
	if err != nil {
		return nil, fmt.Errorf("cannot use the fleet's cluster: %w", err)
	}
	j, err := newJournal(conn)
	j.isShared, j.problem = true, errConnecting
	return &Cluster{Journal: j, limits: limits, replicas: replicas}, err
}

// Close ends the connection.
func (c *Cluster) Close() { c.conn.Close() }

// Connected reports whether the cluster can be reached, and did its last work.
func (c *Cluster) Connected() bool { return c.conn.IsConnected() && c.Problem() == nil }

// checkServer refuses the server at the other end of the connection, if it is too old.
func (c *Cluster) checkServer() error {
	var major, minor int
	version := c.conn.ConnectedServerVersion()
	if version == "" {
		return nats.ErrDisconnected
	}
	if _, err := fmt.Sscanf(version, "%d.%d", &major, &minor); err == nil && cmp.Or(major-leastMajor, minor-leastMinor) >= 0 {
		return nil
	}
	return fmt.Errorf("the server %q at %s is nats-server %s, which is too old: %w", c.conn.ConnectedServerName(), c.conn.ConnectedUrlRedacted(), version, errTooOld)
}

// persist runs work again after each failure, until it is done or ctx ends.
// Work calls [Cluster.works] when it has got through.
func (c *Cluster) persist(ctx context.Context, work func() error) {
	for {
		err := c.prepare(ctx)
		if err == nil {
			err = work()
		}
		if err == nil || ctx.Err() != nil {
			return
		}
		err = fmt.Errorf("the fleet's cluster: %w", c.explain(err))
		if before := c.Problem(); before == nil || before.Error() != err.Error() {
			if errors.Is(err, errTooOld) {
				slog.Error("refusing the fleet's server", "cause", err)
			} else {
				slog.Warn("waiting for the fleet", "cause", err)
			}
		}
		c.setProblem(err)
		select {
		case <-time.After(retryPause):
		case <-ctx.Done():
		}
	}
}

func (c *Cluster) works() {
	if c.setProblem(nil) {
		slog.Info("connected to the fleet", "server", c.conn.ConnectedUrlRedacted())
	}
}

// prepare makes sure of the connection and of the stream.
func (c *Cluster) prepare(ctx context.Context) error {
	if err := c.checkServer(); err != nil {
		return err
	}
	config, err := c.provideStream(ctx, usualReplicas)
	// Only JetStream knows whether it is clustered: a lone leaf node, too, has a cluster's name.
	if c.replicas == 0 && hasCode(err, natsd.JSStreamReplicasNotSupportedErr) {
		config, err = c.provideStream(ctx, 1)
	}
	switch {
	case hasCode(err, natsd.JSStreamReplicasNotSupportedErr, natsd.JSClusterNoPeersErrF, natsd.JSInsufficientResourcesErr):
		return fmt.Errorf("it cannot keep %d replicas of %d MiB: add servers or storage, or lower --fleet-replicas or a hub's --journal-size: %w",
			config.Replicas, config.MaxBytes>>20, err)
	case err != nil:
		return err
	case !config.AllowAtomicPublish:
		return fmt.Errorf("a server behind %q keeps the stream and has no atomic batches, so it is too old: %w", c.conn.ConnectedServerName(), errTooOld)
	}
	if c.streamReplicas.Store(int64(config.Replicas)); c.replicas > 0 {
		if err := c.replicateRoster(ctx); err != nil {
			return err
		}
	}
	c.limits, c.replicas = Limits{}, 0
	return nil
}

// provideStream gives a new stream so many replicas, unless they have been set.
func (c *Cluster) provideStream(ctx context.Context, replicas int) (jetstream.StreamConfig, error) {
	config := streamConfig(jetstream.FileStorage, clusterBytes)
	config.Replicas = replicas
	return c.provide(ctx, config, c.limits, func(config *jetstream.StreamConfig) {
		// A stream that an old server made lacks batches, also after its upgrade.
		config.Replicas, config.AllowAtomicPublish = cmp.Or(c.replicas, config.Replicas), true
	})
}

func hasCode(err error, codes ...natsd.ErrorIdentifier) bool {
	refusal, ok := errors.AsType[*jetstream.APIError](err)
	return ok && slices.Contains(codes, natsd.ErrorIdentifier(refusal.ErrorCode))
}
