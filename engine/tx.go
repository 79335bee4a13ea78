package engine

import (
	"context"
	"hash/maphash"
	"time"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/lock"
	"github.com/hamaldb/hamal/txmgr"
)

// TxOptions are the settings of a transaction. The zero value is good.
type TxOptions struct {
	Isolation Isolation
	ReadOnly  bool
	// Label appears in LockHolders.
	Label uint64
	// Under is a transaction whose table and name locks do not stand in this
	// one's way. It lets locks outlast the transactions that use them.
	Under *Tx
}

// A Tx is a transaction. It must end with Commit or Rollback.
type Tx struct {
	store        *Store
	inner        *txmgr.Tx
	isolation    Isolation
	readOnly     bool
	refuseUnseen bool
	lastWritten  rowID // a row that it is known to have locked exclusively
	lastDeleted  rowID // the next insert into its heap is taken to replace it
	superseded   superseded
	postponed    postponed
}

// Begin starts a transaction. That costs almost nothing until it reads or writes.
func (s *Store) Begin(o TxOptions) *Tx {
	var under *txmgr.Tx
	if o.Under != nil {
		under = o.Under.inner
	}
	return &Tx{store: s, inner: s.txs.Begin(o.Label, under), isolation: o.Isolation, readOnly: o.ReadOnly}
}

// ID returns a number that is the transaction's alone while the store is open.
func (t *Tx) ID() uint64 { return t.inner.Serial() }

// Wrote reports whether the transaction has changed anything.
func (t *Tx) Wrote() bool { return t.inner.Wrote() }

// Waits limits how long a transaction waits for a lock. Zero values mean for ever.
type Waits struct {
	Context context.Context
	Row     time.Duration // for a row or a gap
	Table   time.Duration // for a heap or a name
}

// SetWaits applies to all later waits.
func (t *Tx) SetWaits(w Waits) { t.inner.SetWaits(txmgr.Waits(w)) }

// RefuseUnseenChanges makes it an ErrUnseenChange to lock or change a tuple that
// is newer than the snapshot. With it, RepeatableRead loses no update.
func (t *Tx) RefuseUnseenChanges(refuse bool) { t.refuseUnseen = refuse }

// TakeSnapshot takes the snapshot now, instead of at the first plain read.
func (t *Tx) TakeSnapshot() { t.inner.TakeSnapshot() }

// EndStatement lets a transaction below RepeatableRead see what has been
// committed since its last read. Close its cursors first.
func (t *Tx) EndStatement() {
	if !t.isolation.repeatable() {
		t.inner.ReleaseSnapshot()
	}
}

// A Savepoint is a moment in a transaction.
type Savepoint struct {
	inner      txmgr.Savepoint
	superseded int
}

// Savepoint returns the present moment. It need not be released.
func (t *Tx) Savepoint() Savepoint { return Savepoint{t.inner.Savepoint(), len(t.superseded.rows)} }

// UndoTo takes back the changes made since a savepoint, and keeps the locks.
func (t *Tx) UndoTo(sp Savepoint) error {
	t.lastWritten = rowID{}
	t.superseded.undoTo(sp.superseded)
	return t.inner.UndoTo(sp.inner)
}

// RollbackTo is UndoTo, and also frees the locks taken since the savepoint.
// Close the cursors opened since then first.
func (t *Tx) RollbackTo(sp Savepoint) error {
	t.lastWritten = rowID{}
	t.superseded.undoTo(sp.superseded)
	return t.inner.RollbackTo(sp.inner)
}

// atomically undoes fn's work if it fails.
func (t *Tx) atomically(fn func() error) error {
	sp := t.Savepoint()
	err := fn()
	if err != nil && t.inner.Err() == nil {
		if failed := t.UndoTo(sp); failed != nil {
			return failed
		}
	}
	return err
}

// OnCommit adds a function to run once the commit is durable and visible, and
// before the locks are freed. Going back to an earlier savepoint forgets it.
func (t *Tx) OnCommit(fn func()) { t.inner.OnCommit(fn) }

// Commit ends the transaction, and returns once it is durable. After ErrFailed,
// the next Open finds it either whole or absent.
func (t *Tx) Commit() error { return t.inner.Commit() }

// Rollback takes everything back and ends the transaction, unless it has ended.
func (t *Tx) Rollback() error { return t.inner.Rollback() }

// Prepare is the first phase of a two-phase commit. The transaction can then
// only be committed or rolled back. Until it is, it survives a crash, unseen and
// with the tuples that it wrote still locked: see Store.Prepared.
func (t *Tx) Prepare(name []byte) error {
	if len(name) > 1024 {
		return errcode.Invalid.About("a prepared transaction's name is limited to 1024 bytes")
	}
	return t.inner.Prepare(name)
}

// PreparedName returns the name given to Prepare, or nil.
func (t *Tx) PreparedName() []byte { return t.inner.PreparedName() }

// LockName locks a name that means whatever its users agree, until UnlockName
// or the end of the transaction.
func (t *Tx) LockName(name string, m LockMode) error {
	if err := t.ready(m); err != nil || m == NoLock {
		return err
	}
	return t.inner.Lock(t.named(name), lock.Mode(m))
}

// UnlockName takes back one LockName.
func (t *Tx) UnlockName(name string) { t.inner.Owner().Release(t.named(name)) }

func (t *Tx) named(name string) lock.Name {
	return lock.Name{Kind: lock.Named, Item: maphash.String(t.store.seed, name)}
}

// ready says whether the transaction can go on to take a lock.
func (t *Tx) ready(m LockMode) error {
	if m > Exclusive || t.isolation > Serializable {
		return errcode.Invalid.About("unknown lock mode or isolation level")
	}
	return t.inner.Err()
}
