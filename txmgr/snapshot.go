package txmgr

import (
	"slices"
	"sync/atomic"

	"github.com/hamaldb/hamal/internal/wal"
)

// A snapshot is the set of transactions that had finished at one moment. A
// rollback restores all that its transaction touched before the transaction
// leaves the running set, so whatever bears a finished id was committed.
type snapshot struct {
	nextID  TxID
	running []TxID
	// No record before pin was written by a transaction that the snapshot does
	// not see. Pins grow from older snapshots to newer.
	pin          wal.LSN
	older, newer *snapshot
	released     atomic.Bool // what it needs may be gone
}

func (s *snapshot) sees(id TxID) bool {
	if id >= s.nextID {
		return false
	}
	if len(s.running) == 0 || id < s.running[0] {
		return true
	}
	_, running := slices.BinarySearch(s.running, id)
	return !running
}

// HasSnapshot reports whether the transaction holds a snapshot.
func (t *Tx) HasSnapshot() bool { return t.snap != nil }

// Replaces is told the writer of each version that the transaction replaces.
func (t *Tx) Replaces(writer TxID) {
	t.overtook = t.overtook || t.snap != nil && !t.Is(writer) && !t.snap.sees(writer)
}

// Overtook reports whether the transaction has replaced a version that its
// snapshot does not see.
func (t *Tx) Overtook() bool { return t.overtook }

// TakeSnapshot takes a snapshot, unless the transaction holds one.
func (t *Tx) TakeSnapshot() {
	if t.snap == nil && t.state == active {
		t.snap = t.m.takeSnapshot()
	}
}

// ReleaseSnapshot gives the snapshot up. Views made from it stop working.
func (t *Tx) ReleaseSnapshot() {
	if t.snap != nil {
		t.m.releaseSnapshot(t.snap)
		t.snap, t.overtook = nil, false
	}
}

func (m *Manager) takeSnapshot() *snapshot {
	s := new(snapshot)
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.runningIDs == nil {
		m.runningIDs = make([]TxID, len(m.running))
		for i, t := range m.running {
			m.runningIDs[i] = t.id
		}
	}
	s.nextID, s.running, s.pin, s.older = m.nextID, m.runningIDs, m.oldestWrite(), m.newestSnapshot
	if m.newestSnapshot = s; s.older == nil {
		m.oldestSnapshot = s
	} else {
		s.older.newer = s
	}
	return s
}

func (m *Manager) releaseSnapshot(s *snapshot) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.unlist(s)
}

func (m *Manager) unlist(s *snapshot) {
	if s.released.Swap(true) {
		return
	}
	if s.older == nil {
		m.oldestSnapshot = s.newer
	} else {
		s.older.newer = s.newer
	}
	if s.newer == nil {
		m.newestSnapshot = s.older
	} else {
		s.newer.older = s.older
	}
	s.older, s.newer = nil, nil
}

// oldestWrite returns the LSN before which no running transaction has a record.
// The mutex is held.
func (m *Manager) oldestWrite() wal.LSN {
	if len(m.running) > 0 {
		return m.running[0].first
	}
	return m.cfg.Log.End()
}

// horizon returns the LSN before which every record's transaction has finished
// and is seen by every snapshot. It first ends snapshots that are over the limit.
func (m *Manager) horizon() wal.LSN {
	m.mu.Lock()
	defer m.mu.Unlock()
	horizon := m.oldestWrite()
	for s := m.oldestSnapshot; s != nil; s = m.oldestSnapshot {
		if int64(horizon-s.pin) <= m.cfg.SnapshotLogLimit {
			return s.pin
		}
		m.unlist(s)
	}
	return horizon
}
