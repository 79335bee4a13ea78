package engine

import (
	"context"
	"hash/maphash"
	"time"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/lock"
	"github.com/hamaldb/hamal/txmgr"
)

// A LockMode is a way to hold a lock. Rows take only Share, Update and Exclusive.
// An intent mode on a heap announces locks on its rows.
type LockMode uint8

// The lock modes.
const (
	NoLock LockMode = iota
	IntentShare
	IntentExclusive
	Share
	ShareIntentExclusive
	// Update is for reading a row that may then be written. It joins those who
	// hold Share, but admits no more, so that two updaters cannot deadlock. A
	// cursor weakens it to Share on leaving a row that was not written.
	Update
	Exclusive
)

func (m LockMode) checkForRow() error {
	if m != NoLock && m != Share && m != Update && m != Exclusive {
		return errcode.Invalid.About("a row is locked in Share, Update or Exclusive mode")
	}
	return nil
}

// Waits limits how long a transaction waits for a lock. Zero values mean for ever.
type Waits struct {
	Context context.Context
	Row     time.Duration // for a row or a gap
	Table   time.Duration // for a heap or a name
}

// SetWaits applies to all later waits.
func (t *Tx) SetWaits(w Waits) { t.inner.SetWaits(txmgr.Waits(w)) }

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
