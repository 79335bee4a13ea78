package engine

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/hamaldb/hamal/blink"
	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/extsort"
	"github.com/hamaldb/hamal/internal/page"
)

// A statement that changes many rows meets the entries of their other trees in no
// order. Once a tree outgrows the pool, each row then costs a page read and a page
// written, and costs that again in a rollback and in purge, which follow the log.
// Sorted, the same changes take one pass over the tree.

// postponeAbove is how many changes are made at once before the rest are sorted.
const postponeAbove = 4096

// postponed is the changes to trees that wait for the end of InBulk. Each is sorted
// as the tree's id and the key, and then the location with a bit for "insert".
type postponed struct {
	allowed bool
	stale   bool // an undo may have taken back the rows of some
	count   int
	sorter  *extsort.Sorter
	key     []byte
}

// InBulk runs fn, during which InsertLater and DeleteLater may put off their work,
// and then does that work in key order. So fn must not rely on those entries,
// name one twice, or go on after undoing anything. If InBulk fails, the caller must
// go back to a savepoint from before it.
func (t *Tx) InBulk(ctx context.Context, fn func() error) (err error) {
	if t.postponed.allowed {
		return errcode.Invalid.About("InBulk cannot be nested")
	}
	t.postponed.allowed = true
	defer func() {
		sorter := t.postponed.sorter
		if t.postponed = (postponed{}); sorter != nil {
			if failed := sorter.Close(); failed != nil {
				err = errors.Join(err, failed)
			}
		}
	}()
	if err := t.nested(fn); err != nil || t.postponed.sorter == nil {
		return err
	}
	if t.postponed.stale {
		return errcode.Invalid.About("work in bulk went on after an undo")
	}
	return t.catchUp(ctx)
}

// InsertLater is Insert for a key that need not be unique. See InBulk.
func (t *Tree) InsertLater(tx *Tx, key []byte, at Location) error { return t.later(tx, key, at, 1) }

// DeleteLater is Delete for a tree that has no unique keys. See InBulk.
func (t *Tree) DeleteLater(tx *Tx, key []byte, at Location) error { return t.later(tx, key, at, 0) }

func (t *Tree) later(tx *Tx, key []byte, at Location, insert uint64) error {
	if err := blink.CheckKey(key); err != nil {
		return err
	}
	if err := t.lockRow(tx, at); err != nil {
		return err
	}
	p, change := &tx.postponed, extsort.Item{Key: key, Value: uint64(at)<<1 | insert}
	if p.allowed {
		p.count++
	}
	if p.count <= postponeAbove {
		return t.apply(tx, change)
	}
	if p.sorter == nil {
		// Many transactions may be at this, so each gets a share of what an index build does.
		name := filepath.Join(t.store.dir.tmp(), fmt.Sprintf("%d.changes", tx.ID()))
		p.sorter = extsort.New(t.store.dir.fs, name, t.store.sortMem/8)
	}
	p.key = append(binary.AppendUvarint(p.key[:0], uint64(t.ID())), key...)
	return p.sorter.Add(extsort.Item{Key: p.key, Value: change.Value})
}

// apply changes an entry of a row that the transaction has locked.
func (t *Tree) apply(tx *Tx, change extsort.Item) error {
	entry := blink.Position{Key: change.Key, At: page.Location(change.Value >> 1)}
	if change.Value&1 == 0 {
		return t.entries.Delete(tx.inner, entry)
	}
	for {
		gap, err := t.entries.Insert(tx.inner, entry)
		if gap == nil {
			return err
		}
		if err := tx.inner.Await(gap); err != nil {
			return err
		}
	}
}

func (t *Tx) catchUp(ctx context.Context) error {
	var tree *Tree
	return t.postponed.sorter.Each(func(change extsort.Item) error {
		id, size := binary.Uvarint(change.Key)
		err := ctx.Err()
		if err == nil && (tree == nil || tree.ID() != ID(id)) {
			tree, err = t.store.Tree(ID(id))
		}
		if err != nil {
			return err
		}
		return tree.apply(t, extsort.Item{Key: change.Key[size:], Value: change.Value})
	})
}
