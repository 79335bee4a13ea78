package tuples

import (
	"github.com/hamaldb/hamal/bufferpool"
	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/latch"
	"github.com/hamaldb/hamal/internal/lock"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/txmgr"
)

// A row's lock is only ever asked for under the latch of its page, because the
// tuple there may be the only record of who holds it.

func (h Heap) rowName(at page.Location) lock.Name {
	return lock.Name{Kind: lock.Row, Container: h.Space.ID, Item: uint64(at)}
}

// A Request is a request for a row's lock.
type Request struct {
	// Wait is nil if the lock is held. Otherwise call Await or Cancel, and then
	// ask again: the wait may have been for the way to the row, not the row.
	Wait *lock.Wait

	tx      *txmgr.Tx
	name    lock.Name
	counted bool
}

// Request asks for a row's lock without waiting. If the caller knows of another
// running transaction that has written the row's index entry, that is the writer.
func (h Heap) Request(tx *txmgr.Tx, at page.Location, writer txmgr.TxID, mode lock.Mode) (Request, error) {
	r := Request{tx: tx, name: h.rowName(at)}
	if r.Wait = tx.IntendRows(h.Space.ID, mode); r.Wait != nil {
		return r, nil
	}
	if ok, err := h.holds(at); !ok {
		return r, err
	}
	f, p, err := h.fix(at.Page(), latch.Shared)
	if err != nil {
		return r, err
	}
	defer f.Unfix(latch.Shared)
	// The entry's writer may have ended since, and another have written the tuple.
	if head := headAt(p, at.Slot()); head != nil {
		if last := head.version().Tx; writer == 0 || tx.Is(last) || tx.Rival(last) {
			writer = last
		}
	}
	r.counted, r.Wait = tx.RequestRow(r.name, writer, mode)
	return r, nil
}

// Await waits, and then gives the request up if that failed.
func (r *Request) Await() error { return r.settle(r.tx.Await(r.Wait)) }

// Cancel gives up waiting. It returns nil if the wait had just ended well.
func (r *Request) Cancel() error { return r.settle(r.Wait.Cancel()) }

func (r *Request) settle(err error) error {
	r.Wait, r.counted = nil, r.counted && err == nil
	return err
}

// Holds reports whether a wait that has ended well was for the row itself.
func (r *Request) Holds() bool { return r.counted }

// Release takes the request back. The lock stays if it was held before, or if
// the row has been written since.
func (r *Request) Release() {
	if r.counted {
		r.tx.ReleaseRow(r.name)
		r.counted = false
	}
}

// Downgrade turns a U lock into an S lock.
func (r *Request) Downgrade() {
	if r.counted {
		r.tx.Owner().Downgrade(r.name, lock.U, lock.S)
	}
}

// Lock waits until it has a row's lock.
func (h Heap) Lock(tx *txmgr.Tx, at page.Location, writer txmgr.TxID, mode lock.Mode) (Request, error) {
	for {
		r, err := h.Request(tx, at, writer, mode)
		if err != nil || r.Wait == nil {
			return r, err
		}
		if err := r.Await(); err != nil || r.Holds() {
			return r, err
		}
	}
}

func (h Heap) intendWrite(tx *txmgr.Tx) error {
	for w := tx.IntendRows(h.Space.ID, lock.X); w != nil; w = tx.IntendRows(h.Space.ID, lock.X) {
		if err := tx.Await(w); err != nil {
			return err
		}
	}
	return nil
}

// fixToWrite returns a live tuple's page, fixed exclusively, once no other
// transaction has a lock on the row.
func (h Heap) fixToWrite(tx *txmgr.Tx, at page.Location) (*bufferpool.Frame, record, error) {
	if err := h.intendWrite(tx); err != nil {
		return nil, nil, err
	}
	if ok, err := h.holds(at); err != nil {
		return nil, nil, err
	} else if !ok {
		return nil, nil, errNoTuple()
	}
	for {
		f, p, err := h.fix(at.Page(), latch.Exclusive)
		if err != nil {
			return nil, nil, err
		}
		var w *lock.Wait
		if head := headAt(p, at.Slot()); head != nil {
			v := head.version()
			if w = tx.RequestWrite(h.rowName(at), v.Tx); w == nil && !v.Deleted {
				return f, head, nil
			}
		}
		f.Unfix(latch.Exclusive)
		if w == nil {
			return nil, nil, errNoTuple()
		}
		if err := tx.Await(w); err != nil {
			return nil, nil, err
		}
	}
}

func errNoTuple() error { return errcode.NotFound.About("no tuple at that location") }
