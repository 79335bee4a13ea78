// Package lock is the lock manager.
//
// Taking a lock has two steps, because nobody may wait for a lock while holding
// a latch, yet a row must not change between being looked at and being asked
// for. Request never blocks, and is called under the latch. If it returns a
// Wait, the caller lets go of its latches, waits, and then looks again.
package lock

import (
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/internal/trace"
)

// A Kind is a kind of lockable thing.
type Kind uint8

// The kinds.
const (
	Table   Kind = iota // a heap and its trees as a whole
	AllRows             // every row of a heap: what row locks escalate to
	Row                 // one tuple
	Gap                 // the absence of keys in a tree
	Named               // whatever the engine's user says
)

func (k Kind) String() string { return [...]string{"table", "rows", "row", "gap", "name"}[k] }

// A Name says what is locked.
type Name struct {
	Item      uint64
	Container page.ContainerID
	Kind      Kind
}

func (n Name) String() string {
	if n.Kind == Named {
		return "a name"
	}
	return fmt.Sprintf("%s lock in container %d", n.Kind, n.Container)
}

// A Manager holds all the locks of one store.
//
// One mutex guards it, which gives deadlock detection a still picture. The
// mutex is held only for table operations, and most row locks never come here:
// a writer's lock is implicit in the tuple until somebody has to wait for it.
type Manager struct {
	events   *trace.Ring
	gapCount atomic.Int32 // number of gapSets; lets inserts skip the mutex

	mu           sync.Mutex
	queues       map[Name]*queue
	gaps         map[page.ContainerID]*gapTable
	search       uint64 // number of the current deadlock search
	lastDeadlock *Deadlock
}

// NewManager returns a manager with no locks.
func NewManager(events *trace.Ring) *Manager {
	return &Manager{events: events, queues: map[Name]*queue{}, gaps: map[page.ContainerID]*gapTable{}}
}

// A queue is the holders of one name, and those who wait for it: conversions
// first, then the rest in order of arrival.
type queue struct {
	name        Name
	holders     []*grant
	held        [modes]int32 // holders by mode
	first, last *Wait

	// Most queues only ever have one holder, which then needs no memory of its own.
	founder     grant
	founderList [1]*grant
}

// A grant is one owner's hold on one name.
type grant struct {
	owner *Owner
	queue *queue
	mode  Mode
	index int    // in queue.holders
	refs  int    // requests not yet matched by a Release
	order uint64 // among the owner's grants; zero if imposed
	shed  bool
}

func (m *Manager) queueFor(name Name) *queue {
	q := m.queues[name]
	if q == nil {
		q = &queue{name: name}
		m.queues[name] = q
	}
	return q
}

// grantOf searches whichever list is shorter: a table has many holders, and a
// transaction many rows.
func (q *queue) grantOf(o *Owner) *grant {
	if o == nil || q == nil {
		return nil
	}
	list := q.holders
	if len(o.grants) < len(list) {
		list = o.grants
	}
	for _, g := range list {
		if g.owner == o && g.queue == q {
			return g
		}
	}
	return nil
}

// heldAgainst returns the modes held by those whom o must respect.
func (q *queue) heldAgainst(o *Owner) (set modeSet) {
	held := q.held
	for _, own := range [...]*grant{q.grantOf(o), q.grantOf(o.Under)} {
		if own != nil {
			held[own.mode]--
		}
	}
	for mode, n := range held {
		if n > 0 {
			set |= Mode(mode).bit()
		}
	}
	return set
}

func (q *queue) give(o *Owner, mode Mode) *grant {
	g := q.grantOf(o)
	if g == nil {
		o.order++
		if q.founder.owner == nil {
			g, q.holders = &q.founder, q.founderList[:0]
		} else {
			g = new(grant)
		}
		if *g = (grant{owner: o, queue: q, index: len(q.holders), order: o.order}); o.grants == nil {
			o.grants = o.fewGrants[:0]
		}
		q.holders, o.grants = append(q.holders, g), append(o.grants, g)
		q.held[None]++
		o.count.Add(1)
	}
	g.refs++
	g.setMode(g.mode.Join(mode))
	return g
}

func (g *grant) setMode(mode Mode) {
	g.queue.held[g.mode]--
	g.mode = mode
	g.queue.held[mode]++
}

// revoke takes a grant out of its queue, but not out of its owner's list.
func (m *Manager) revoke(g *grant) {
	q := g.queue
	moved := q.holders[len(q.holders)-1]
	q.holders[g.index], moved.index = moved, g.index
	q.holders = slices.Delete(q.holders, len(q.holders)-1, len(q.holders))
	q.held[g.mode]--
	g.owner.count.Add(-1)
	m.admit(q)
}

// admit grants each waiting request that conflicts with no holder, and with no
// request ahead of it. It drops the queue once that is empty.
func (m *Manager) admit(q *queue) {
	var ahead modeSet
	for w := q.first; w != nil && (w.converts || ahead&X.bit() == 0); {
		next, obstacles := w.next, q.heldAgainst(w.owner)
		if !w.converts {
			obstacles |= ahead
		}
		if w.mode.conflicts()&obstacles == 0 {
			q.unlink(w)
			if w.duration == Held {
				w.owner.latest = q.give(w.owner, w.mode)
			}
			w.finish(nil)
			if w.converts { // a stronger mode can block less: U waits for IS, but not for S
				next, ahead = q.first, 0
			}
		} else {
			ahead |= w.mode.bit()
		}
		w = next
	}
	if len(q.holders) == 0 && q.first == nil {
		delete(m.queues, q.name)
	}
}

func (q *queue) link(w *Wait) {
	w.prev = q.last
	for w.converts && w.prev != nil && !w.prev.converts {
		w.prev, w.next = w.prev.prev, w.prev
	}
	q.connect(w.prev, w)
	q.connect(w, w.next)
}

func (q *queue) unlink(w *Wait) { q.connect(w.prev, w.next) }

func (q *queue) connect(before, after *Wait) {
	if before == nil {
		q.first = after
	} else {
		before.next = after
	}
	if after == nil {
		q.last = before
	} else {
		after.prev = before
	}
}
