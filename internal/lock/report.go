package lock

import (
	"cmp"
	"slices"
	"time"
)

// A Holder describes an owner at one moment.
type Holder struct {
	ID, Label, Work uint64
	Locks           int
	Wait            *Waiting // nil unless it waits
}

// Waiting describes a wait.
type Waiting struct {
	Name     Name
	Mode     Mode
	Since    time.Time
	Blockers []uint64
}

// A Deadlock describes a cycle of waits and how it was broken.
type Deadlock struct {
	At     time.Time
	Cycle  []Holder
	Victim uint64
}

// Holders describes every owner that holds or awaits a lock, by id.
func (m *Manager) Holders() []Holder {
	m.mu.Lock()
	defer m.mu.Unlock()
	owners := map[*Owner]bool{}
	for _, q := range m.queues {
		for _, g := range q.holders {
			owners[g.owner] = true
		}
		for w := q.first; w != nil; w = w.next {
			owners[w.owner] = true
		}
	}
	for _, table := range m.gaps {
		for _, set := range table.sets {
			owners[set.owner] = true
		}
		for _, w := range table.inserts {
			owners[w.owner] = true
		}
	}
	var all []Holder
	for o := range owners {
		all = append(all, m.describe(o))
	}
	slices.SortFunc(all, func(a, b Holder) int { return cmp.Compare(a.ID, b.ID) })
	return all
}

// LastDeadlock returns the latest deadlock, or nil.
func (m *Manager) LastDeadlock() *Deadlock {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.lastDeadlock
}

func (m *Manager) describe(o *Owner) Holder {
	h := Holder{ID: o.ID, Label: o.Label, Work: o.Work.Load(), Locks: len(o.grants) + len(o.gaps)}
	if w := o.wait; w != nil {
		h.Wait = &Waiting{Name: w.name, Mode: w.mode, Since: w.since}
		for blocker := range m.blockers(w) {
			if !slices.Contains(h.Wait.Blockers, blocker.ID) {
				h.Wait.Blockers = append(h.Wait.Blockers, blocker.ID)
			}
		}
	}
	return h
}

// A Hold is a lock as its owner has it.
type Hold struct {
	Name Name
	Mode Mode
}

// Held returns the owner's locks of one kind.
func (o *Owner) Held(kind Kind) (all []Hold) {
	o.Manager.mu.Lock()
	defer o.Manager.mu.Unlock()
	for _, g := range o.grants {
		if g.queue.name.Kind == kind {
			all = append(all, Hold{g.queue.name, g.mode})
		}
	}
	return all
}
