package journal

import (
	"context"
	"errors"
	"time"
)

// checkInterval is how often a hub with no traffic asks how the stream is.
const checkInterval = 2 * time.Second

var errReplaced = errors.New("the fleet's stream has been replaced by a shorter one: start the hub again")

// Serve shows the cluster's new events to this journal's readers, and to each,
// until ctx ends. It polls, which leaves nothing to move when a server fails.
func (c *Cluster) Serve(ctx context.Context, each func(*Record)) (err error) {
	c.persist(ctx, func() error {
		failure := c.relay(ctx, each)
		if errors.Is(failure, errReplaced) {
			err, failure = failure, nil
		}
		return failure
	})
	return err
}

func (c *Cluster) relay(ctx context.Context, each func(*Record)) error {
	if _, err := c.Last(); err != nil {
		if _, err := c.roster(ctx); err != nil { // a sniffer may lack the right to create it
			return err
		}
		if err := c.open(ctx); err != nil {
			return err
		}
	}
	for checked := (time.Time{}); ; {
		last, _ := c.Last()
		if time.Since(checked) > checkInterval {
			state, err := c.state(ctx)
			if err != nil {
				return err
			}
			if state.LastSeq < last.Seq && state.Msgs == state.LastSeq {
				return errReplaced
			}
			c.works()
			checked = time.Now()
		}
		records, err := c.fetch(ctx, batchAfter(last.Seq))
		if err != nil {
			return err
		}
		if len(records) > 0 {
			c.announce(records...)
		}
		for _, r := range records {
			each(r)
		}
		if len(records) < batchRecords {
			time.Sleep(pollPause)
		}
	}
}
