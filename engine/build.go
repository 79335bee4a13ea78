package engine

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/hamaldb/hamal/blink"
	"github.com/hamaldb/hamal/internal/errcode"
	"github.com/hamaldb/hamal/internal/extsort"
	"github.com/hamaldb/hamal/internal/page"
)

// A KeyFunc returns a tuple's key, or one with nil Bytes to give it no entry.
// The bytes need last only until the next call.
type KeyFunc func(tuple []byte) (Key, error)

// CreateTree locks the heap exclusively and gives it a new tree, which a
// rollback removes. If keyOf is not nil, the tuples that exist get entries. Two
// with one unique key are a *DuplicateError.
func (h *Heap) CreateTree(tx *Tx, keyOf KeyFunc) (*Tree, error) {
	if err := h.write(tx, Exclusive); err != nil {
		return nil, err
	}
	if tx.inner.Drops(h.table) {
		return nil, errcode.Dropped.About(h.name())
	}
	var created blink.Tree
	err := tx.atomically(func() (err error) {
		if created, err = h.store.blink.Create(tx.inner, h.table); err != nil || keyOf == nil {
			return err
		}
		return h.build(tx, created, keyOf)
	})
	if err != nil {
		return nil, err
	}
	return h.store.Tree(ID(created.Space.ID))
}

// While it is sorted, an entry's location and its unique length share a word.
const uniqueBits = 16

func (h *Heap) build(tx *Tx, tree blink.Tree, keyOf KeyFunc) (err error) {
	dir := h.store.dir
	sorter := extsort.New(dir.fs, filepath.Join(dir.tmp(), fmt.Sprintf("%d.sort", tree.Space.ID)), h.store.sortMem)
	defer func() {
		if failed := sorter.Close(); failed != nil {
			err = errors.Join(err, failed)
		}
	}()
	err = h.Each(tx, func(at Location, tuple []byte) error {
		key, err := keyOf(tuple)
		if err == nil {
			err = key.check()
		}
		if err != nil || key.Bytes == nil {
			return err
		}
		return sorter.Add(extsort.Item{Key: key.Bytes, Value: uint64(at)<<uniqueBits | uint64(key.Unique)})
	})
	if err != nil {
		return err
	}
	builder := tree.Builder()
	var previous []byte
	err = sorter.Each(func(item extsort.Item) error {
		at, unique := page.Location(item.Value>>uniqueBits), item.Key[:item.Value%(1<<uniqueBits)]
		if len(unique) > 0 && bytes.HasPrefix(previous, unique) {
			return &DuplicateError{Rival: Location(at)}
		}
		previous = append(previous[:0], item.Key...)
		return builder.Add(blink.Position{Key: item.Key, At: at})
	})
	if err != nil {
		return err
	}
	return builder.Finish()
}
