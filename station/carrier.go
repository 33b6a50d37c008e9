package station

import "sync"

// A carrier yields what is queued, and otherwise its level.
type carrier struct {
	mu     sync.Mutex
	level  complex64
	queued []complex64
	sent   int64
	offAt  int64 // the sample at which it last went off
}

func (c *carrier) fill(chunk []complex64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	n := copy(chunk, c.queued)
	for k := n; k < len(chunk); k++ {
		chunk[k] = c.level
	}
	c.queued, c.sent = c.queued[n:], c.sent+int64(len(chunk))
}

// set changes the level at once, and drops what is queued.
func (c *carrier) set(level complex64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if level == 0 && c.level != 0 {
		c.offAt = c.sent
	}
	c.level, c.queued = level, nil
}

// queue returns the index at which the samples will have been sent. The field may end with them.
func (c *carrier) queue(samples []complex64, thenOff bool) int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.queued = append(c.queued, samples...)
	end := c.sent + int64(len(c.queued))
	if thenOff {
		c.level, c.offAt = 0, end
	}
	return end
}

func (c *carrier) lastOff() int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.offAt
}
