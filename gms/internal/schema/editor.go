package schema

import (
	"errors"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/internal/errcode"
)

// unbuffered is the statement callbacks of an editor that has nothing to keep or
// discard: writes go straight to the transaction, and the session undoes them.
type unbuffered struct{}

func (unbuffered) StatementBegin(*sql.Context)              {}
func (unbuffered) DiscardChanges(*sql.Context, error) error { return nil }
func (unbuffered) StatementComplete(*sql.Context) error     { return nil }
func (unbuffered) Close(*sql.Context) error                 { return nil }

// An editor writes to a table, and reads it on behalf of foreign keys.
type editor struct {
	unbuffered
	table *Table
	words sql.TableEditor // of the full-text indexes, once needed

	replaces bool
	rivals   int // of the row being inserted
}

var _ interface {
	sql.InsertableTable
	sql.UpdatableTable
	sql.DeletableTable
	sql.ReplaceableTable
	sql.TruncateableTable
} = (*Table)(nil)

func (t *Table) editor() *editor { return &editor{table: newTable(t.database, t.shape.stored)} }

// Inserter implements sql.InsertableTable.
func (t *Table) Inserter(*sql.Context) sql.RowInserter { return t.editor() }

// Updater implements sql.UpdatableTable.
func (t *Table) Updater(*sql.Context) sql.RowUpdater { return t.editor() }

// Deleter implements sql.DeletableTable.
func (t *Table) Deleter(*sql.Context) sql.RowDeleter { return t.editor() }

// Replacer implements sql.ReplaceableTable.
func (t *Table) Replacer(*sql.Context) sql.RowReplacer {
	e := t.editor()
	e.replaces = true
	return e
}

func (e *editor) Insert(ctx *sql.Context, row sql.Row) error {
	s, err := sessionOf(ctx)
	if err != nil {
		return err
	}
	tx, rival := s.Tx(), engine.Share
	if s.Upserting() {
		rival = engine.Exclusive
	}
	err = tx.Insert(ctx, e.table.stored(ctx), row, rival)
	if duplicate, ok := errors.AsType[*backend.DuplicateError](err); ok && s.Upserting() {
		e.rivals++
		return upsertError(tx, duplicate)
	} else if err != nil {
		return Explain(err)
	}
	if e.replaces && e.rivals > 1 {
		s.CountAffected(e.rivals - 1) // GMS counts one at most
	}
	e.rivals = 0
	return e.editWords(ctx, nil, row)
}

func (e *editor) Update(ctx *sql.Context, old, row sql.Row) error {
	return e.change(ctx, old, row, func(tx *backend.Tx, r backend.Record) error {
		return tx.Update(ctx, e.table.shape.stored, r, row)
	})
}

func (e *editor) Delete(ctx *sql.Context, old sql.Row) error {
	return e.change(ctx, old, nil, func(tx *backend.Tx, r backend.Record) error {
		ctx.Session.(Session).CountDeleted(e.table.shape.stored)
		return tx.Delete(ctx, e.table.shape.stored, r)
	})
}

// change does nothing if the row has gone, as it may by a cascade or a join.
func (e *editor) change(ctx *sql.Context, old, row sql.Row, write func(*backend.Tx, backend.Record) error) error {
	tx, err := txOf(ctx)
	if err != nil {
		return err
	}
	r, found, err := tx.Locate(ctx, e.table.stored(ctx), old)
	if !found {
		return err
	}
	if err := write(tx, r); err != nil {
		return Explain(err)
	}
	return e.editWords(ctx, old, row)
}

// IndexedAccess reads newest versions and locks them, so that a parent cannot
// go while a child comes. A full-text index reads its counts to change them.
func (e *editor) IndexedAccess(*sql.Context, sql.IndexLookup) sql.IndexedTable {
	t := e.table
	if t.newest, t.reading.Lock = true, engine.Share; holdsWords(t.Name()) {
		t.reading.Lock = engine.Exclusive
	}
	return t
}

func (e *editor) GetIndexes(ctx *sql.Context) ([]sql.Index, error) { return e.table.GetIndexes(ctx) }

func (e *editor) PreciseMatch() bool { return true }

// Truncate implements sql.TruncateableTable. As in MySQL, it counts no rows.
func (t *Table) Truncate(ctx *sql.Context) (int, error) {
	s, err := sessionOf(ctx)
	if err != nil {
		return 0, err
	}
	if !s.Defining() { // the session must keep GMS from making this of a DELETE
		return 0, errcode.Invalid.About("only DDL can truncate a table")
	}
	_, err = s.Tx().Truncate(ctx, t.stored(ctx))
	return 0, err
}
