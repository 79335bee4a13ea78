package handler

import (
	"runtime"
	"sync"
	"time"
)

// Threads lends threads to the busiest connections of a process.
//
// A goroutine that waits for a command is found by Go's poller and then queued
// for a thread, which costs more than a short statement does, and keeps it
// waiting whenever the system has given that thread's core to someone else. A
// thread that waits in the read itself is woken at once. But it keeps one of
// Go's processors meanwhile, so GOMAXPROCS grows by one for each.
type Threads struct {
	mu          sync.Mutex
	cores       int
	lent, added int
}

const threadsPerCore = 8

// NewThreads is for a process whose GOMAXPROCS nobody else sets.
func NewThreads() *Threads { return &Threads{cores: runtime.GOMAXPROCS(0)} }

func (t *Threads) borrow() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.lent == threadsPerCore*t.cores {
		return false
	}
	if t.lent++; t.lent > t.added {
		t.fit()
	}
	return true
}

// giveBack leaves the processor for a while, since each change stops the world.
func (t *Threads) giveBack() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.lent--
	time.AfterFunc(time.Second, func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.fit()
	})
}

func (t *Threads) fit() {
	if t.added != t.lent {
		t.added = t.lent
		runtime.GOMAXPROCS(t.cores + t.added)
	}
}
