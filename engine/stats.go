package engine

import (
	"time"

	"github.com/hamaldb/hamal/internal/lock"
	"github.com/hamaldb/hamal/internal/trace"
)

// Stats are counts since the store was opened, unless they say otherwise.
type Stats struct {
	Commits     int64 // of transactions that wrote
	LogSyncs    int64
	LogBytes    int64 // written since the store was created
	LogSize     int64 // of the log's files, now
	PageReads   int64
	PageWrites  int64
	Checkpoints int64
	LockWaits   int64
	Deadlocks   int64

	ArchiveBacklog int64 // bytes of log that wait to be archived, now
	LostLogGroups  int64 // how many of the log's directory and its mirrors have failed
}

// Stats returns the store's counters.
func (s *Store) Stats() Stats {
	count := func(k trace.Kind) int64 { return int64(s.events.Count(k)) }
	return Stats{
		Commits:     count(trace.Commit),
		LogSyncs:    count(trace.LogSync),
		LogBytes:    int64(s.log.End()),
		LogSize:     s.log.DiskSize(),
		PageReads:   count(trace.PageRead),
		PageWrites:  count(trace.PageWrite),
		Checkpoints: count(trace.Checkpoint),
		LockWaits:   count(trace.LockWait),
		Deadlocks:   count(trace.Deadlock),

		ArchiveBacklog: s.copies.Backlog(),
		LostLogGroups:  int64(s.copies.Lost()),
	}
}

// A LockHolder describes a transaction that holds or wants a lock.
type LockHolder struct {
	ID    uint64 // as Tx.ID gives it
	Label uint64 // from its TxOptions
	Work  uint64 // tuples written
	Locks int    // not counting those of tuples that it has written and nobody else wants
	Wait  *LockWait
}

// A LockWait describes a wait for a lock.
type LockWait struct {
	Kind      string // table, rows, row, gap or name
	Container ID     // the tree for a gap, and otherwise the heap
	Mode      string
	Since     time.Time
	Blockers  []uint64 // ids of the transactions in the way
}

// A Deadlock describes a cycle of waits, and who was chosen to break it.
type Deadlock struct {
	At     time.Time
	Cycle  []LockHolder
	Victim uint64
}

// LockHolders says who holds locks and who waits for whom.
func (s *Store) LockHolders() []LockHolder { return describeHolders(s.txs.Locks().Holders()) }

// LastDeadlock returns the latest deadlock, if there has been one.
func (s *Store) LastDeadlock() (Deadlock, bool) {
	d := s.txs.Locks().LastDeadlock()
	if d == nil {
		return Deadlock{}, false
	}
	return Deadlock{d.At, describeHolders(d.Cycle), d.Victim}, true
}

func describeHolders(holders []lock.Holder) []LockHolder {
	all := make([]LockHolder, len(holders))
	for i, h := range holders {
		all[i] = LockHolder{ID: h.ID, Label: h.Label, Work: h.Work, Locks: h.Locks}
		if w := h.Wait; w != nil {
			all[i].Wait = &LockWait{w.Name.Kind.String(), ID(w.Name.Container), w.Mode.String(), w.Since, w.Blockers}
		}
	}
	return all
}
