package graph

import "iter"

// A handover joins two blocks with no queue. The receiver's goroutine is a
// coroutine of the sender's: it runs on the same thread, from a Send until it
// asks for the next item. So the item stays in the cache, and no thread is woken.
type handover[T any] struct {
	item        T
	full, ended bool

	receiver   func()
	toReceiver func() (struct{}, bool)
	toSender   func(struct{}) bool
}

// drive makes run the receiver. It starts with the first item, or with the end.
func (h *handover[T]) drive(run func()) { h.receiver = run }

// resume lets the receiver run. The sender makes the coroutine, since one that is made on
// a locked thread, as the graph's caller may have, can run on no other.
func (h *handover[T]) resume() {
	if h.toReceiver == nil {
		h.toReceiver, _ = iter.Pull(func(yield func(struct{}) bool) {
			h.toSender = yield
			h.receiver()
		})
	}
	h.toReceiver()
}

// give returns when the receiver wants another item, or is done.
func (h *handover[T]) give(item T) {
	h.item, h.full = item, true
	if h.resume(); h.full {
		release(h.empty())
	}
}

func (h *handover[T]) take() (item T, ok bool) {
	if !h.full && !h.ended {
		h.toSender(struct{}{})
	}
	if !h.full {
		return item, false
	}
	return h.empty(), true
}

func (h *handover[T]) empty() (item T) {
	item, h.item, h.full = h.item, item, false
	return item
}

// end returns when the receiver is done.
func (h *handover[T]) end() {
	h.ended = true
	h.resume()
}
