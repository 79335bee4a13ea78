package engine

import (
	"fmt"

	"github.com/hamaldb/hamal/internal/errcode"
)

// Errors match one of these with [errors.Is], and name the thing that failed. A
// wait that its context ends returns the context's error.
var (
	// ErrInvalid is a call that makes no sense.
	ErrInvalid error = errcode.Invalid
	// ErrClosed is a call after Close.
	ErrClosed error = errcode.Closed
	// ErrFailed says that the store has stopped, as it does when a sync fails.
	// Close it and open it again.
	ErrFailed error = errcode.Failed
	// ErrIO is an error from the operating system.
	ErrIO error = errcode.IO
	// ErrDiskFull fails a write. Reads and rollbacks still work.
	ErrDiskFull error = errcode.DiskFull
	// ErrDamaged says that a file does not hold what was written to it.
	ErrDamaged error = errcode.Damaged
	// ErrInUse says that the store is open already, in this process or another.
	ErrInUse error = errcode.InUse
	// ErrNotAStore says that the directory holds something else.
	ErrNotAStore error = errcode.NotAStore
	// ErrFormat says that a newer Hamal wrote the store.
	ErrFormat error = errcode.Format
	// ErrPoolFull says that every page of the buffer pool stayed in use.
	ErrPoolFull error = errcode.PoolFull

	// ErrDeadlock says that the transaction was chosen to break a deadlock. Roll it back.
	ErrDeadlock error = errcode.Deadlock
	// ErrLockTimeout says that a wait outlasted the limit in Waits.
	ErrLockTimeout error = errcode.LockTimeout
	// ErrLockBusy says that a NoWait scan met a locked row.
	ErrLockBusy error = errcode.LockBusy

	// ErrTxDone is a call on a transaction that has ended or is prepared.
	ErrTxDone error = errcode.TxDone
	// ErrReadOnly is a write in a read-only transaction.
	ErrReadOnly error = errcode.ReadOnly
	// ErrUnseenChange is explained at Tx.RefuseUnseenChanges.
	ErrUnseenChange error = errcode.UnseenChange
	// ErrNewerThanSnapshot is a read of a heap or tree made after the snapshot.
	ErrNewerThanSnapshot error = errcode.NewerThanSnapshot
	// ErrSnapshotTooOld is explained at Options.SnapshotLogLimit.
	ErrSnapshotTooOld error = errcode.SnapshotTooOld

	// ErrNotFound says that there is no such tuple, entry, heap or tree.
	ErrNotFound error = errcode.NotFound
	// ErrDropped is a call on a heap or tree that no longer exists.
	ErrDropped error = errcode.Dropped
	// ErrDuplicate matches a *DuplicateError.
	ErrDuplicate error = errcode.Duplicate
	// ErrKeyTooLong is a key of more than MaxKeySize bytes.
	ErrKeyTooLong error = errcode.KeyTooLong
)

// A DuplicateError says that a unique key is taken.
type DuplicateError struct {
	// Rival is the tuple that has the key.
	Rival Location
}

func (e *DuplicateError) Error() string {
	return fmt.Sprintf("%s: the tuple at %#x has it", ErrDuplicate, uint64(e.Rival))
}

// Unwrap returns ErrDuplicate.
func (e *DuplicateError) Unwrap() error { return ErrDuplicate }
