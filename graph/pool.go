package graph

import (
	"reflect"
	"sync"
	"sync/atomic"
)

// Shared counts the holders of a pooled item. Embed it in the item's struct.
// An item that came from no [Pool] is left to the garbage collector.
type Shared struct {
	holders atomic.Int32
	recycle func()
}

// Retain adds a holder, who must call Release.
func (s *Shared) Retain() { s.holders.Add(1) }

// Release drops a holder. The last one returns the item to its pool.
func (s *Shared) Release() {
	if s.holders.Add(-1) == 0 && s.recycle != nil {
		s.recycle()
	}
}

func (s *Shared) shared() *Shared { return s }

type sharer interface{ shared() *Shared }

// A Pool recycles items of a struct type T that embeds [Shared]. If *T has a
// Reset method, it is called as the item comes back. The zero Pool is ready.
//
// The queues bound how many items are out, and so the size of the pool.
type Pool[T any] struct {
	mu   sync.Mutex
	free []*T // last in, first out: that one is still in cache
}

// heirlooms has a [sync.Pool] for each type of item, with those of pools that were closed.
var heirlooms sync.Map

func heirloomsOf[T any]() *sync.Pool {
	all, _ := heirlooms.LoadOrStore(reflect.TypeFor[T](), new(sync.Pool))
	return all.(*sync.Pool)
}

// Close leaves the free items to the next pools of their type. New memory is dear, and the
// graph of a reader's command or of a file's stretch does not live long.
func (p *Pool[T]) Close() {
	for item := p.take(); item != nil; item = p.take() {
		heirloomsOf[T]().Put(item)
	}
}

// Get returns an item with one holder: the caller, until it sends the item.
func (p *Pool[T]) Get() *T {
	item := p.take()
	if item == nil {
		if item, _ = heirloomsOf[T]().Get().(*T); item == nil {
			item = new(T)
		}
		any(item).(sharer).shared().recycle = p.recycler(item)
	}
	any(item).(sharer).shared().holders.Store(1)
	return item
}

func (p *Pool[T]) take() *T {
	p.mu.Lock()
	defer p.mu.Unlock()
	last := len(p.free) - 1
	if last < 0 {
		return nil
	}
	item := p.free[last]
	p.free = p.free[:last]
	return item
}

func (p *Pool[T]) recycler(item *T) func() {
	return func() {
		if r, ok := any(item).(interface{ Reset() }); ok {
			r.Reset()
		}
		p.mu.Lock()
		defer p.mu.Unlock()
		p.free = append(p.free, item)
	}
}
