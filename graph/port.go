package graph

import (
	"context"
	"iter"
	"reflect"
	"slices"
)

// queueDepth is short, so that queued chunks stay in cache.
const queueDepth = 2

// An In is a port that receives items of type T from one [Out].
type In[T any] struct {
	queue  chan T
	direct *handover[T] // in place of the queue
	meter  *meter
}

// Ins is a port that takes any number of connections, each with its own queue.
type Ins[T any] []*In[T]

// An Out is a port that sends each item to every [In] connected to it.
type Out[T any] struct {
	to    []*In[T]
	meter *meter
}

// Connect joins two ports. It must be called before the graph runs.
func Connect[T any](from *Out[T], to *In[T]) { from.join(to, false) }

// Add returns a new input of the port, for [Connect].
func (p *Ins[T]) Add() *In[T] {
	*p = append(*p, new(In[T]))
	return (*p)[len(*p)-1]
}

// Turns is the number of the port's connections if all are direct, and else 0. The
// receivers have then done with an item when Send returns.
func (p *Out[T]) Turns() int {
	if slices.ContainsFunc(p.to, func(in *In[T]) bool { return in.direct == nil }) {
		return 0
	}
	return len(p.to)
}

// Receive returns the next item, or false at the end of the stream or on
// cancellation. The caller releases a [Shared] item.
func (p *In[T]) Receive(ctx context.Context) (item T, ok bool) {
	if ctx.Err() != nil {
		return item, false
	}
	select {
	case item, ok = <-p.queue:
	default:
		p.meter.pause()
		item, ok = p.await(ctx)
		p.meter.resume()
	}
	if ok {
		p.meter.received.Add(1)
	}
	return item, ok
}

func (p *In[T]) await(ctx context.Context) (item T, ok bool) {
	if p.direct != nil {
		return p.direct.take()
	}
	select {
	case item, ok = <-p.queue:
	case <-ctx.Done():
	}
	return item, ok
}

// All yields the items until the end of the stream or cancellation, and
// releases each [Shared] one after its turn.
func (p *In[T]) All(ctx context.Context) iter.Seq[T] {
	return func(yield func(T) bool) {
		for more := true; more; {
			item, ok := p.Receive(ctx)
			if !ok {
				return
			}
			more = yield(item)
			release(item)
		}
	}
}

// Send hands the item on, waiting while a queue is full. The caller's hold on
// a [Shared] item goes with it. The only error is the context's.
func (p *Out[T]) Send(ctx context.Context, item T) error {
	defer release(item)
	for _, in := range p.to {
		if s, ok := any(item).(sharer); ok {
			s.shared().Retain()
		}
		select {
		case in.queue <- item:
			continue
		default:
		}
		p.meter.pause()
		err := in.accept(ctx, item)
		if p.meter.resume(); err != nil {
			release(item)
			return err
		}
	}
	p.meter.sent.Add(1)
	return ctx.Err()
}

func (p *In[T]) accept(ctx context.Context, item T) error {
	if p.direct != nil {
		p.direct.give(item)
		return nil
	}
	select {
	case p.queue <- item:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func release[T any](item T) {
	if s, ok := any(item).(sharer); ok {
		s.shared().Release()
	}
}

// The interfaces below let the graph handle ports of any item type.

type port interface {
	itemType() reflect.Type
	attach(*meter)
	connected() bool
}

// An input is an [In] or an [Ins].
type input interface {
	port
	// vacancy returns the queue that a new connection would feed, or nil.
	vacancy() inbox
	inboxes() []inbox
}

// An inbox is an [In].
type inbox interface {
	fill() float64
	discard(context.Context)
	isDirect() bool
	// drive has the sender of a direct connection run the block.
	drive(run func())
}

type output interface {
	port
	join(to inbox, direct bool)
	feeds(inbox) bool
	end()
}

func (*In[T]) itemType() reflect.Type { return reflect.TypeFor[T]() }
func (p *In[T]) attach(m *meter)      { p.meter = m }
func (p *In[T]) connected() bool      { return p.queue != nil || p.direct != nil }
func (p *In[T]) isDirect() bool       { return p.direct != nil }
func (p *In[T]) drive(run func())     { p.direct.drive(run) }
func (p *In[T]) inboxes() []inbox     { return []inbox{p} }
func (p *In[T]) fill() float64        { return float64(len(p.queue)) / float64(max(cap(p.queue), 1)) }

func (p *In[T]) vacancy() inbox {
	if p.connected() {
		return nil
	}
	return p
}

func (p *In[T]) discard(ctx context.Context) {
	for p.queue != nil {
		select {
		case item, ok := <-p.queue:
			if !ok {
				return
			}
			release(item)
		case <-ctx.Done():
			return
		}
	}
}

func (*Ins[T]) itemType() reflect.Type { return reflect.TypeFor[T]() }
func (p *Ins[T]) vacancy() inbox       { return p.Add() }

func (p *Ins[T]) connected() bool {
	return len(*p) > 0 && !slices.ContainsFunc(*p, func(in *In[T]) bool { return !in.connected() })
}

func (p *Ins[T]) attach(m *meter) {
	for _, in := range *p {
		in.attach(m)
	}
}

func (p *Ins[T]) inboxes() (all []inbox) {
	for _, in := range *p {
		all = append(all, in)
	}
	return all
}

func (*Out[T]) itemType() reflect.Type { return reflect.TypeFor[T]() }
func (p *Out[T]) attach(m *meter)      { p.meter = m }
func (p *Out[T]) connected() bool      { return len(p.to) > 0 }

func (p *Out[T]) join(to inbox, direct bool) {
	in := to.(*In[T])
	if p.to = append(p.to, in); direct {
		in.direct = new(handover[T])
	} else {
		in.queue = make(chan T, queueDepth)
	}
}

func (p *Out[T]) feeds(to inbox) bool {
	in, ok := to.(*In[T])
	return ok && slices.Contains(p.to, in)
}

func (p *Out[T]) end() {
	for _, in := range p.to {
		if in.direct != nil {
			in.direct.end()
		} else {
			close(in.queue)
		}
	}
}
