package blink

import (
	"fmt"

	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/latch"
	"github.com/hamaldb/hamal/internal/lock"
	"github.com/hamaldb/hamal/internal/slotted"
	"github.com/hamaldb/hamal/internal/wal"
	"github.com/hamaldb/hamal/registry"
	"github.com/hamaldb/hamal/txmgr"
)

// Whoever changes an entry holds the X lock of its row. So an entry has one
// writer at a time, and needs no lock of its own.

// An Entry is a position and its newest version.
type Entry struct {
	Position
	txmgr.Version
}

// SeenBy reports whether the entry exists in the version that a view sees. It
// may read the log, into *buf, so no latch should be held.
func (e Entry) SeenBy(view txmgr.View, buf *[]byte) (bool, error) {
	v := e.Version
	for !view.Sees(v.Stamp) {
		if v.First {
			return false, nil
		}
		logged, err := view.ChangeAt(v.Stamp, buf)
		if err != nil {
			return false, err
		}
		c, err := decodeEntryChange(logged.Body)
		if err != nil || logged.Code != registry.MarkEntry || c.before.LSN >= v.LSN {
			return false, errcode.Damaged.About(fmt.Sprintf("LSN %d holds no older version of a tree entry", v.LSN))
		}
		v = c.before
	}
	return !v.Deleted, nil
}

// CheckKey refuses a key that is too long.
func CheckKey(key []byte) error {
	if len(key) > MaxKeySize {
		return errcode.KeyTooLong.About(fmt.Sprintf("%d bytes, and the limit is %d", len(key), MaxKeySize))
	}
	return nil
}

// find returns the leaf for a position, fixed exclusively, and a change for its slot.
func (t Tree) find(p Position) (leaf fixed, c entryChange, found bool, err error) {
	if leaf, err = t.descend(target{Position: p}, latch.Exclusive, nil); err != nil {
		return leaf, c, false, err
	}
	c.Position = p
	if c.slot, found = leaf.search(p); found {
		c.flags, c.before = hasBefore, leaf.entry(c.slot).Version
	}
	return leaf, c, found, nil
}

func (t Tree) log(log txmgr.LogFunc, leaf fixed, code registry.Code, c entryChange) error {
	body, _ := t.m.bodies.Get().(*[]byte)
	defer t.m.bodies.Put(body)
	*body = c.appendTo((*body)[:0])
	return log(txmgr.Edit{Frame: leaf.frame, Code: code, Body: *body})
}

// Insert adds an entry, or takes the mark off a deleted one. If another
// transaction has locked the gap, it does nothing and returns a wait.
func (t Tree) Insert(tx *txmgr.Tx, p Position) (*lock.Wait, error) {
	if err := CheckKey(p.Key); err != nil {
		return nil, err
	}
	for {
		leaf, c, found, err := t.find(p)
		if err != nil {
			return nil, err
		}
		if found || leaf.fits(entrySize(p.Key)) {
			return t.insertInto(tx, leaf, c, found)
		}
		leaf.unfix()
		if err := (&pass{Tree: t, to: p, room: entrySize(p.Key)}).run(); err != nil {
			return nil, err
		}
	}
}

func (t Tree) insertInto(tx *txmgr.Tx, leaf fixed, c entryChange, found bool) (*lock.Wait, error) {
	defer leaf.unfix()
	if found && !c.before.Deleted {
		return nil, errcode.Invalid.About("the tree has that entry already")
	}
	// The gap is checked under the latch that makes the change. Whoever locks
	// it later looks at the leaf again, and finds the entry.
	if w := tx.Owner().RequestInsert(t.Space.ID, c.Key); w != nil {
		return w, nil
	}
	if found {
		return nil, t.log(tx.Log, leaf, registry.MarkEntry, c)
	}
	return nil, t.log(tx.Log, leaf, registry.InsertEntry, c)
}

// Delete marks an entry as deleted.
func (t Tree) Delete(tx *txmgr.Tx, p Position) error {
	leaf, c, found, err := t.find(p)
	if err != nil {
		return err
	}
	defer leaf.unfix()
	if !found || c.before.Deleted {
		return errcode.NotFound.About("no such entry in the tree")
	}
	c.flags |= deletes
	return t.log(tx.Log, leaf, registry.MarkEntry, c)
}

func (t Tree) remove(log txmgr.LogFunc, leaf fixed, c entryChange) error {
	if c.flags = 0; leaf.number() != RootPage && leaf.sparseWithout(entrySize(c.Key)+slotted.SlotSize) {
		c.flags = leavesSparse
	}
	return t.log(log, leaf, registry.RemoveEntry, c)
}

// undo takes back an insert or a mark. Neither needs room, so a rollback never
// changes the tree's structure.
func (m *Module) undo(tx *txmgr.Tx, logged txmgr.Change) error {
	old, err := decodeEntryChange(logged.Body)
	if err != nil {
		return err
	}
	t := m.Tree(logged.Page.Container)
	leaf, c, found, err := t.find(old.Position)
	if err != nil {
		return err
	}
	defer leaf.unfix()
	if !found || !tx.Is(c.before.Tx) {
		return t.Space.Damaged(leaf.number(), "does not hold the entry to undo")
	}
	if logged.Code == registry.InsertEntry {
		return t.remove(tx.Compensate, leaf, c)
	}
	if c.before = old.before; old.before.Deleted {
		c.flags |= deletes
	}
	return t.log(tx.Compensate, leaf, registry.RestoreEntry, c)
}

// purgeMarked removes an entry whose mark everybody sees. A mark newer than the
// record being purged has a record of its own still to come.
func (m *Module) purgeMarked(logged txmgr.Change, at wal.LSN) error {
	old, err := decodeEntryChange(logged.Body)
	if err != nil || old.flags&deletes == 0 {
		return err
	}
	t := m.Tree(logged.Page.Container)
	leaf, c, found, err := t.find(old.Position)
	if err != nil {
		return err
	}
	defer leaf.unfix()
	if !found || !c.before.Deleted || c.before.LSN > at {
		return nil
	}
	return t.remove(t.Space.Txs.LogStructure, leaf, c)
}

// purgeSparse tidies the tree where a removal left a leaf nearly empty.
func (m *Module) purgeSparse(logged txmgr.Change, _ wal.LSN) error {
	c, err := decodeEntryChange(logged.Body)
	if err != nil || c.flags&leavesSparse == 0 {
		return err
	}
	return (&pass{Tree: m.Tree(logged.Page.Container), to: c.Position, tidies: true}).run()
}
