package engine

import (
	"fmt"

	"github.com/hamaldb/hamal/internal/errcode"
)

// Errors match one of these with [errors.Is], and name the thing that failed. A
// wait that its context ends returns the context's error.
const (
	// ErrInvalid is a call that makes no sense.
	ErrInvalid = errcode.Invalid
	// ErrClosed is a call after Close.
	ErrClosed = errcode.Closed
	// ErrFailed says that the store has stopped, as it does when a sync fails.
	// Close it and open it again.
	ErrFailed = errcode.Failed
	// ErrIO is an error from the operating system.
	ErrIO = errcode.IO
	// ErrDiskFull fails a write. Reads and rollbacks still work.
	ErrDiskFull = errcode.DiskFull
	// ErrDamaged says that a file does not hold what was written to it.
	ErrDamaged = errcode.Damaged
	// ErrInUse says that the store is open already, in this process or another.
	ErrInUse = errcode.InUse
	// ErrNotAStore says that the directory holds something else.
	ErrNotAStore = errcode.NotAStore
	// ErrFormat says that a newer Hamal wrote the store.
	ErrFormat = errcode.Format
	// ErrPoolFull says that every page of the buffer pool stayed in use.
	ErrPoolFull = errcode.PoolFull

	// ErrDeadlock says that the transaction was chosen to break a deadlock. Roll it back.
	ErrDeadlock = errcode.Deadlock
	// ErrLockTimeout says that a wait outlasted the limit in Waits.
	ErrLockTimeout = errcode.LockTimeout
	// ErrLockBusy says that a NoWait scan met a locked row.
	ErrLockBusy = errcode.LockBusy

	// ErrTxDone is a call on a transaction that has ended or is prepared.
	ErrTxDone = errcode.TxDone
	// ErrReadOnly is a write in a read-only transaction.
	ErrReadOnly = errcode.ReadOnly
	// ErrUnseenChange is explained at Tx.RefuseUnseenChanges.
	ErrUnseenChange = errcode.UnseenChange
	// ErrNewerThanSnapshot is a read of a heap or tree made after the snapshot.
	ErrNewerThanSnapshot = errcode.NewerThanSnapshot
	// ErrSnapshotTooOld is explained at Options.SnapshotLogLimit.
	ErrSnapshotTooOld = errcode.SnapshotTooOld

	// ErrNotFound says that there is no such tuple, entry, heap or tree.
	ErrNotFound = errcode.NotFound
	// ErrDropped is a call on a heap or tree that no longer exists.
	ErrDropped = errcode.Dropped
	// ErrDuplicate matches a *DuplicateError.
	ErrDuplicate = errcode.Duplicate
	// ErrKeyTooLong is a key of more than MaxKeySize bytes.
	ErrKeyTooLong = errcode.KeyTooLong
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
