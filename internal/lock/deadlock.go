package lock

import (
	"iter"
	"time"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/trace"
)

// breakDeadlocks refuses requests until no cycle runs through a new wait.
//
// Every owner in a cycle is waiting, so a cycle closes only when a wait begins,
// and searching from each new wait finds them all.
func (m *Manager) breakDeadlocks(w *Wait) {
	m.mu.Lock()
	defer m.mu.Unlock()
	requester := w.owner
	for requester.wait == w {
		m.search++
		cycle := m.pathTo(requester, requester)
		if cycle == nil {
			return
		}
		victim := requester
		m.lastDeadlock = &Deadlock{At: time.Now()}
		for _, o := range cycle {
			if o.Work.Load() < victim.Work.Load() {
				victim = o
			}
			m.lastDeadlock.Cycle = append(m.lastDeadlock.Cycle, m.describe(o))
		}
		m.lastDeadlock.Victim = victim.ID
		m.events.Record(trace.Deadlock, requester.ID, victim.ID)
		m.refuse(victim.wait, errcode.Deadlock.About(victim.wait.name.String()))
	}
}

// pathTo returns the owners along a chain of waits from one to the goal, last first.
func (m *Manager) pathTo(goal, from *Owner) []*Owner {
	if from.wait == nil || from.searched == m.search {
		return nil
	}
	from.searched = m.search
	for blocker := range m.blockers(from.wait) {
		if blocker == goal {
			return []*Owner{from}
		}
		if path := m.pathTo(goal, blocker); path != nil {
			return append(path, from)
		}
	}
	return nil
}

// blockers yields those whom a request waits for. Holders come first, so that a
// cycle is not needlessly routed through the others in the queue.
func (m *Manager) blockers(w *Wait) iter.Seq[*Owner] {
	if w.queue == nil {
		return m.gaps[w.name.Container].covering(w.owner, w.key)
	}
	return func(yield func(*Owner) bool) {
		for _, g := range w.queue.holders {
			if g.owner != w.owner && g.owner != w.owner.Under && w.mode.waitsFor(g.mode) && !yield(g.owner) {
				return
			}
		}
		for ahead := w.prev; ahead != nil && !w.converts; ahead = ahead.prev {
			if w.mode.waitsFor(ahead.mode) && !yield(ahead.owner) {
				return
			}
			if ahead.mode == X && !ahead.converts {
				return // it waits for all the rest
			}
		}
	}
}
