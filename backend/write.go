package backend

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/engine"
)

// maxKeptBuffer is the largest tuple buffer that is kept for another row.
const maxKeptBuffer = 1 << 20

// A Record is a stored row that its transaction has locked, to update or delete.
type Record struct {
	at    engine.Location
	tuple []byte
}

// RecordAt returns the row that a walk has locked. It is valid until the cursor moves.
func RecordAt(c *engine.Cursor) Record { return Record{c.Location(), c.Tuple()} }

// A writer changes one row. Writers are pooled, for the sake of their buffers.
type writer struct {
	tx    *Tx
	table *Table

	tuple, key, oldKey []byte
	fields, old        Fields // as far as the last column that a key needs
}

// writer returns a writer that holds the table's lock. It must be released.
func (tx *Tx) writer(t *Table) (*writer, error) {
	if err := tx.Lock(t, engine.IntentExclusive); err != nil {
		return nil, err
	}
	w, ok := tx.catalog.writers.Get().(*writer)
	if !ok {
		w = new(writer)
	}
	w.tx, w.table = tx, t
	w.fields, w.old = slices.Grow(w.fields[:0], t.keyedWidth)[:t.keyedWidth], slices.Grow(w.old[:0], t.keyedWidth)[:t.keyedWidth]
	return w, nil
}

func (w *writer) release() {
	pool := &w.tx.catalog.writers
	clear(w.old)
	if w.tx, w.table = nil, nil; cap(w.tuple) <= maxKeptBuffer {
		pool.Put(w)
	}
}

// An encoder appends a row's stored form.
type encoder func(dst []byte) ([]byte, error)

// encode makes the tuple and its fields.
func (w *writer) encode(number []byte, row encoder) (err error) {
	if w.tuple, err = row(append(w.tuple[:0], number...)); err != nil {
		return err
	}
	return w.table.Split(w.fields, w.tuple)
}

// Insert adds a row to a table and its indexes, or changes nothing. If a unique
// key is taken, it locks the rival row in the given mode and returns a
// *DuplicateError.
func (tx *Tx) Insert(ctx context.Context, t *Table, row sql.Row, rival engine.LockMode) error {
	return tx.insert(ctx, t, rival, func(dst []byte) ([]byte, error) { return t.layout.Append(ctx, dst, row) })
}

// InsertFields is Insert for a row that is not decoded.
func (tx *Tx) InsertFields(ctx context.Context, t *Table, row Fields, rival engine.LockMode) error {
	return tx.insert(ctx, t, rival, func(dst []byte) ([]byte, error) { return t.layout.Join(dst, row), nil })
}

func (tx *Tx) insert(ctx context.Context, t *Table, rival engine.LockMode, row encoder) error {
	w, err := tx.writer(t)
	if err != nil {
		return err
	}
	defer w.release()
	number, err := t.nextRowNumber()
	if err != nil {
		return err
	}
	if err := w.encode(number, row); err != nil {
		return err
	}
	_, err = t.heap.Insert(tx.tx, w.tuple, func(at engine.Location) error {
		for _, x := range t.trees {
			key, err := x.key(ctx, w.key, w.fields, number)
			if err != nil {
				return err
			}
			w.key = key.Bytes
			if err := w.addEntry(x, key, at, rival); err != nil {
				return err
			}
		}
		return t.noteAutoIncrement(ctx, w.fields)
	})
	return err
}

// addEntry names the index and the row in the engine's report of a duplicate.
func (w *writer) addEntry(x *Index, key engine.Key, at engine.Location, rival engine.LockMode) error {
	err := x.tree.Insert(w.tx.tx, key, at, rival)
	if err == nil {
		return w.supersede(x, key, at)
	}
	duplicate, ok := errors.AsType[*engine.DuplicateError](err)
	if !ok {
		return err
	}
	row, err := w.table.decode(w.table.keyed, w.tuple)
	if err != nil {
		return err
	}
	return &DuplicateError{Table: x.table, Index: x, Row: row, rival: duplicate.Rival}
}

// supersede makes the primary key a row's identity, as it is in InnoDB: a
// transaction never sees two rows with one.
func (w *writer) supersede(x *Index, key engine.Key, at engine.Location) error {
	if x != x.table.order || x.table.numbered() {
		return nil
	}
	return x.tree.Supersede(w.tx.tx, key.Bytes, at)
}

// Update replaces a row and those of its keys that differ, or changes nothing.
func (tx *Tx) Update(ctx context.Context, t *Table, r Record, row sql.Row) error {
	return tx.update(ctx, t, r, func(dst []byte) ([]byte, error) { return t.layout.Append(ctx, dst, row) })
}

// UpdateFields is Update for a row that is not decoded.
func (tx *Tx) UpdateFields(ctx context.Context, t *Table, r Record, row Fields) error {
	return tx.update(ctx, t, r, func(dst []byte) ([]byte, error) { return t.layout.Join(dst, row), nil })
}

func (tx *Tx) update(ctx context.Context, t *Table, r Record, row encoder) error {
	w, err := tx.writer(t)
	if err != nil {
		return err
	}
	defer w.release()
	start := tx.tx.Savepoint()
	if err = w.update(ctx, r, row); err != nil {
		if failure := tx.tx.UndoTo(start); failure != nil {
			return failure
		}
	}
	return err
}

func (w *writer) update(ctx context.Context, r Record, row encoder) error {
	t := w.table
	number, _ := t.split(r.tuple)
	if err := t.Split(w.old, r.tuple); err != nil {
		return err
	}
	if err := w.encode(number, row); err != nil {
		return err
	}
	if err := t.heap.Update(w.tx.tx, r.at, w.tuple); err != nil {
		return err
	}
	for _, x := range t.trees {
		if x != t.order && w.keeps(x.columns) {
			continue
		}
		if err := w.moveEntry(ctx, x, r.at, number); err != nil {
			return err
		}
	}
	if t.auto < 0 || w.keeps([]int{t.auto}) {
		return nil
	}
	return t.noteAutoIncrement(ctx, w.fields)
}

// keeps reports whether an update leaves these columns as they were.
func (w *writer) keeps(columns []int) bool {
	for _, i := range columns {
		if !bytes.Equal(w.old[i], w.fields[i]) || (w.old[i] == nil) != (w.fields[i] == nil) {
			return false
		}
	}
	return true
}

func (w *writer) moveEntry(ctx context.Context, x *Index, at engine.Location, number []byte) error {
	oldKey, err := x.key(ctx, w.oldKey, w.old, number)
	if err != nil {
		return err
	}
	key, err := x.key(ctx, w.key, w.fields, number)
	if err != nil {
		return err
	}
	w.oldKey, w.key = oldKey.Bytes, key.Bytes
	if err := w.supersede(x, oldKey, at); err != nil || bytes.Equal(oldKey.Bytes, key.Bytes) {
		return err
	}
	if err := w.removeEntry(x, oldKey.Bytes, at); err != nil {
		return err
	}
	if !x.IsUnique() {
		return x.tree.InsertLater(w.tx.tx, key.Bytes, at)
	}
	return w.addEntry(x, key, at, engine.Share)
}

// removeEntry lets engine.Tx.InBulk put off what no check of uniqueness needs.
func (w *writer) removeEntry(x *Index, key []byte, at engine.Location) error {
	if x.IsUnique() {
		return x.tree.Delete(w.tx.tx, key, at)
	}
	return x.tree.DeleteLater(w.tx.tx, key, at)
}

// Delete removes a row from a table and its indexes. If it fails, the caller
// must undo to an earlier savepoint.
func (tx *Tx) Delete(ctx context.Context, t *Table, r Record) error {
	w, err := tx.writer(t)
	if err != nil {
		return err
	}
	defer w.release()
	number, _ := t.split(r.tuple)
	if err := t.Split(w.old, r.tuple); err != nil {
		return err
	}
	if err := t.heap.Delete(tx.tx, r.at); err != nil {
		return err
	}
	for _, x := range t.trees {
		key, err := x.key(ctx, w.key, w.old, number)
		if err != nil {
			return err
		}
		w.key = key.Bytes
		if err := w.removeEntry(x, key.Bytes, r.at); err != nil {
			return err
		}
		if err := w.supersede(x, key, r.at); err != nil {
			return err
		}
	}
	return nil
}
