package engine

import (
	"bytes"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/lock"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/tuples"
)

// A Location is a tuple's address in its heap. It is never zero. Once the tuple
// is deleted and nobody can see it, another may get the same one.
type Location uint64

// A Heap is a set of tuples, each of up to 2 GiB less a byte.
type Heap struct {
	container
	tuples tuples.Heap
}

type rowID struct {
	heap *Heap
	at   Location
}

// CreateHeap makes an empty heap, which the transaction holds exclusively. A
// rollback removes it.
func (t *Tx) CreateHeap() (h *Heap, err error) {
	if t.readOnly {
		return nil, ErrReadOnly
	}
	err = t.atomically(func() error {
		created, err := t.store.tuples.Create(t.inner)
		if err == nil {
			h, err = t.store.Heap(ID(created.Space.ID))
		}
		if err != nil {
			return err
		}
		return h.lock(t, Exclusive)
	})
	if err != nil {
		return nil, err
	}
	return h, nil
}

// Lock locks the heap and its trees as a whole. Reads take IntentShare and
// writes IntentExclusive by themselves. A transaction that holds Exclusive
// reads the newest tuples, whatever its snapshot.
func (h *Heap) Lock(tx *Tx, m LockMode) error { return h.lock(tx, m) }

// Drop locks the heap exclusively, and removes it and its trees when the
// transaction commits.
func (h *Heap) Drop(tx *Tx) error {
	if h.ID() == rootID {
		return errcode.Invalid.About("the root heap cannot be dropped")
	}
	if err := h.write(tx, Exclusive); err != nil {
		return err
	}
	return tx.atomically(func() error {
		for _, id := range append(h.store.txs.Children(h.table), h.table) {
			if err := tx.inner.DropContainer(id); err != nil {
				return err
			}
		}
		return nil
	})
}

// Insert adds a tuple. If index is not nil, it is told the location, to make the
// tuple's entries in trees; a long tuple is written only after that. If anything
// fails, all is undone.
func (h *Heap) Insert(tx *Tx, tuple []byte, index func(Location) error) (Location, error) {
	if err := h.write(tx, IntentExclusive); err != nil {
		return 0, err
	}
	var at, replaces page.Location
	if tx.lastDeleted.heap == h {
		replaces, tx.lastDeleted = page.Location(tx.lastDeleted.at), rowID{}
	}
	err := tx.atomically(func() (err error) {
		at, err = h.tuples.Insert(tx.inner, tuple, replaces, func(at page.Location) error {
			if tx.lastWritten = (rowID{h, Location(at)}); index == nil {
				return nil
			}
			return index(Location(at))
		})
		return err
	})
	if err != nil {
		return 0, err
	}
	return Location(at), nil
}

// Get returns a copy of a tuple. With a lock mode, it waits for the lock and
// returns the newest version. It sees all of the transaction's own writes.
func (h *Heap) Get(tx *Tx, at Location, m LockMode) ([]byte, error) {
	a, err := tx.read(&h.container, m, nil)
	if err != nil {
		return nil, err
	}
	s := h.store.borrowScan()
	defer h.store.returnScan(s)
	tuple, held, err := h.get(tx, a, page.Location(at), &s.reader)
	if err == nil && tuple == nil {
		err = errcode.NotFound.About("no tuple at that location")
	}
	if err != nil || tx.isolation == CursorStability && m == NoLock {
		held.Release()
	}
	return bytes.Clone(tuple), err
}

// get returns nil for a tuple that the access does not see.
func (h *Heap) get(tx *Tx, a access, at page.Location, r *tuples.Reader) (tuple []byte, held tuples.Request, err error) {
	if a.lock != lock.None {
		if held, err = h.tuples.Lock(tx.inner, at, 0, a.lock); err != nil {
			return nil, held, err
		}
	}
	tuple, err = r.Read(h.tuples, a.view, at)
	if err = a.view.Verify(err); err == nil && a.lock != lock.None {
		err = tx.checkSeen(r.Newest)
	}
	if err != nil {
		return nil, held, err
	}
	return tuple, held, nil
}

// Update locks a tuple and replaces it. If it fails, nothing has changed.
func (h *Heap) Update(tx *Tx, at Location, tuple []byte) error {
	return h.change(tx, at, func() error { return h.tuples.Update(tx.inner, page.Location(at), tuple) })
}

// Delete locks a tuple and deletes it. If it fails, nothing has changed.
func (h *Heap) Delete(tx *Tx, at Location) error {
	err := h.change(tx, at, func() error { return h.tuples.Delete(tx.inner, page.Location(at)) })
	if err == nil {
		tx.lastDeleted = rowID{h, at}
	}
	return err
}

func (h *Heap) change(tx *Tx, at Location, write func() error) error {
	if err := h.write(tx, IntentExclusive); err != nil {
		return err
	}
	if tx.checksSeen() {
		if _, err := h.Get(tx, at, Exclusive); err != nil {
			return err
		}
	}
	err := tx.atomically(write)
	if err == nil {
		tx.lastWritten = rowID{h, at}
	}
	return err
}

// Each calls visit for every tuple, in no useful order, and does not show what
// visit itself writes. A tuple is valid only during its call. At Serializable
// it share-locks the whole heap.
func (h *Heap) Each(tx *Tx, visit func(Location, []byte) error) error {
	before := tx.inner.Written()
	a, err := tx.read(&h.container, NoLock, &before)
	if err == nil && tx.isolation == Serializable {
		err = h.lock(tx, Share)
	}
	if err != nil {
		return err
	}
	var r tuples.Reader
	return a.view.Verify(h.tuples.Locations(func(at page.Location) error {
		tuple, held, err := h.get(tx, a, at, &r)
		defer held.Release()
		if tuple == nil {
			return err
		}
		if err := visit(Location(at), tuple); err != nil {
			return err
		}
		return h.lock(tx, IntentShare) // visit may have ended the transaction, or the heap
	}))
}

// Fill runs fn, which loads a heap that the transaction has created and writes
// nowhere else. A rollback then drops the heap without undoing fn's work tuple
// by tuple. Going back to a savepoint that is newer than the heap keeps that work.
func (h *Heap) Fill(tx *Tx, fn func() error) error {
	if err := h.write(tx, Exclusive); err != nil {
		return err
	}
	if !tx.inner.Is(h.creator) {
		return errcode.Invalid.About("only the transaction that created a heap can fill it")
	}
	return tx.nested(func() error { return tx.inner.NestedTopAction(fn) })
}

// Counter reads one of the heap's two counters, 0 or 1. They start at zero. Hold
// a lock on the heap, so that it cannot be dropped meanwhile.
func (h *Heap) Counter(n int) (uint64, error) {
	if err := h.exists(); err != nil {
		return 0, err
	}
	return h.space.Counter(n)
}

// UpdateCounter changes a counter atomically, outside any transaction. The new
// value is durable no later than whatever is done with it. The function must be
// quick, and must not use the store.
func (h *Heap) UpdateCounter(n int, fn func(old uint64) (uint64, error)) error {
	if err := h.exists(); err != nil {
		return err
	}
	return h.space.UpdateCounter(n, fn)
}
