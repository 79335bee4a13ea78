package engine

import (
	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/txmgr"
)

// A Savepoint is a moment in a transaction. The zero value is its beginning.
type Savepoint struct {
	tx         *Tx
	inner      txmgr.Savepoint
	superseded int
	depth      int
}

// Savepoint returns the present moment. It need not be released.
func (t *Tx) Savepoint() Savepoint {
	return Savepoint{t, t.inner.Savepoint(), len(t.superseded.rows), t.depth}
}

// UndoTo takes back the changes made since a savepoint, and keeps the locks.
func (t *Tx) UndoTo(sp Savepoint) error {
	if err := t.forgetSince(sp); err != nil {
		return err
	}
	return t.inner.UndoTo(sp.inner)
}

// RollbackTo is UndoTo, and also frees the locks taken since the savepoint.
// Close the cursors opened since then first.
func (t *Tx) RollbackTo(sp Savepoint) error {
	if err := t.forgetSince(sp); err != nil {
		return err
	}
	return t.inner.RollbackTo(sp.inner)
}

// forgetSince is this package's part of going back to a savepoint.
func (t *Tx) forgetSince(sp Savepoint) error {
	if sp.tx != t && sp.tx != nil {
		return errcode.Invalid.About("the savepoint belongs to another transaction")
	}
	if sp.depth < t.depth {
		return errHalfDone
	}
	t.lastWritten = rowID{}
	t.superseded.undoTo(sp.superseded)
	t.postponed.stale = t.postponed.sorter != nil
	return nil
}

var errHalfDone = errcode.Invalid.About("the transaction is in the middle of another call")

// nested runs a part of a call that may run the caller's code. Until it returns,
// that code can neither commit the half-done work nor undo it from under the call.
func (t *Tx) nested(fn func() error) error {
	t.depth++
	defer func() { t.depth-- }()
	return fn()
}

// atomically is nested, and undoes fn's work if it fails.
func (t *Tx) atomically(fn func() error) error {
	sp := t.Savepoint()
	err := t.nested(fn)
	if err != nil && t.inner.Err() == nil {
		if failed := t.UndoTo(sp); failed != nil {
			return failed
		}
	}
	return err
}
