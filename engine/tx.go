package engine

import (
	"github.com/hamaldb/hamal/internal/errcode"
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
//
// A function given to [Heap.Insert], [Heap.CreateTree], [Heap.Fill] or [Tx.InBulk]
// runs in the middle of a change. There it is an ErrInvalid to commit, to prepare,
// or to go back to a savepoint from before that call.
type Tx struct {
	store        *Store
	inner        *txmgr.Tx
	isolation    Isolation
	readOnly     bool
	refuseUnseen bool
	depth        int   // of calls of nested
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

// OnCommit adds a function to run once the commit is durable and visible, and
// before the locks are freed. The transaction can do no more by then. Going back
// to an earlier savepoint forgets the function.
func (t *Tx) OnCommit(fn func()) { t.inner.OnCommit(fn) }

// Commit ends the transaction, and returns once it is durable. After ErrFailed,
// or ErrClosed from a Close at the same time, the next Open finds it either whole
// or absent.
func (t *Tx) Commit() error {
	if t.depth > 0 {
		return errHalfDone
	}
	return t.inner.Commit()
}

// Rollback takes everything back and ends the transaction, unless it has ended.
func (t *Tx) Rollback() error { return t.inner.Rollback() }

// Prepare is the first phase of a two-phase commit. The transaction can then
// only be committed or rolled back. Until it is, it survives a crash, unseen and
// with the tuples that it wrote still locked: see Store.Prepared.
func (t *Tx) Prepare(name []byte) error {
	if t.depth > 0 {
		return errHalfDone
	}
	if len(name) > 1024 {
		return errcode.Invalid.About("a prepared transaction's name is limited to 1024 bytes")
	}
	return t.inner.Prepare(name)
}

// PreparedName returns the name given to Prepare, or nil.
func (t *Tx) PreparedName() []byte { return t.inner.PreparedName() }

// ready says whether the transaction can go on to take a lock.
func (t *Tx) ready(m LockMode) error {
	if m > Exclusive || t.isolation > Serializable {
		return errcode.Invalid.About("unknown lock mode or isolation level")
	}
	return t.inner.Err()
}
