package engine

import (
	"errors"

	"github.com/hamaldb/hamal/internal/lock"
	"github.com/hamaldb/hamal/internal/page"
	"github.com/hamaldb/hamal/txmgr"
)

// A transaction writes on the newest version of a row, which its snapshot may
// not see. From then on it must see its own version, in every tree; yet the
// entries that it did not change bear the stamps of others. So it remembers
// such rows, and its scans judge their entries apart from the snapshot.
type overrides struct {
	history []override
	latest  map[rowID]int // how long history was just after a row's last override
}

type override struct {
	row      rowID
	previous int // what latest held before
	// superseded says that another row, which the transaction has written, has
	// taken this one's place. Otherwise it has written, and so locked, this one.
	superseded bool
}

func (o *overrides) add(row rowID, superseded bool) {
	if o.latest == nil {
		o.latest = map[rowID]int{}
	}
	o.history = append(o.history, override{row, o.latest[row], superseded})
	o.latest[row] = len(o.history)
}

func (o *overrides) undoTo(length int) {
	for len(o.history) > length {
		last := o.history[len(o.history)-1]
		o.latest[last.row], o.history = last.previous, o.history[:len(o.history)-1]
	}
}

func (t *Tx) keepsSnapshot() bool { return t.isolation.repeatable() && t.inner.HasSnapshot() }

// overtake locks a row that is about to be written, and notes if the snapshot
// does not see its newest version.
func (h *Heap) overtake(tx *Tx, at Location) error {
	s := h.store.borrowScan()
	defer h.store.returnScan(s)
	tuple, _, err := h.get(tx, access{view: tx.inner.Newest(nil), lock: lock.X}, page.Location(at), &s.reader)
	if tuple != nil && !tx.inner.Snapshot(nil).Sees(s.reader.Newest.Stamp) {
		tx.overrides.add(rowID{h, at}, false)
	}
	return err
}

// Supersede is for a tree whose keys are its tuples' identities. Call it on
// writing the tuple at a location: if the snapshot still holds an earlier tuple
// with that key, which another transaction has deleted, tx stops seeing that one.
func (t *Tree) Supersede(tx *Tx, key []byte, at Location) error {
	if !tx.keepsSnapshot() || tx.isolation == Serializable || !tx.inner.Snapshot(nil).Sees(txmgr.Stamp{Tx: t.creator}) {
		return nil
	}
	c := t.Scan(tx, ScanOptions{From: key, To: append(key[:len(key):len(key)], 0), KeysOnly: true})
	defer c.Close()
	for c.Next() {
		if other := c.Location(); other != at {
			tx.overrides.add(rowID{t.heap, other}, true)
		}
	}
	if err := c.Err(); !errors.Is(err, ErrSnapshotTooOld) { // which must not stop a write
		return err
	}
	return nil
}

// viewOf returns the view in which a plain scan judges a row, if it may see it at all.
func (s *scan) viewOf(at page.Location) (txmgr.View, bool) {
	if s.overrides == 0 {
		return s.view, true
	}
	o := &s.tx.overrides
	n := o.latest[rowID{s.tree.heap, Location(at)}]
	for n > s.overrides { // made by a write that the scan does not see
		n = o.history[n-1].previous
	}
	if n == 0 {
		return s.view, true
	}
	return s.tx.inner.Newest(&s.before), !o.history[n-1].superseded
}
