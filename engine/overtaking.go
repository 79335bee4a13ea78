package engine

import (
	"errors"

	"github.com/hamaldb/hamal/blink"
	"github.com/hamaldb/hamal/txmgr"
)

// A transaction writes on the newest version of a row, which its snapshot may
// not see: it overtakes its snapshot. From then on it must see its own version,
// in every tree; yet the entries that it did not change bear the stamps of
// others. So its scans look at the tuple first, and if that is its own they take
// the row's entries as they now are. It holds the row's lock, so they are settled.

// loadPlain is load for a scan that locks nothing.
func (s *scan) loadPlain(e blink.Entry) (bool, error) {
	if !s.tx.inner.Overtook() && s.hidden == 0 {
		return s.load(e, s.view, !s.options.KeysOnly)
	}
	tuple, err := s.reader.Read(s.tree.heap.tuples, s.view, e.At)
	if tuple == nil || err != nil {
		return false, err
	}
	view := s.view
	if s.tx.inner.Is(s.reader.Seen.Tx) {
		view = s.tx.inner.Newest(&s.before)
	} else if n := s.tx.superseded.order[rowID{s.tree.heap, Location(e.At)}]; n != 0 && n <= s.hidden {
		return false, nil
	}
	found, err := s.load(e, view, false)
	s.tuple = tuple
	return found, err
}

// superseded is the rows that a snapshot still holds, but whose keys the
// transaction has given to rows of its own.
type superseded struct {
	rows  []rowID
	order map[rowID]int // one more than the index in rows
}

func (s *superseded) add(row rowID) {
	if s.order == nil {
		s.order = map[rowID]int{}
	}
	if s.order[row] == 0 {
		s.rows = append(s.rows, row)
		s.order[row] = len(s.rows)
	}
}

func (s *superseded) undoTo(length int) {
	for ; len(s.rows) > length; s.rows = s.rows[:len(s.rows)-1] {
		delete(s.order, s.rows[len(s.rows)-1])
	}
}

// Supersede is for a tree whose keys are its tuples' identities. Call it on
// writing the tuple at a location: if the snapshot still holds an earlier tuple
// with that key, which another transaction has deleted, tx stops seeing that one.
// Each such tuple costs some memory until tx ends.
func (t *Tree) Supersede(tx *Tx, key []byte, at Location) error {
	if !tx.keepsSnapshot() || tx.isolation == Serializable || !tx.inner.Snapshot(nil).Sees(txmgr.Stamp{Tx: t.creator}) {
		return nil
	}
	c := t.Scan(tx, ScanOptions{From: key, To: append(key[:len(key):len(key)], 0), KeysOnly: true})
	defer c.Close()
	for c.Next() {
		if other := c.Location(); other != at {
			tx.superseded.add(rowID{t.heap, other})
		}
	}
	if err := c.Err(); !errors.Is(err, ErrSnapshotTooOld) { // which must not stop a write
		return err
	}
	return nil
}
