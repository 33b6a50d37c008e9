// Package progress shows on a terminal how far a file has been decoded.
package progress

import (
	"fmt"
	"os"
	"sync"
	"time"

	"golang.org/x/term"
)

const (
	// delay spares short files the flicker.
	delay     = 500 * time.Millisecond
	every     = 100 * time.Millisecond
	eraseLine = "\r\x1b[K"
)

// A Bar is the last line of a terminal. Its zero value shows nothing.
type Bar struct {
	mu    sync.Mutex
	shown bool
}

// Follow shows the share that is done, from 0 to 1, until stop is called. It does
// nothing unless standard error is a terminal.
func (p *Bar) Follow(done func() float64) (stop func()) {
	if !term.IsTerminal(int(os.Stderr.Fd())) || os.Getenv("TERM") == "dumb" {
		return func() {}
	}
	var drawing sync.WaitGroup
	stopped, began := make(chan struct{}), time.Now()
	drawing.Go(func() {
		for wait := delay; ; wait = every {
			select {
			case <-time.After(wait):
				p.draw(done(), time.Since(began))
			case <-stopped:
				p.Hide()()
				return
			}
		}
	})
	return func() {
		close(stopped)
		drawing.Wait()
	}
}

func (p *Bar) draw(done float64, elapsed time.Duration) {
	if done <= 0 {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	left := time.Duration(float64(elapsed) * (1 - done) / done).Round(time.Second)
	fmt.Fprintf(os.Stderr, "%sdecoding: %.0f %%, about %v left", eraseLine, 100*done, left)
	p.shown = true
}

// Hide clears the line for other output, until resume is called.
func (p *Bar) Hide() (resume func()) {
	if p.mu.Lock(); p.shown {
		fmt.Fprint(os.Stderr, eraseLine)
		p.shown = false
	}
	return p.mu.Unlock
}
