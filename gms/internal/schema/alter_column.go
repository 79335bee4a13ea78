package schema

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/internal/errcode"
)

var _ sql.RewritableTable = (*Table)(nil)

// ShouldRewriteTable implements sql.RewritableTable. Only a column that keeps
// its place and its bytes is changed without RewriteInserter.
func (t *Table) ShouldRewriteTable(ctx *sql.Context, before, after sql.PrimaryKeySchema, old, column *sql.Column) bool {
	return old == nil || column == nil ||
		before.IndexOfColName(old.Name) != after.IndexOfColName(column.Name) ||
		!keepsBytes(old.Type, column.Type) ||
		column.PrimaryKey != old.PrimaryKey || column.AutoIncrement != old.AutoIncrement ||
		spell(ctx, column.Generated) != spell(ctx, old.Generated)
}

// keepsBytes reports whether each value of one type is stored alike in another.
func keepsBytes(from, to sql.Type) bool {
	switch from := from.(type) {
	case sql.EnumType:
		to, ok := to.(sql.EnumType)
		return ok && from.Collation() == to.Collation() && extends(from.Values(), to.Values())
	case sql.SetType:
		to, ok := to.(sql.SetType)
		return ok && from.Collation() == to.Collation() && extends(from.Values(), to.Values())
	case sql.StringType:
		to, ok := to.(sql.StringType)
		return ok && from.Type() == to.Type() && from.Collation() == to.Collation() &&
			(from.MaxByteLength() == to.MaxByteLength() || from.MaxByteLength() < to.MaxByteLength() && from.Type() != sqltypes.Binary)
	case sql.SpatialColumnType: // Equals ignores the SRID
		return from.(sql.Type) == to
	}
	return from.Equals(to) && from.String() == to.String()
}

func extends[T comparable](short, long []T) bool {
	return len(short) <= len(long) && slices.Equal(short, long[:len(short)])
}

// ModifyColumn implements sql.AlterableTable, for what ShouldRewriteTable leaves to it.
func (t *Table) ModifyColumn(ctx *sql.Context, name string, column *sql.Column, _ *sql.ColumnOrder) error {
	return t.alter(ctx, func(d *backend.Definition) error {
		at := d.ColumnAt(name)
		if at < 0 {
			return sql.ErrTableColumnNotFound.New(t.Name(), name)
		}
		c, err := storedColumn(ctx, column, t.Collation())
		if err != nil {
			return err
		}
		if !keepsBytes(d.Columns[at].Type.SQL, c.Type.SQL) {
			return errcode.Invalid.About("column " + name + " cannot change its type without a rewrite")
		}
		c.Added = d.Columns[at].Added
		c.Nullable = c.Nullable && !slices.Contains(t.shape.stored.Order().Columns(), at)
		d.Columns[at] = c
		followColumn(d, name, &c)
		return nil
	})
}

// followColumn makes the indexes follow a column that has changed, or that has
// gone if c is nil.
func followColumn(d *backend.Definition, name string, c *backend.Column) {
	named := func(p backend.Part) bool { return strings.EqualFold(p.Column, name) }
	for i := range d.Indexes {
		x := &d.Indexes[i]
		switch at := slices.IndexFunc(x.Parts, named); {
		case at < 0:
		case c == nil:
			x.Parts = slices.Delete(x.Parts, at, at+1)
		default:
			x.Parts[at].Column = c.Name
			if s, ok := c.Type.SQL.(sql.StringType); !ok || s.MaxCharacterLength() < int64(x.Parts[at].Prefix) {
				x.Parts[at].Prefix = 0
			}
		}
	}
	d.Indexes = slices.DeleteFunc(d.Indexes, func(x backend.IndexDefinition) bool { return len(x.Parts) == 0 })
}

// AddColumn implements sql.AlterableTable. GMS uses RewriteInserter instead.
func (t *Table) AddColumn(*sql.Context, *sql.Column, *sql.ColumnOrder) error {
	return errcode.Invalid.About("a column cannot be added without a rewrite")
}

// DropColumn implements sql.AlterableTable. GMS uses RewriteInserter instead.
func (t *Table) DropColumn(*sql.Context, string) error {
	return errcode.Invalid.About("a column cannot be dropped without a rewrite")
}

// RewriteInserter implements sql.RewritableTable. GMS then reads this table and
// inserts each row, changed to suit the new schema, unless it is spared that.
func (t *Table) RewriteInserter(ctx *sql.Context, _, after sql.PrimaryKeySchema, old, column *sql.Column, key []sql.IndexColumn) (sql.RowInserter, error) {
	if old == nil && column != nil && after.IndexOfColName(column.Name) == len(after.Schema)-1 && hasOneValue(ctx, column) {
		return t.appendColumn(ctx, column)
	}
	r, err := t.rewriter(ctx, func(d *backend.Definition) error {
		switch {
		case old != nil || column != nil:
			return t.changeColumns(ctx, d, after.Schema, old, column)
		case len(key) > 0:
			return addPrimaryKey(d, key, "")
		}
		return t.dropPrimaryKey(ctx, d)
	})
	switch {
	case err != nil || column == nil:
		return r, err
	case old == nil:
		if startsAtFirstMember(column) {
			r.firstMember = after.IndexOfColName(column.Name)
		}
		return r, nil
	}
	if err := r.regenerate(ctx); err != nil || column.AutoIncrement { // GMS numbers the rows as it copies them
		return r, err
	}
	if err := t.copyModified(ctx, r, old.Name, column.Name); err != nil {
		return nil, err
	}
	return t.spare(), nil
}

// startsAtFirstMember reports whether a new column is an ENUM that GMS would give no member.
func startsAtFirstMember(c *sql.Column) bool {
	return types.IsEnum(c.Type) && !c.Nullable && c.Default == nil && c.Generated == nil
}

// hasOneValue reports whether a new column starts with the same value in every row.
func hasOneValue(ctx *sql.Context, c *sql.Column) bool {
	return c.Generated == nil && !c.AutoIncrement && !c.PrimaryKey &&
		(c.Default.IsLiteral() || strings.HasPrefix(string(spell(ctx, c.Default)), "CURRENT_TIMESTAMP"))
}

func (t *Table) appendColumn(ctx *sql.Context, column *sql.Column) (sql.RowInserter, error) {
	tx, err := txOf(ctx)
	if err != nil {
		return nil, err
	}
	c, err := storedColumn(ctx, column, t.Collation())
	if err != nil {
		return nil, err
	}
	value, err := plan.ColDefaultExpression{Column: column}.Eval(ctx, nil)
	if err != nil {
		return nil, err
	}
	if startsAtFirstMember(column) {
		value = uint16(1)
	}
	if value == nil && !c.Nullable { // no value can stand for old rows, as with a geometry
		return t.rewriter(ctx, func(d *backend.Definition) error {
			d.Columns = append(d.Columns, c)
			return nil
		})
	}
	stored, err := tx.AppendColumn(ctx, t.stored(ctx), c, value)
	if err == nil {
		err = checkExpressions(ctx, stored)
	}
	if err == nil {
		err = t.rebuildWords(ctx)
	}
	if err != nil {
		return nil, err
	}
	return t.spare(), nil
}

// changeColumns gives d the columns of after, in which column stands for old. Either may be nil.
func (t *Table) changeColumns(ctx *sql.Context, d *backend.Definition, after sql.Schema, old, column *sql.Column) (err error) {
	renaming := old != nil && column != nil && old.Name != column.Name
	columns := make([]backend.Column, len(after))
	var changed *backend.Column
	for i, c := range after {
		isChanged := column != nil && strings.EqualFold(c.Name, column.Name)
		if at := d.ColumnAt(c.Name); at >= 0 && !isChanged {
			if columns[i] = d.Columns[at]; renaming {
				columns[i].Default, columns[i].Generated = spell(ctx, c.Default), spell(ctx, c.Generated)
			}
			continue
		}
		if columns[i], err = storedColumn(ctx, c, t.Collation()); err != nil {
			return err
		}
		if isChanged {
			changed = &columns[i]
		}
	}
	if d.Columns = columns; old != nil {
		followColumn(d, old.Name, changed)
	}
	switch {
	case column == nil || !column.PrimaryKey:
	case old == nil || !hasPrimaryKey(d) || !old.PrimaryKey:
		return addPrimaryKey(d, []sql.IndexColumn{{Name: column.Name}}, "")
	default:
		changed.Nullable = false
	}
	return nil
}
