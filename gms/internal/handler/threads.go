package handler

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// Threads lends threads to the busiest connections of a process.
//
// A goroutine that waits for a command is found by Go's poller and then queued
// for a thread, which costs more than a short statement does, and keeps it
// waiting whenever the system has given that thread's core to someone else. A
// thread that waits in the read itself is woken at once. But it keeps one of
// Go's processors meanwhile, so GOMAXPROCS grows by one for each.
//
// In a crowd it lends none. The poller then finds many commands at each look,
// and more threads would only take turns on the cores.
type Threads struct {
	cores int
	lent  atomic.Int64 // changed under mu

	mu    sync.Mutex
	added int64

	// Active connections are counted afresh in each period.
	period        time.Time // when this one began
	count, before int       // in this one, and in the one before
}

const (
	threadsPerCore = 8
	countPeriod    = time.Second
)

// NewThreads is for a process whose GOMAXPROCS nobody else sets.
func NewThreads() *Threads { return &Threads{cores: runtime.GOMAXPROCS(0)} }

// crowded counts a connection as active, and reports whether there are too many
// for each to have a thread. counted is the last period that it was counted in.
func (t *Threads) crowded(counted *time.Time, now time.Time) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if age := now.Sub(t.period); age >= countPeriod {
		t.period, t.count, t.before = now, 0, t.count
		if age >= 2*countPeriod {
			t.before = 0
		}
	}
	if !counted.Equal(t.period) {
		*counted = t.period
		t.count++
	}
	return max(t.count, t.before) > threadsPerCore*t.cores
}

func (t *Threads) borrow() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if int(t.lent.Load()) == threadsPerCore*t.cores {
		return false
	}
	if t.lent.Add(1) > t.added {
		t.fit()
	}
	return true
}

// giveBack leaves the processor for a while, since each change stops the world.
func (t *Threads) giveBack() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.lent.Add(-1)
	time.AfterFunc(time.Second, func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.fit()
	})
}

func (t *Threads) fit() {
	if lent := t.lent.Load(); lent != t.added {
		t.added = lent
		runtime.GOMAXPROCS(t.cores + int(lent))
	}
}

// spare reports whether there is a core for each borrower, and one for its client.
func (t *Threads) spare() bool { return 2*int(t.lent.Load()) <= t.cores }
