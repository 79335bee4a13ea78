package engine

import (
	"errors"

	"github.com/hamaldb/hamal/internal/lock"
	"github.com/hamaldb/hamal/tuples"
	"github.com/hamaldb/hamal/txmgr"
)

// A locking scan looks at the next entry, locks the gap before it and its row,
// and then looks again. If the entry is still next and unchanged, nobody can
// change that any more: writers of an entry hold its row's lock, and inserters
// check the gap under the latch that the second look needed.

func (s *scan) nextLocked() (bool, error) {
	for s.marked.open = false; !s.done; {
		more, err := s.cursor.Peek(&s.entry)
		if err != nil {
			return false, err
		}
		found := false
		switch {
		case !more || !s.inRange(s.entry.Key):
			s.done, err = s.lockEnd(more)
			s.done = s.done && !s.revisitMarked()
		case s.leavesMarked() && s.revisitMarked():
		case s.entry.Deleted && !s.tx.inner.Rival(s.entry.Tx):
			found, err = s.passDeleted()
		default:
			found, err = s.lockNext()
		}
		if found || err != nil {
			return found, err
		}
	}
	return false, nil
}

// unchanged looks again, and reports whether it sees what it saw: the entry, or
// if there was none, the end of the tree.
func (s *scan) unchanged(hadEntry bool) (bool, error) {
	more, err := s.cursor.Peek(&s.again)
	same := more == hadEntry && (!more || s.again.Version == s.entry.Version && s.again.Compare(s.entry.Position) == 0)
	return same && err == nil, err
}

// lockEnd locks the gap after the last entry in range.
func (s *scan) lockEnd(more bool) (done bool, err error) {
	if !s.tx.isolation.repeatable() {
		return true, nil
	}
	if err := s.lockGap(more, false); err != nil {
		return false, err
	}
	return s.unchanged(more)
}

// passDeleted deals with a marked entry that no other transaction can bring
// back. Its row needs no lock, and may be gone.
func (s *scan) passDeleted() (found bool, err error) {
	if s.locksGapsAsItGoes() {
		if err := s.lockGap(true, true); err != nil {
			return false, err
		}
	}
	if same, err := s.unchanged(true); !same {
		return false, err
	}
	s.passEntry()
	if err := s.tx.checkSeen(s.entry.Version); err != nil {
		return false, err
	}
	return s.load(s.entry, s.view, !s.options.KeysOnly) // its own mark may be hidden from it
}

func (s *scan) lockNext() (found bool, err error) {
	// A scan that waits for a row already holds the gap before it. One that may
	// pass over the row locks the gap only if it does not.
	gapFirst := s.options.OnLocked == Wait && !s.options.Unique
	if gapFirst {
		if err := s.lockGap(true, true); err != nil {
			return false, err
		}
	}
	held, same, err := s.lockRow()
	if errors.Is(err, errPassOver) {
		s.cursor.Pass(s.entry.Position)
		s.resumeGapAfter(s.entry.Key)
		return false, nil
	}
	if same && !gapFirst && s.locksGapsAsItGoes() {
		if err = s.lockGap(true, true); err == nil {
			same, err = s.unchanged(true)
		}
	}
	if !same || err != nil {
		held.Release()
		return false, err
	}
	s.passEntry()
	check := s.tx.checksSeen()
	if found, err = s.load(s.entry, s.view, !s.options.KeysOnly || check); err == nil && check {
		if err = s.tx.checkSeen(s.entry.Version); err == nil && found {
			err = s.tx.checkSeen(s.reader.Newest)
		}
	}
	if s.held = held; !found && !s.tx.isolation.repeatable() {
		s.held.Release()
	}
	return found, err
}

var errPassOver = errors.New("the row is locked, and not worth waiting for")

// lockRow is lockEntry with the scan's own policy.
func (s *scan) lockRow() (held tuples.Request, same bool, err error) {
	onLocked := s.options.OnLocked
	asks := onLocked == Wait && s.options.Worth != nil && !s.tx.isolation.repeatable()
	if asks {
		onLocked = NoWait
	}
	held, same, err = s.lockEntry(s.tx, s.tree, s.lock, onLocked)
	if !errors.Is(err, ErrLockBusy) {
		return held, same, err
	}
	if onLocked == SkipLocked {
		return held, false, errPassOver
	}
	if asks {
		if err = s.tx.inner.Committed(&s.before, s.askWorth); err == nil {
			return s.lockEntry(s.tx, s.tree, s.lock, Wait)
		}
	}
	return held, false, err
}

// askWorth returns errPassOver unless the entry's committed tuple is worth a wait.
func (s *scan) askWorth(committed txmgr.View) error {
	// The view protects only what was still there when it was made.
	if same, err := s.unchanged(true); !same {
		return err
	}
	worth, err := s.load(s.entry, committed, true)
	if worth {
		worth, err = s.options.Worth(s.tuple)
	}
	if err == nil && !worth {
		return errPassOver
	}
	return err
}

// lockEntry locks the row of the entry that was just peeked at. If same is
// false, the entry has changed or is no longer next, and no lock is held.
//
// A scan keeps the lock that it waited for if the row's entry is still next,
// whatever its version now: to queue again would let others overtake it.
func (s *scan) lockEntry(tx *Tx, t *Tree, mode lock.Mode, onLocked OnLocked) (held tuples.Request, same bool, err error) {
	var writer txmgr.TxID
	if tx.inner.Rival(s.entry.Tx) {
		writer = s.entry.Tx
	}
	if held, err = t.heap.tuples.Request(tx.inner, s.entry.At, writer, mode); err != nil {
		return held, false, err
	}
	if held.Wait == nil {
		if same, err = s.unchanged(true); !same {
			held.Release()
		}
		return held, same, err
	}
	// Before waiting, make sure that the location has not gone to another row.
	if same, err = s.unchanged(true); !same || onLocked != Wait {
		busy := held.Cancel()
		if held.Release(); same {
			err = busy
		}
		return held, false, err
	}
	if err = held.Await(); err != nil || !held.Holds() {
		return held, false, err
	}
	more, err := s.cursor.Peek(&s.again)
	if same = more && s.again.Compare(s.entry.Position) == 0 && !tx.inner.Rival(s.again.Tx); same {
		s.entry.Version = s.again.Version
	} else {
		held.Release()
	}
	return held, same, err
}

// leaveRow weakens or frees the lock of the row that the cursor is on.
func (s *scan) leaveRow() {
	if s.tx.isolation == CursorStability && s.lock != lock.X {
		s.held.Release()
	} else if s.lock == lock.U {
		s.held.Downgrade()
	}
	s.held = tuples.Request{}
}
