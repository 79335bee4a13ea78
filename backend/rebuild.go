package backend

import (
	"context"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/engine"
)

// fillBatch is how many bytes of rows go into a new heap at a time.
const fillBatch = 1 << 20

// A Rebuilder fills a new heap that is to replace a table's. The old table can
// be read until Finish. Indexes are built last, from a sort, so that is when a
// duplicate is found.
type Rebuilder struct {
	tx       *Tx
	old, new *Table
	rows     uint64
	highest  uint64 // AUTO_INCREMENT value used

	batch []byte // tuples, end to end
	ends  []int
}

// Rebuild starts to replace a table with one of any definition.
func (tx *Tx) Rebuild(old *Table, d Definition) (_ *Rebuilder, err error) {
	if err := tx.Lock(old, engine.Exclusive); err != nil {
		return nil, err
	}
	r := &Rebuilder{tx: tx, old: old}
	if r.new, err = tx.newHeap(old.object(), d); err != nil {
		return nil, err
	}
	if old.auto >= 0 && r.new.auto >= 0 {
		r.highest, err = old.heap.Counter(autoIncrementCounter)
	}
	return r, err
}

// Insert adds a row of the new definition.
func (r *Rebuilder) Insert(ctx context.Context, row sql.Row) (err error) {
	t, batch := r.new, r.batch
	if r.rows++; t.numbered() {
		batch = appendRowNumber(batch, r.rows)
	}
	if batch, err = t.layout.Append(ctx, batch, row); err != nil {
		return err
	}
	if t.auto >= 0 {
		r.highest = max(r.highest, AutoIncrementValue(ctx, row[t.auto]))
	}
	if r.batch, r.ends = batch, append(r.ends, len(batch)); len(batch) >= fillBatch {
		return r.flush()
	}
	return nil
}

func (r *Rebuilder) flush() error {
	heap, tx := r.new.heap, r.tx.tx
	batch, ends := r.batch, r.ends
	r.batch, r.ends = batch[:0], ends[:0]
	return heap.Fill(tx, func() error {
		start := 0
		for _, end := range ends {
			if _, err := heap.Insert(tx, batch[start:end], nil); err != nil {
				return err
			}
			start = end
		}
		return nil
	})
}

// Finish builds the indexes, and puts the new table in the old one's place.
func (r *Rebuilder) Finish(ctx context.Context) (*Table, error) {
	tx, t := r.tx, r.new
	if err := r.flush(); err != nil {
		return nil, err
	}
	if err := t.RaiseAutoIncrement(r.highest); err != nil {
		return nil, err
	}
	if err := t.heap.UpdateCounter(rowNumberCounter, func(uint64) (uint64, error) { return r.rows, nil }); err != nil {
		return nil, err
	}
	if err := tx.SetHistograms(r.old, nil); err != nil {
		return nil, err
	}
	if err := r.old.heap.Drop(tx.tx); err != nil {
		return nil, err
	}
	return tx.install(ctx, t, r.old)
}

// Table returns the new definition. It cannot be read or written.
func (r *Rebuilder) Table() *Table { return r.new }
