package lock

import (
	"context"
	"slices"
	"time"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/trace"
)

// A Wait is a request that could not be granted at once.
type Wait struct {
	owner    *Owner
	name     Name
	mode     Mode
	duration Duration
	since    time.Time
	outcome  chan error

	// A request for a name stands in its queue...
	queue      *queue
	converts   bool
	prev, next *Wait
	// ...and an insert stands before a gap.
	key []byte
}

func (o *Owner) newWait(name Name, mode Mode, d Duration) *Wait {
	o.wait = &Wait{owner: o, name: name, mode: mode, duration: d, since: time.Now(), outcome: make(chan error, 1)}
	return o.wait
}

func (w *Wait) finish(err error) {
	w.owner.wait = nil
	w.outcome <- err
}

// Await blocks until the lock is granted, the owner is a deadlock's victim, the
// context ends or the timeout, if not zero, passes. No latch may be held.
func (w *Wait) Await(ctx context.Context, timeout time.Duration) error {
	m := w.owner.Manager
	m.events.Record(trace.LockWait, w.owner.ID, uint64(w.name.Container))
	m.breakDeadlocks(w)
	var expired <-chan time.Time
	if timeout > 0 {
		timer := time.NewTimer(timeout)
		defer timer.Stop()
		expired = timer.C
	}
	select {
	case err := <-w.outcome:
		return err
	case <-expired:
		return w.giveUp(errcode.LockTimeout.About(w.name.String()))
	case <-ctx.Done():
		return w.giveUp(ctx.Err())
	}
}

// Cancel withdraws the request, unless it has been granted meanwhile, in which
// case it returns nil.
func (w *Wait) Cancel() error { return w.giveUp(errcode.LockBusy.About(w.name.String())) }

func (w *Wait) giveUp(why error) error {
	m := w.owner.Manager
	m.mu.Lock()
	defer m.mu.Unlock()
	if w.owner.wait == w {
		m.refuse(w, why)
	}
	return <-w.outcome
}

func (m *Manager) refuse(w *Wait, why error) {
	w.finish(why)
	if w.queue != nil {
		w.queue.unlink(w)
		m.admit(w.queue)
		return
	}
	table := m.gaps[w.name.Container]
	table.inserts = slices.DeleteFunc(table.inserts, func(other *Wait) bool { return other == w })
}
