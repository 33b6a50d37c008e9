package station

import "sync"

// maxWindow bounds the samples kept for one command: 3.3 s at 10 MS/s.
const maxWindow = 1 << 25

// An ear counts the samples that are received, and keeps them while it is open.
type ear struct {
	news chan struct{}

	mu     sync.Mutex
	count  int64
	isOpen bool
	window []complex64
}

func (e *ear) add(samples []complex64) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.count += int64(len(samples)); e.isOpen && len(e.window) < maxWindow {
		e.window = append(e.window, samples...)
	}
	select {
	case e.news <- struct{}{}:
	default:
	}
}

// open begins a window, and returns the index of its first sample.
func (e *ear) open() int64 {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.isOpen, e.window = true, e.window[:0]
	return e.count
}

func (e *ear) close() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.isOpen = false
}

func (e *ear) heard() (window []complex64, count int64) {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.window, e.count
}
