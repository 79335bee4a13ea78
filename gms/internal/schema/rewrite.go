package schema

import (
	"github.com/dolthub/go-mysql-server/sql"

	"github.com/hamaldb/hamal/backend"
)

// A rewriter takes the rows of a table's new definition, and installs it at Close.
type rewriter struct {
	unbuffered
	table     *Table
	columns   []backend.Column
	rebuilder *backend.Rebuilder // nil once it has failed
	generated sql.Schema         // if generated columns must be computed again

	firstMember int // the place of a new ENUM that starts at its first member, or -1
}

func (t *Table) rewriter(ctx *sql.Context, edit func(*backend.Definition) error) (*rewriter, error) {
	tx, d, err := t.draft(ctx)
	if err != nil {
		return nil, err
	}
	if err := edit(&d); err != nil {
		return nil, err
	}
	rebuilder, err := tx.Rebuild(t.stored(ctx), d)
	return &rewriter{table: t, columns: d.Columns, rebuilder: rebuilder, firstMember: -1}, err
}

// rebuild makes a change under which the rows keep their values but not their bytes or keys.
func (t *Table) rebuild(ctx *sql.Context, edit func(*backend.Definition) error) error {
	r, err := t.rewriter(ctx, edit)
	if err != nil {
		return err
	}
	return r.copyRows(ctx, func(row sql.Row) (sql.Row, error) { return row, nil })
}

// copyRows takes what change makes of each of the table's rows, and closes r.
func (r *rewriter) copyRows(ctx *sql.Context, change func(sql.Row) (sql.Row, error)) error {
	err := r.table.stored(ctx).Order().Reader(nil).Each(ctx, openTx(ctx), func(row sql.Row) (err error) {
		if row, err = change(row); err != nil {
			return err
		}
		return r.Insert(ctx, row)
	})
	if err != nil {
		return err
	}
	return r.Close(ctx)
}

// regenerate has generated columns computed by their new definitions. When a
// column is modified, GMS brings their old values.
func (r *rewriter) regenerate(ctx *sql.Context) (err error) {
	for _, c := range r.columns {
		if c.Generated != "" {
			r.generated, err = resolve(ctx, schemaOf(r.rebuilder.Table()).Schema)
			break
		}
	}
	return err
}

func (r *rewriter) Insert(ctx *sql.Context, row sql.Row) (err error) {
	if r.firstMember >= 0 {
		row[r.firstMember] = uint16(1)
	}
	for i, c := range r.generated {
		if c.Generated != nil {
			if row[i], err = c.Generated.Eval(ctx, row); err != nil {
				return err
			}
		}
	}
	for i := range min(len(row), len(r.columns)) {
		if row[i] == nil && !r.columns[i].Nullable {
			return sql.ErrInsertIntoNonNullableProvidedNull.New(r.columns[i].Name)
		}
	}
	return r.rebuilder.Insert(ctx, row)
}

func (r *rewriter) DiscardChanges(*sql.Context, error) error {
	r.rebuilder = nil
	return nil
}

func (r *rewriter) Close(ctx *sql.Context) error {
	if r.rebuilder == nil {
		return nil
	}
	t, before := r.table, r.table.stored(ctx).Definition().Indexes
	stored, err := r.rebuilder.Finish(ctx)
	if r.rebuilder = nil; err != nil {
		return Explain(err)
	}
	if err := checkExpressions(ctx, stored); err != nil {
		return err
	}
	if err := t.database.dropWords(openTx(ctx), before, stored.Definition().Indexes); err != nil {
		return err
	}
	return t.rebuildWords(ctx)
}

// spare returns an inserter for a copy that GMS insists on and that nothing
// needs. Until it is closed, the table has no rows to copy.
func (t *Table) spare() sql.RowInserter {
	t.spared = true
	return sparer{table: t}
}

type sparer struct {
	unbuffered
	table *Table
}

func (s sparer) Insert(*sql.Context, sql.Row) error { return nil }

func (s sparer) Close(*sql.Context) error {
	s.table.spared = false
	return nil
}
