package txmgr

import (
	"fmt"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/lock"
	"github.com/hamaldb/hamal/internal/trace"
	"github.com/hamaldb/hamal/internal/wal"
)

// A Savepoint is a moment in a transaction. The zero value is its beginning.
type Savepoint struct {
	last     wal.LSN
	locks    lock.Mark
	work     uint64
	drops    int
	onCommit int
}

// Savepoint returns the present moment.
func (t *Tx) Savepoint() Savepoint {
	return Savepoint{t.last, t.owner.Mark(), t.owner.Work.Load(), len(t.drops), len(t.onCommit)}
}

// Written returns a savepoint that serves only to make a View, and costs less.
func (t *Tx) Written() Savepoint { return Savepoint{last: t.last} }

// UndoTo takes back the changes made since a savepoint, and keeps the locks.
func (t *Tx) UndoTo(sp Savepoint) error {
	if err := t.Err(); err != nil {
		return err
	}
	t.owner.Unshed(sp.locks)
	if err := t.undo(sp.last); err != nil {
		return t.abandon(err)
	}
	t.owner.Work.Store(sp.work)
	t.drops = t.drops[:min(sp.drops, len(t.drops))]
	t.onCommit = t.onCommit[:min(sp.onCommit, len(t.onCommit))]
	return nil
}

// RollbackTo is UndoTo, and also frees the locks taken since the savepoint.
func (t *Tx) RollbackTo(sp Savepoint) error {
	if err := t.UndoTo(sp); err != nil {
		return err
	}
	t.owner.ReleaseAfter(sp.locks)
	t.tables = nil // only a cache of what the owner holds
	return nil
}

// Rollback takes everything back and ends the transaction, unless it has ended.
func (t *Tx) Rollback() error {
	if t.state == finished {
		return nil
	}
	if t.last != 0 {
		if err := t.logRollback(); err != nil {
			return t.abandon(err)
		}
	}
	t.leave()
	t.finish()
	return nil
}

func (t *Tx) logRollback() error {
	if err := t.undo(0); err != nil {
		return err
	}
	t.startRecord(kindRolledBack, 0)
	at, err := t.appendReserved(0, t.reserved)
	if err != nil || t.state != prepared {
		return err
	}
	return t.m.cfg.Log.Flush(at) // or a crash would bring it back, prepared
}

// undo takes back, newest first, the records after an LSN.
func (t *Tx) undo(until wal.LSN) error {
	log := t.m.cfg.Log.Rewind(t.first)
	for t.undoNext > until {
		at := t.undoNext
		raw, err := log.Read(at)
		if err == nil {
			t.undoing, err = decodeRecord(raw.Payload)
		}
		if err != nil {
			return err
		}
		t.m.cfg.Events.Record(trace.Undo, uint64(t.id), uint64(at))
		if err := t.undoRecord(); err != nil {
			return err
		}
		if t.undoNext >= at {
			return errChainStuck(at)
		}
	}
	return nil
}

func errChainStuck(at wal.LSN) error {
	return errcode.Damaged.About(fmt.Sprintf("the undo chain does not advance at LSN %d", at))
}

func (t *Tx) undoRecord() error {
	if t.undoing.kind == kindCreate {
		return t.undoCreate()
	}
	c, _, err := cutChange(t.undoing.body)
	if err != nil {
		return err
	}
	h, err := t.m.cfg.Handlers.Lookup(c.Code)
	if err != nil {
		return err
	}
	if t.undoing.kind != kindUpdate || t.undoing.tx != t.id || h.Undo == nil {
		return errcode.Damaged.About(fmt.Sprintf("LSN %d cannot be undone", t.undoNext))
	}
	return h.Undo(t, c)
}
