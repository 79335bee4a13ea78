package backend

import (
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend/internal/codec"
	"github.com/hamaldb/hamal/engine"
)

// DDL that fails may have done part of its work. The caller must undo to an
// earlier savepoint, or roll back.

// CreateTable creates a table. It fails with ErrExists if the name is taken.
func (tx *Tx) CreateTable(database, name string, d Definition) (*Table, error) {
	return tx.createTable(Object{Kind: baseTable, Database: database, Name: name}, d)
}

func (tx *Tx) createTable(o Object, d Definition) (*Table, error) {
	if err := tx.claimNew(&o); err != nil {
		return nil, err
	}
	t, err := tx.newHeap(o, d)
	if err != nil {
		return nil, err
	}
	return tx.install(context.Background(), t, nil)
}

// draft checks a definition and prepares its table, deciding for each index
// that is still to be built whether its keys are extended.
func draft(o Object, d Definition) (*Table, error) {
	t, err := newTable(o, d)
	if err != nil {
		return nil, err
	}
	for _, c := range d.Columns {
		if err := checkPartName(c.Name); err != nil {
			return nil, err
		}
	}
	d.Indexes = slices.Clone(d.Indexes)
	for i, x := range t.indexes {
		if err := checkPartName(x.Name); err != nil {
			return nil, err
		}
		if err := x.checkWidth(); err != nil {
			return nil, err
		}
		if x.Tree == 0 || x.Extended != x.canExtend() {
			d.Indexes[i].Tree, d.Indexes[i].Extended = 0, x.canExtend()
		}
	}
	return newTable(o, d)
}

// newHeap returns a table with an empty heap and no trees yet.
func (tx *Tx) newHeap(o Object, d Definition) (*Table, error) {
	d.RowNumbers, d.Columns, d.Indexes = 0, slices.Clone(d.Columns), slices.Clone(d.Indexes)
	for i := range d.Columns {
		d.Columns[i].Added = nil
	}
	for i := range d.Indexes {
		d.Indexes[i].Tree = 0
	}
	t, err := draft(o, d)
	if err != nil {
		return nil, err
	}
	if t.heap, err = tx.tx.CreateHeap(); err != nil {
		return nil, err
	}
	t.def.Heap = t.heap.ID()
	return t, nil
}

// install builds the trees that a drafted table lacks, and stores it in place of old, if any.
func (tx *Tx) install(ctx context.Context, t, old *Table) (*Table, error) {
	if err := tx.touchParents(t, old); err != nil {
		return nil, err
	}
	for _, x := range t.trees {
		if x.Tree != 0 {
			continue
		}
		var keys engine.KeyFunc
		if old != nil {
			keys = x.keyFunc(ctx)
		}
		tree, err := t.heap.CreateTree(tx.tx, keys)
		if err != nil {
			return nil, tx.explainBuild(x, err)
		}
		if i := slices.Index(t.indexes, x); i >= 0 {
			t.def.Indexes[i].Tree = tree.ID()
		} else {
			t.def.RowNumbers = tree.ID()
		}
	}
	return tx.store(t.object(), &t.def)
}

func (tx *Tx) explainBuild(x *Index, err error) error {
	clash, ok := errors.AsType[*engine.DuplicateError](err)
	if !ok {
		return err
	}
	duplicate := &DuplicateError{Table: x.table, Index: x, rival: clash.Rival}
	if duplicate.Row, err = duplicate.Rival(tx); err != nil {
		return err
	}
	return duplicate
}

func (tx *Tx) store(o Object, d *Definition) (_ *Table, err error) {
	if o.Data, err = json.Marshal(d); err != nil {
		return nil, err
	}
	e, err := tx.put(o)
	if err != nil {
		return nil, err
	}
	return e.table, nil
}

// Alter gives a table a definition under which its stored rows and its primary
// key are still right. It builds the new indexes, and drops those that have gone.
func (tx *Tx) Alter(ctx context.Context, old *Table, d Definition) (*Table, error) {
	if err := tx.Lock(old, engine.Exclusive); err != nil {
		return nil, err
	}
	t, err := draft(old.object(), d)
	if err != nil {
		return nil, err
	}
	t.heap = old.heap
	for _, x := range old.trees {
		if !slices.ContainsFunc(t.trees, func(kept *Index) bool { return kept.Tree == x.Tree }) {
			if err := x.tree.Drop(tx.tx); err != nil {
				return nil, err
			}
		}
	}
	return tx.install(ctx, t, old)
}

// AppendColumn adds a column at the end, with one value for all the rows that
// exist. It rewrites nothing.
func (tx *Tx) AppendColumn(ctx context.Context, t *Table, c Column, value any) (*Table, error) {
	d, err := t.Draft()
	if err != nil {
		return nil, err
	}
	if c.Added, err = codec.EncodeValue(ctx, c.Type.SQL, value); err != nil {
		return nil, err
	}
	d.Columns = append(d.Columns, c)
	return tx.Alter(ctx, t, d)
}

// Touch makes t stale without changing it, for a change elsewhere that alters
// what a write to the table must do.
func (tx *Tx) Touch(t *Table) error {
	if err := tx.Lock(t, engine.Exclusive); err != nil {
		return err
	}
	_, err := tx.store(t.object(), &t.def)
	return err
}

// DropTable drops a table, with its indexes and statistics.
func (tx *Tx) DropTable(t *Table) error {
	if err := tx.Lock(t, engine.Exclusive); err != nil {
		return err
	}
	if err := tx.touchParents(t, &Table{path: t.path}); err != nil {
		return err
	}
	if err := tx.SetHistograms(t, nil); err != nil {
		return err
	}
	return tx.destroy(tx.catalog.find(tx, t.path))
}

// RenameTable renames a table, perhaps into another database. Foreign keys that
// refer to it follow. It fails with ErrExists if the name is taken.
func (tx *Tx) RenameTable(t *Table, database, name string) (*Table, error) {
	if err := tx.Lock(t, engine.Exclusive); err != nil {
		return nil, err
	}
	histograms := tx.catalog.Histograms(tx, t)
	if err := tx.SetHistograms(t, nil); err != nil {
		return nil, err
	}
	if _, err := tx.remove(t.path); err != nil {
		return nil, err
	}
	o := t.object()
	o.Database, o.Name = database, name
	if err := tx.claimNew(&o); err != nil {
		return nil, err
	}
	renamed, err := tx.store(o, &t.def)
	if err != nil {
		return nil, err
	}
	if err := tx.touchParents(renamed, nil); err != nil {
		return nil, err
	}
	if err := tx.redirectChildren(t, renamed); err != nil {
		return nil, err
	}
	renamed = tx.Latest(renamed)
	return renamed, tx.SetHistograms(renamed, histograms)
}

// Truncate replaces a table with an empty one, and starts AUTO_INCREMENT again.
func (tx *Tx) Truncate(ctx context.Context, t *Table) (*Table, error) {
	r, err := tx.Rebuild(t, t.def)
	if err != nil {
		return nil, err
	}
	r.highest = 0
	return r.Finish(ctx)
}

// Optimize rebuilds a table, which leaves its rows in key order and its pages full.
func (tx *Tx) Optimize(ctx context.Context, t *Table) (*Table, error) {
	r, err := tx.Rebuild(t, t.def)
	if err != nil {
		return nil, err
	}
	if err := t.order.Reader(nil).Each(ctx, tx, func(row sql.Row) error { return r.Insert(ctx, row) }); err != nil {
		return nil, err
	}
	return r.Finish(ctx)
}
