// Package errcode gives every storage error a stable code.
//
// A Code is itself an error, so callers ask errors.Is(err, errcode.Deadlock)
// and never read a message.
package errcode

import (
	"errors"
	"fmt"
	"strings"
)

// A Code says what kind of thing went wrong. The numbers never change.
type Code uint16

// The codes.
const (
	Invalid           Code = 1
	Closed            Code = 2
	Failed            Code = 3
	IO                Code = 10
	DiskFull          Code = 11
	Damaged           Code = 12
	InUse             Code = 13
	NotAStore         Code = 14
	Format            Code = 15
	PoolFull          Code = 16
	Deadlock          Code = 20
	LockTimeout       Code = 21
	LockBusy          Code = 22
	TxDone            Code = 30
	ReadOnly          Code = 31
	UnseenChange      Code = 32
	NewerThanSnapshot Code = 33
	SnapshotTooOld    Code = 34
	NotFound          Code = 40
	Dropped           Code = 41
	Duplicate         Code = 42
	KeyTooLong        Code = 43
)

// Error says what the code means.
func (c Code) Error() string {
	switch c {
	case Invalid:
		return "invalid request"
	case Closed:
		return "store is closed"
	case Failed:
		return "store has stopped after a fault"
	case IO:
		return "file error"
	case DiskFull:
		return "disk is full"
	case Damaged:
		return "store is damaged"
	case InUse:
		return "store is already open"
	case NotAStore:
		return "not a Hamal store"
	case Format:
		return "unsupported format"
	case PoolFull:
		return "buffer pool is too small"
	case Deadlock:
		return "deadlock"
	case LockTimeout:
		return "lock wait timed out"
	case LockBusy:
		return "lock is held by another transaction"
	case TxDone:
		return "transaction is no longer active"
	case ReadOnly:
		return "transaction is read-only"
	case UnseenChange:
		return "row has changed since the snapshot"
	case NewerThanSnapshot:
		return "container is newer than the snapshot"
	case SnapshotTooOld:
		return "snapshot is too old"
	case NotFound:
		return "not found"
	case Dropped:
		return "container does not exist"
	case Duplicate:
		return "duplicate key"
	case KeyTooLong:
		return "key is too long"
	}
	return fmt.Sprintf("error code %d", uint16(c))
}

// About returns an error with this code that names the failing thing.
func (c Code) About(subject string) error {
	return fmt.Errorf("%w: %s", c, subject)
}

// Wrap returns an error with this code that also matches its cause.
func (c Code) Wrap(cause error) error {
	return fmt.Errorf("%w: %w", c, cause)
}

// CheckFormat refuses something that says it has another format than the known one.
func CheckFormat(name string, found, known uint32) error {
	if found == known {
		return nil
	}
	return Format.About(fmt.Sprintf("%s has format %d, and this Hamal reads format %d", name, found, known))
}

// Subject returns an error's text without its code's, for restating it with
// more context.
func Subject(err error) string {
	if code, ok := errors.AsType[Code](err); ok {
		return strings.TrimPrefix(err.Error(), code.Error()+": ")
	}
	return err.Error()
}
