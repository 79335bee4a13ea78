package engine

import (
	"bytes"
	"hash/maphash"

	"github.com/hamaldb/hamal/blink"
	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/lock"
	"github.com/hamaldb/hamal/internal/page"
)

// MaxKeySize is the length of the longest key: 4,000 bytes.
const MaxKeySize = blink.MaxKeySize

// A Tree is an index of a heap: a set of entries, each a key and a location,
// in the order of bytes.Compare. A tuple may have any number of entries.
type Tree struct {
	container
	heap    *Heap
	entries blink.Tree
}

// A Key is an entry's key.
type Key struct {
	Bytes []byte
	// Unique, unless zero, is the length of a prefix that no other entry may have.
	Unique int
}

func (k Key) check() error {
	if k.Unique < 0 || k.Unique > len(k.Bytes) {
		return errcode.Invalid.About("a key's unique prefix is longer than the key")
	}
	return blink.CheckKey(k.Bytes)
}

// Drop locks the heap exclusively, and removes the tree when the transaction commits.
func (t *Tree) Drop(tx *Tx) error {
	if err := t.write(tx, Exclusive); err != nil {
		return err
	}
	return tx.inner.DropContainer(t.space.ID)
}

// Estimate guesses how many entries have keys in [from, to). A nil to is no
// limit. Hold a lock on the heap, so that the tree cannot be dropped meanwhile.
func (t *Tree) Estimate(from, to []byte) (int64, error) {
	if err := t.exists(); err != nil {
		return 0, err
	}
	return t.entries.Estimate(from, to)
}

// Sample returns a key from about a share of the way through the tree, or nil.
// Its entry may be one that no snapshot sees. Hold a lock, as for Estimate.
func (t *Tree) Sample(share float64) ([]byte, error) {
	if err := t.exists(); err != nil {
		return nil, err
	}
	if !(share >= 0 && share < 1) {
		return nil, errcode.Invalid.About("a share is at least 0, and less than 1")
	}
	return t.entries.Sample(share)
}

// lockRow gets the locks for changing a row's entries.
func (t *Tree) lockRow(tx *Tx, at Location) error {
	if at == 0 || at >= 1<<48 {
		return errcode.Invalid.About("not a location")
	}
	if err := t.write(tx, IntentExclusive); err != nil || tx.lastWritten == (rowID{t.heap, at}) {
		return err
	}
	_, err := t.heap.tuples.Lock(tx.inner, page.Location(at), 0, lock.X)
	return err
}

// Delete locks a tuple, and deletes one of its entries.
func (t *Tree) Delete(tx *Tx, key []byte, at Location) error {
	if err := t.lockRow(tx, at); err != nil {
		return err
	}
	return t.entries.Delete(tx.inner, blink.Position{Key: key, At: page.Location(at)})
}

// Insert locks a tuple, and gives it an entry. It waits for anyone who has
// locked the gap.
//
// For a unique key it also waits for anyone who is inserting or deleting the same
// one. If the key is then taken, it returns a *DuplicateError, and holds the tuple
// that has it in the mode rival.
func (t *Tree) Insert(tx *Tx, key Key, at Location, rival LockMode) error {
	if err := key.check(); err != nil {
		return err
	}
	if err := rival.checkForRow(); err != nil {
		return err
	}
	if err := t.lockRow(tx, at); err != nil {
		return err
	}
	s := t.store.borrowScan()
	defer t.store.returnScan(s)
	for {
		blocked, gap, err := t.tryInsert(tx, key, page.Location(at), s)
		if blocked {
			err = t.awaitRival(tx, rival, s)
		} else if gap != nil {
			err = tx.inner.Await(gap)
		} else {
			return err
		}
		if err != nil {
			return err
		}
	}
}

// tryInsert inserts, unless the gap is locked or an entry is in the way. That
// entry is left in s, with the cursor before it.
func (t *Tree) tryInsert(tx *Tx, key Key, at page.Location, s *scan) (blocked bool, gap *lock.Wait, err error) {
	if prefix := key.Bytes[:key.Unique]; len(prefix) > 0 {
		stripe := &t.store.uniqueness[maphash.Bytes(t.store.seed, prefix)%uint64(len(t.store.uniqueness))]
		stripe.Lock()
		defer stripe.Unlock()
		for s.cursor.Seek(t.entries, prefix, false); ; s.cursor.Pass(s.entry.Position) {
			found, err := s.cursor.Peek(&s.entry)
			if err != nil {
				return false, nil, err
			}
			if !found || !bytes.HasPrefix(s.entry.Key, prefix) {
				break
			}
			// A mark is no promise while its writer runs: a rollback would take it
			// off. And one that has just ended may have done so since the look.
			if !s.entry.Deleted || tx.inner.Rival(s.entry.Tx) {
				return true, nil, nil
			}
			if same, err := s.unchanged(true); !same {
				return err == nil, nil, err
			}
		}
	}
	gap, err = t.entries.Insert(tx.inner, blink.Position{Key: key.Bytes, At: at})
	return false, gap, err
}

// awaitRival locks the row of the entry in s. It returns a *DuplicateError if
// the entry is then live, and nil if the insert should be tried again.
func (t *Tree) awaitRival(tx *Tx, m LockMode, s *scan) error {
	held, same, err := s.lockEntry(tx, t, lock.Mode(m).Join(lock.S), Wait)
	if !same {
		return err
	}
	if s.entry.Deleted || m == NoLock {
		held.Release()
	}
	if s.entry.Deleted {
		return nil
	}
	return &DuplicateError{Rival: Location(s.entry.At)}
}
