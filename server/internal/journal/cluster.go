package journal

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// retryPause is the wait after a cluster has failed.
const retryPause = 500 * time.Millisecond

var errConnecting = errors.New("not yet connected to the fleet's cluster")

// Cluster is the journal that a fleet shares. Sniffers forward to it, and hubs serve it.
type Cluster struct {
	*Journal
	limits    Limits
	forwarded atomic.Uint64 // the last seq of the local journal that the cluster has
}

// Connect does not wait for the cluster, and never gives up on it.
func Connect(urls string, limits Limits, options ...nats.Option) (*Cluster, error) {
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
	return &Cluster{Journal: j, limits: limits}, err
}

// Close ends the connection.
func (c *Cluster) Close() { c.conn.Close() }

// Connected reports whether the cluster can be reached, and did its last work.
func (c *Cluster) Connected() bool { return c.conn.IsConnected() && c.Problem() == nil }

// replicas is how many copies a new stream gets.
func (c *Cluster) replicas() int {
	if c.conn.ConnectedClusterName() == "" {
		return 1
	}
	return 3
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
			slog.Warn("waiting for the fleet", "cause", err)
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
	if !c.conn.IsConnected() {
		return nats.ErrDisconnected
	}
	config := streamConfig(jetstream.FileStorage, clusterBytes)
	config.Replicas, config.AllowAtomicPublish = c.replicas(), true
	if _, err := c.provide(ctx, config, c.limits); err != nil {
		return err
	}
	c.limits = Limits{} // once: they may be changed from elsewhere
	return nil
}
