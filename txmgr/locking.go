package txmgr

import (
	"context"
	"slices"
	"time"

	"github.com/hamaldb/hamal/internal/lock"
	"github.com/hamaldb/hamal/internal/page"
)

// A row's lock is of one of two sorts. A tuple whose version names a running
// transaction is locked by it in X, implicitly and at no cost. All other row
// locks are explicit, in the lock manager, and these numbers bound how many a
// transaction keeps on one heap.
const (
	shedAbove     = 10_000  // an explicit lock is given up when a write makes it implicit
	escalateAbove = 100_000 // all rows are locked at once, if nobody is in the way
	insistAbove   = 300_000 // all rows are locked at once, even if that means waiting
)

// Waits says how long a transaction waits for a lock. Zero values mean for ever.
type Waits struct {
	Context    context.Context
	Row, Table time.Duration
}

// tableLocks remembers what is held on one heap, to spare the lock manager.
type tableLocks struct {
	heap     page.ContainerID
	table    lock.Mode
	allRows  lock.Mode
	rowMode  lock.Mode // covers every explicit row lock
	rowCount int
}

// SetWaits applies to all later waits.
func (t *Tx) SetWaits(w Waits) { t.waits = w }

// Owner returns the transaction's standing in the lock manager.
func (t *Tx) Owner() *lock.Owner { return &t.owner }

// Await waits for a row or gap lock, if w is not nil. No latch may be held.
func (t *Tx) Await(w *lock.Wait) error { return t.await(w, t.waits.Row) }

func (t *Tx) await(w *lock.Wait, timeout time.Duration) error {
	if w == nil {
		return nil
	}
	if err := t.m.cfg.Log.Err(); err != nil { // a writer that stopped the store never ends
		_ = w.Cancel()
		return err
	}
	ctx := t.waits.Context
	if ctx == nil {
		ctx = context.Background()
	}
	if err := w.Await(ctx, timeout); err != nil {
		return err
	}
	return t.Err() // the holder may have let go because the store stopped
}

func (t *Tx) locksOn(heap page.ContainerID) *tableLocks {
	for i := range slices.Backward(t.tables) {
		if t.tables[i].heap == heap {
			return &t.tables[i]
		}
	}
	t.tables = append(t.tables, tableLocks{heap: heap})
	return &t.tables[len(t.tables)-1]
}

// Lock waits for a table's lock or a named one.
func (t *Tx) Lock(name lock.Name, mode lock.Mode) error {
	return t.await(t.owner.Request(name, mode, lock.Held), t.waits.Table)
}

// LockTable locks a heap and its trees as a whole.
func (t *Tx) LockTable(heap page.ContainerID, mode lock.Mode) error {
	held := t.locksOn(heap)
	if held.table.Covers(mode) {
		return nil
	}
	err := t.Lock(lock.Name{Kind: lock.Table, Container: heap}, mode)
	if err == nil {
		held.table = held.table.Join(mode)
	}
	return err
}

// HoldsTable reports whether LockTable has granted a mode.
func (t *Tx) HoldsTable(heap page.ContainerID, mode lock.Mode) bool {
	return t.locksOn(heap).table.Covers(mode)
}

// IntendRows must come, outside any latch, before each row is locked or written.
// It returns a wait if another transaction has escalated against it; call it
// again after the wait.
func (t *Tx) IntendRows(heap page.ContainerID, mode lock.Mode) *lock.Wait {
	held, name := t.locksOn(heap), lock.Name{Kind: lock.AllRows, Container: heap}
	if intent := mode.Intention(); !held.allRows.Covers(intent) {
		if w := t.owner.Request(name, intent, lock.Held); w != nil {
			return w
		}
		held.allRows = held.allRows.Join(intent)
	}
	if held.rowCount < escalateAbove {
		return nil
	}
	whole := lock.X
	if held.rowMode == lock.S {
		whole = lock.S
	}
	if w := t.owner.Request(name, whole, lock.Held); w != nil {
		if held.rowCount >= insistAbove {
			return w
		}
		if w.Cancel() != nil {
			return nil
		}
	}
	held.allRows, held.rowMode, held.rowCount = held.allRows.Join(whole), lock.None, 0
	t.owner.ReleaseCovered(name, whole)
	return nil
}

// RequestRow asks for a row's lock. Call it under the latch of the page that
// holds the tuple, whose version names writer. If counted is true and any wait
// succeeds, ReleaseRow can take the request back.
func (t *Tx) RequestRow(row lock.Name, writer TxID, mode lock.Mode) (counted bool, w *lock.Wait) {
	held := t.locksOn(row.Container)
	if t.Is(writer) || held.allRows.Covers(mode) || held.table.Covers(mode) {
		return false, nil
	}
	t.exposeLock(row, writer)
	before := t.owner.Count()
	if w = t.owner.Request(row, mode, lock.Held); w != nil || t.owner.Count() > before {
		held.rowCount++
	}
	held.rowMode = held.rowMode.Join(mode)
	return true, w
}

// ReleaseRow takes back a counted request.
func (t *Tx) ReleaseRow(row lock.Name) {
	if t.owner.Release(row) {
		t.locksOn(row.Container).rowCount--
	}
}

// RequestWrite asks to change a row, under the exclusive latch of its page. The
// lock will be implicit, so the lock manager is involved only if it already was.
func (t *Tx) RequestWrite(row lock.Name, writer TxID) *lock.Wait {
	if t.Is(writer) {
		return nil
	}
	t.exposeLock(row, writer)
	return t.owner.RequestIfKnown(row)
}

// RowWritten follows the write, under the same latch.
func (t *Tx) RowWritten(row lock.Name) {
	t.owner.Work.Add(1)
	if held := t.locksOn(row.Container); held.rowCount > shedAbove && t.owner.Shed(row) {
		held.rowCount--
	}
}

// exposeLock makes a running writer's implicit lock explicit, so that there is
// something to wait for. The writer leaves the running set under the same mutex,
// and frees its locks after that, so it cannot miss this one.
func (t *Tx) exposeLock(row lock.Name, writer TxID) {
	if uint64(writer) < t.m.oldestRunning.Load() {
		return
	}
	t.m.mu.Lock()
	defer t.m.mu.Unlock()
	if i, running := t.m.findRunning(writer); running {
		t.m.running[i].owner.Impose(row)
	}
}
