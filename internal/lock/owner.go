package lock

import (
	"slices"
	"sync/atomic"
)

// A Duration says how long a granted lock lasts.
type Duration uint8

// The durations.
const (
	Held    Duration = iota // until it is released
	Instant                 // not at all: the requester only waits until it could have had it
)

// A Mark is a point in an owner's history of grants.
type Mark struct {
	order  uint64
	latest *grant
}

// An Owner holds locks, and waits for at most one. Set the exported fields
// before the first request.
type Owner struct {
	Manager *Manager
	ID      uint64
	Label   uint64
	// Under is an owner whose locks do not stand in this one's way.
	Under *Owner
	// Work is how much would be lost by choosing this owner as a deadlock's victim.
	Work atomic.Uint64

	count atomic.Int64

	// Guarded by the manager's mutex. Others grant to an owner that waits, and
	// impose on one that runs.
	order    uint64
	latest   *grant // of the last request granted
	grants   []*grant
	gaps     []*gapSet
	wait     *Wait
	searched uint64

	fewGrants [4]*grant // where grants start out
}

// Request asks for a lock. It returns nil if it is granted; otherwise the
// request is queued, and the caller must Await or Cancel it. Asking for a lock
// already held converts it, and counts one more reference.
func (o *Owner) Request(name Name, mode Mode, d Duration) *Wait {
	o.Manager.mu.Lock()
	defer o.Manager.mu.Unlock()
	return o.request(name, mode, d)
}

// RequestIfKnown is Request for X, but does nothing if nobody holds or wants
// the lock. It is for a writer whose lock will be implicit in what it writes.
func (o *Owner) RequestIfKnown(name Name) *Wait {
	o.Manager.mu.Lock()
	defer o.Manager.mu.Unlock()
	if o.Manager.queues[name] == nil {
		return nil
	}
	return o.request(name, X, Held)
}

func (o *Owner) request(name Name, mode Mode, d Duration) *Wait {
	q := o.Manager.queueFor(name)
	own := q.grantOf(o)
	if own != nil {
		mode = own.mode.Join(mode)
	}
	converts := own != nil || q.grantOf(o.Under) != nil
	obstacles := q.heldAgainst(o)
	for w := q.last; w != nil && !converts && mode.conflicts()&obstacles == 0; w = w.prev {
		obstacles |= w.mode.bit()
	}
	if mode.conflicts()&obstacles != 0 && (own == nil || own.mode != mode) {
		w := o.newWait(name, mode, d)
		w.queue, w.converts = q, converts
		q.link(w)
		return w
	}
	if d == Held {
		o.latest = q.give(o, mode)
	}
	o.Manager.admit(q)
	return nil
}

// Impose records an X lock that the owner has held implicitly, so that others
// can queue behind it. Neither Release nor ReleaseAfter frees it.
func (o *Owner) Impose(name Name) {
	o.Manager.mu.Lock()
	defer o.Manager.mu.Unlock()
	o.impose(name)
}

func (o *Owner) impose(name Name) {
	q := o.Manager.queueFor(name)
	if g := q.grantOf(o); g == nil || g.mode != X {
		q.give(o, X).order = 0
	}
}

// Known reports whether anybody holds or wants a lock.
func (m *Manager) Known(name Name) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.queues[name] != nil
}

// withGrant runs fn under the mutex, if the owner holds the lock.
func (o *Owner) withGrant(name Name, fn func(*grant)) {
	o.Manager.mu.Lock()
	defer o.Manager.mu.Unlock()
	if g := o.Manager.queues[name].grantOf(o); g != nil {
		fn(g)
	}
}

// drop looks from the end, where the grant nearly always is.
func (o *Owner) drop(g *grant) {
	for i, other := range slices.Backward(o.grants) {
		if other == g {
			o.grants = slices.Delete(o.grants, i, i+1)
			break
		}
	}
	o.Manager.revoke(g)
}

// Release takes back one request, and reports whether the lock went with it.
func (o *Owner) Release(name Name) (freed bool) {
	o.withGrant(name, func(g *grant) {
		g.refs--
		if freed = g.refs == 0 && g.order != 0; freed {
			o.drop(g)
		}
	})
	return freed
}

// Forget frees a lock however often it was requested.
func (o *Owner) Forget(name Name) { o.withGrant(name, o.drop) }

// Shed frees a lock that a write has just made implicit, if it is the newest
// and nobody waits for it. It reports whether it did.
func (o *Owner) Shed(name Name) (shed bool) {
	o.withGrant(name, func(g *grant) {
		if shed = g == o.latest && g.order == o.order && g.queue.first == nil; shed {
			g.shed, o.latest = true, nil
			o.drop(g)
		}
	})
	return shed
}

// Unshed must precede an undo to a mark, which ends implicit locks. It brings
// back the one lock from before the mark that can have been shed after it.
func (o *Owner) Unshed(mark Mark) {
	o.Manager.mu.Lock()
	defer o.Manager.mu.Unlock()
	if g := mark.latest; g != nil && g.shed {
		g.shed = false
		o.impose(g.queue.name)
	}
}

// Downgrade weakens a lock that is held in mode from.
func (o *Owner) Downgrade(name Name, from, to Mode) {
	o.withGrant(name, func(g *grant) {
		if g.mode == from {
			g.setMode(to)
			o.Manager.admit(g.queue)
		}
	})
}

// ReleaseCovered frees the row locks that a lock on all rows has made needless.
func (o *Owner) ReleaseCovered(all Name, mode Mode) {
	o.Manager.mu.Lock()
	defer o.Manager.mu.Unlock()
	o.releaseIf(func(g *grant) bool {
		return g.queue.name.Kind == Row && g.queue.name.Container == all.Container && mode.Covers(g.mode)
	})
}

// Count returns the number of locks held, gaps aside.
func (o *Owner) Count() int { return int(o.count.Load()) }

// Mark returns the present point in the owner's history.
func (o *Owner) Mark() Mark {
	o.Manager.mu.Lock()
	defer o.Manager.mu.Unlock()
	return Mark{o.order, o.latest}
}

// ReleaseAfter frees the locks first granted after a mark. Earlier locks keep
// any conversion or growth.
func (o *Owner) ReleaseAfter(mark Mark) {
	o.Manager.mu.Lock()
	defer o.Manager.mu.Unlock()
	o.releaseIf(func(g *grant) bool { return g.order > mark.order })
	o.releaseGapsAfter(mark)
}

// ReleaseAll frees every lock.
func (o *Owner) ReleaseAll() {
	o.Manager.mu.Lock()
	defer o.Manager.mu.Unlock()
	o.releaseIf(func(*grant) bool { return true })
	o.releaseGapsAfter(Mark{})
}

func (o *Owner) releaseIf(chosen func(*grant) bool) {
	o.grants = slices.DeleteFunc(o.grants, func(g *grant) bool {
		if !chosen(g) {
			return false
		}
		o.Manager.revoke(g)
		return true
	})
}
