package engine

import (
	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/lock"
	"github.com/hamaldb/hamal/txmgr"
)

// An Isolation says what a transaction's plain reads see, and whether its
// locking scans lock gaps.
type Isolation uint8

// The isolation levels.
const (
	// RepeatableRead reads from one snapshot, taken at the first read, and locks gaps.
	RepeatableRead Isolation = iota
	// ReadUncommitted reads the newest version, committed or not.
	ReadUncommitted
	// ReadCommitted reads from a snapshot that lasts until Tx.EndStatement.
	ReadCommitted
	// CursorStability share-locks the tuple that a cursor is on, until it moves.
	CursorStability
	// Serializable share-locks all that it reads, gaps included.
	Serializable
)

func (i Isolation) repeatable() bool { return i == RepeatableRead || i == Serializable }

// An access is how one read goes about it.
type access struct {
	view txmgr.View
	lock lock.Mode // None for a plain read
	// dirty says that neither a snapshot nor a lock keeps others from changing what is read.
	dirty bool
}

// read locks a container's table for a read, and settles how the read is done.
func (t *Tx) read(c *container, m LockMode, before *txmgr.Savepoint) (access, error) {
	if err := m.checkForRow(); err != nil {
		return access{}, err
	}
	if m == NoLock && (t.isolation == Serializable || t.isolation == CursorStability) {
		m = Share
	}
	if err := c.lock(t, LockMode(lock.Mode(m).Intention())); err != nil {
		return access{}, err
	}
	a := access{view: t.inner.Newest(before), lock: lock.Mode(m)}
	switch {
	case m != NoLock || t.inner.HoldsTable(c.table, lock.X):
	case t.isolation == ReadUncommitted:
		a.dirty = true
	default:
		if a.view = t.inner.Snapshot(before); !a.view.Sees(txmgr.Stamp{Tx: c.creator}) {
			return access{}, errcode.NewerThanSnapshot.About(c.name())
		}
	}
	return a, nil
}

// checkSeen refuses a version, just locked, that the snapshot does not see, if
// the transaction has asked for that.
func (t *Tx) checkSeen(v txmgr.Version) error {
	if t.checksSeen() && !t.inner.Snapshot(nil).Sees(v.Stamp) {
		return ErrUnseenChange
	}
	return nil
}

func (t *Tx) checksSeen() bool { return t.refuseUnseen && t.keepsSnapshot() }

func (t *Tx) keepsSnapshot() bool { return t.isolation.repeatable() && t.inner.HasSnapshot() }
