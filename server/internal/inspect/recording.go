package inspect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sort"
	"sync"

	"github.com/nfctap/nfctap/sdrio"
)

// scanSamples are read at a time. They stay in the cache between the passes.
const scanSamples = 1 << 15

// A Recording gives any part of a file of samples, for drawing. It reads the file
// once for an overview, and after that only what is looked at closely.
type Recording struct {
	reader *sdrio.Reader

	mu        sync.RWMutex
	overview  overview
	stretches []stretch
	spool     *spool // for a file that can be read only in order
	isScanned bool
	problem   error
}

// NewRecording takes a reader over, which must be at its start. [Recording.Scan] reads it.
func NewRecording(reader *sdrio.Reader) *Recording {
	r := &Recording{reader: reader}
	if !reader.CanReadAt() {
		r.spool = new(spool)
	}
	return r
}

// Scan builds the overview, until the file or ctx ends. What it has got to can be drawn meanwhile.
func (r *Recording) Scan(ctx context.Context) {
	i, q := make([]float32, scanSamples), make([]float32, scanSamples)
	var (
		room []float32
		err  error
	)
	for n := 0; err == nil; err = cmp.Or(err, ctx.Err()) {
		if n, err = r.reader.Read(i, q); n > 0 {
			if !r.reader.IsComplex() {
				q = q[:0]
			}
			r.take(i[:n], q[:min(n, len(q))], &room)
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.isScanned = true; !errors.Is(err, io.EOF) {
		r.problem = cmp.Or(r.problem, fmt.Errorf("the samples end early: %w", err))
	}
}

func (r *Recording) take(i, q []float32, room *[]float32) {
	values, rate := amplitudeOf(i, q, room), r.reader.Rate()
	r.mu.Lock()
	defer r.mu.Unlock()
	if n := len(r.stretches); n == 0 {
		r.stretches = []stretch{{rate: rate}}
	} else if b := r.reader.Break(); b != nil {
		r.stretches = append(r.stretches, stretch{time: r.stretches[n-1].end() + float64(b.Skipped)/rate, rate: rate, first: r.overview.count})
	}
	r.stretches[len(r.stretches)-1].count += int64(len(i))
	r.overview.add(values)
	if r.spool != nil && r.problem == nil {
		if err := r.spool.write(i, q, rate); err != nil {
			r.problem = fmt.Errorf("only the outline of the later samples can be shown: %w", err)
		}
	}
}

// Close frees its files. Scan must have returned.
func (r *Recording) Close() {
	r.mu.Lock()
	defer r.mu.Unlock()
	if _ = r.reader.Close(); r.spool != nil {
		r.spool.close()
	}
}

// Progress returns the seconds that have been scanned, whether that is all, and
// what keeps any from being shown.
func (r *Recording) Progress() (seconds float64, isScanned bool, problem error) {
	r.mu.RLock()
	defer r.mu.RUnlock()
	if n := len(r.stretches); n > 0 {
		seconds = r.stretches[n-1].end()
	}
	return seconds, r.isScanned, r.problem
}

// within returns the stretches that reach into a span.
func (r *Recording) within(s Span) []stretch {
	all := r.stretches[sort.Search(len(r.stretches), func(k int) bool { return r.stretches[k].end() > s.From }):]
	return all[:sort.Search(len(all), func(k int) bool { return all[k].time > s.To })]
}

func (r *Recording) draw(c *canvas) {
	r.mu.RLock()
	defer r.mu.RUnlock()
	samples := &diskSamples{Recording: r}
	for _, s := range r.within(c.Span) {
		c.draw(s, &r.overview, samples)
	}
}

// diskSamples reads parts of a recording, into buffers of its own.
type diskSamples struct {
	*Recording
	i, q, room []float32
}

// read reports whether all the samples could be had.
func (d *diskSamples) read(first int64, count int) bool {
	from := d.reader
	if d.spool != nil {
		if from = d.spool.reader; from == nil {
			return false
		}
	}
	if d.i = slices.Grow(d.i[:0], count)[:count]; from.IsComplex() {
		d.q = slices.Grow(d.q[:0], count)[:count]
	}
	_, err := from.ReadAt(d.i, d.q, first)
	return err == nil
}

func (d *diskSamples) between(first, last int64) []float32 {
	if !d.read(first, int(last-first+1)) {
		return nil
	}
	return amplitudeOf(d.i, d.q, &d.room)
}
