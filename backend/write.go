package backend

import (
	"bytes"
	"context"
	"errors"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/engine"
)

// maxKeptBuffer is the largest tuple buffer that a transaction holds on to.
const maxKeptBuffer = 1 << 20

// encode builds a tuple, valid until the transaction's next.
func (tx *Tx) encode(ctx context.Context, t *Table, number []byte, row sql.Row) ([]byte, error) {
	tuple, err := t.layout.Append(ctx, append(tx.tuple[:0], number...), row)
	if cap(tuple) <= maxKeptBuffer {
		tx.tuple = tuple
	}
	return tuple, err
}

// Insert adds a row to a table and its indexes, or changes nothing. If a unique
// key is taken, it locks the rival row in the given mode and returns a
// *DuplicateError.
func (tx *Tx) Insert(ctx context.Context, t *Table, row sql.Row, rival engine.LockMode) error {
	if err := tx.Lock(t, engine.IntentExclusive); err != nil {
		return err
	}
	number, err := t.nextRowNumber()
	if err != nil {
		return err
	}
	tuple, err := tx.encode(ctx, t, number, row)
	if err != nil {
		return err
	}
	_, err = t.heap.Insert(tx.tx, tuple, func(at engine.Location) error {
		for _, x := range t.trees {
			key, err := x.key(ctx, tx.key, row, number)
			if err != nil {
				return err
			}
			tx.key = key.Bytes
			if err := x.tree.Insert(tx.tx, key, at, rival); err != nil {
				return x.explain(err, row)
			}
			if err := tx.supersede(x, key, at); err != nil {
				return err
			}
		}
		return t.noteAutoIncrement(ctx, row)
	})
	return err
}

// supersede makes the primary key a row's identity, as it is in InnoDB: a
// transaction never sees two rows with one.
func (tx *Tx) supersede(x *Index, key engine.Key, at engine.Location) error {
	if x != x.table.order || x.table.numbered() {
		return nil
	}
	return x.tree.Supersede(tx.tx, key.Bytes, at)
}

// explain names the index and the row in the engine's report of a duplicate.
func (x *Index) explain(err error, row sql.Row) error {
	if duplicate, ok := errors.AsType[*engine.DuplicateError](err); ok {
		return &DuplicateError{Table: x.table, Index: x, Row: row, rival: duplicate.Rival}
	}
	return err
}

// Update replaces a row and those of its keys that differ, or changes nothing.
func (tx *Tx) Update(ctx context.Context, t *Table, r Record, row sql.Row) error {
	if err := tx.Lock(t, engine.IntentExclusive); err != nil {
		return err
	}
	start := tx.tx.Savepoint()
	err := tx.update(ctx, t, r, row)
	if err != nil {
		if failure := tx.tx.UndoTo(start); failure != nil {
			return failure
		}
	}
	return err
}

func (tx *Tx) update(ctx context.Context, t *Table, r Record, row sql.Row) error {
	number, _ := t.split(r.tuple)
	old, err := t.decode(t.keyed, r.tuple)
	if err != nil {
		return err
	}
	tuple, err := tx.encode(ctx, t, number, row)
	if err != nil {
		return err
	}
	if err := t.heap.Update(tx.tx, r.at, tuple); err != nil {
		return err
	}
	for _, x := range t.trees {
		oldKey, err := x.key(ctx, tx.oldKey, old, number)
		if err != nil {
			return err
		}
		key, err := x.key(ctx, tx.key, row, number)
		if err != nil {
			return err
		}
		if err := tx.supersede(x, oldKey, r.at); err != nil {
			return err
		}
		if tx.oldKey, tx.key = oldKey.Bytes, key.Bytes; bytes.Equal(oldKey.Bytes, key.Bytes) {
			continue
		}
		if err := x.tree.Delete(tx.tx, oldKey.Bytes, r.at); err != nil {
			return err
		}
		if err := x.tree.Insert(tx.tx, key, r.at, engine.Share); err != nil {
			return x.explain(err, row)
		}
		if err := tx.supersede(x, key, r.at); err != nil {
			return err
		}
	}
	return t.noteAutoIncrement(ctx, row)
}

// Delete removes a row from a table and its indexes. If it fails, the caller
// must undo to an earlier savepoint.
func (tx *Tx) Delete(ctx context.Context, t *Table, r Record) error {
	if err := tx.Lock(t, engine.IntentExclusive); err != nil {
		return err
	}
	number, _ := t.split(r.tuple)
	old, err := t.decode(t.keyed, r.tuple)
	if err != nil {
		return err
	}
	if err := t.heap.Delete(tx.tx, r.at); err != nil {
		return err
	}
	for _, x := range t.trees {
		key, err := x.key(ctx, tx.key, old, number)
		if err != nil {
			return err
		}
		tx.key = key.Bytes
		if err := x.tree.Delete(tx.tx, key.Bytes, r.at); err != nil {
			return err
		}
		if err := tx.supersede(x, key, r.at); err != nil {
			return err
		}
	}
	return nil
}
