package schema

import (
	"fmt"
	"time"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/gms/internal/dialect"
)

// storedColumn describes a column. A string without a collation gets the table's.
func storedColumn(ctx *sql.Context, c *sql.Column, collation sql.CollationID) (_ backend.Column, err error) {
	t := c.Type
	if collated, ok := t.(sql.TypeWithCollation); ok && collated.Collation() == sql.Collation_Unspecified {
		if t, err = collated.WithNewCollation(collation); err != nil {
			return backend.Column{}, err
		}
	}
	return backend.Column{
		Name: c.Name, Type: backend.Type{SQL: t}, Nullable: c.Nullable, AutoIncrement: c.AutoIncrement,
		Default: spell(ctx, c.Default), OnUpdate: spell(ctx, c.OnUpdate), Generated: spell(ctx, c.Generated),
		Virtual: c.Virtual, Invisible: c.Hidden, System: c.HiddenSystem, Extra: c.Extra, Comment: backend.Text(c.Comment),
	}, nil
}

// spell returns an expression as SQL that GMS reads back as the same. GMS's own
// text is that, but for the names of columns and some literals.
func spell(ctx *sql.Context, v *sql.ColumnDefaultValue) backend.Text {
	if v == nil || v.Expr == nil {
		return ""
	}
	if text, ok := v.Expr.(*sql.UnresolvedColumnDefault); ok {
		return backend.Text(text.ExprString)
	}
	spelled := *v
	respelled, _, err := transform.Expr(ctx, v.Expr, func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
		switch e := e.(type) {
		case *expression.GetField:
			return expression.NewGetField(e.Index(), e.Type(ctx), dialect.QuoteName(e.Name()), e.IsNullable(ctx)), transform.NewTree, nil
		case *expression.Literal:
			return spellLiteral(e), transform.NewTree, nil
		}
		return e, transform.SameTree, nil
	})
	if err == nil { // else checkExpressions judges the text as GMS has it
		spelled.Expr = respelled
	}
	return backend.Text(spelled.String())
}

func spellLiteral(l *expression.Literal) *expression.Literal {
	switch v := l.Val.(type) {
	case time.Time:
		return expression.NewLiteral(v.Format(sql.TimestampDatetimeLayout), types.LongText)
	case types.Timespan:
		return expression.NewLiteral(v.String(), types.LongText)
	case []byte:
		if len(v) == 0 {
			return expression.NewLiteral("", types.LongText)
		}
	case string:
		if !utf8.ValidString(v) {
			return expression.NewLiteral([]byte(v), types.LongBlob)
		}
		if types.IsBinaryType(l.Typ) {
			return expression.NewLiteral(v, types.LongText)
		}
	}
	return l
}

func unresolved(text backend.Text) *sql.ColumnDefaultValue {
	if text == "" {
		return nil
	}
	return sql.NewUnresolvedColumnDefaultValue(string(text))
}

// schemaOf returns a schema of the caller's own, since GMS writes to them.
func schemaOf(t *backend.Table) sql.PrimaryKeySchema {
	stored := t.Definition().Columns
	columns, s := make([]sql.Column, len(stored)), make(sql.Schema, len(stored))
	for i := range stored {
		c := &stored[i]
		columns[i] = sql.Column{
			Name: c.Name, Source: t.Name(), DatabaseSource: t.Database(), Type: c.Type.SQL,
			Nullable: c.Nullable, AutoIncrement: c.AutoIncrement,
			Default: unresolved(c.Default), OnUpdate: unresolved(c.OnUpdate), Generated: unresolved(c.Generated),
			Virtual: c.Virtual, Hidden: c.Invisible, HiddenSystem: c.System, Extra: c.Extra, Comment: string(c.Comment),
		}
		s[i] = &columns[i]
	}
	key := append([]int{}, t.Order().Columns()...)
	for _, i := range key {
		s[i].PrimaryKey = true
	}
	return sql.PrimaryKeySchema{Schema: s, PkOrdinals: key}
}

// resolve parses a schema's expressions. Their columns are places in its rows.
func resolve(ctx *sql.Context, s sql.Schema) (resolved sql.Schema, err error) {
	defer func() {
		if p := recover(); p != nil { // the builder's way of failing
			err = sql.ErrUnsupportedFeature.New(fmt.Sprintf("a column's expression that cannot be stored: %v", p))
		}
	}()
	b := planbuilder.NewBuilderForColumnDefaultResolution(ctx, sql.EngineOverrides{})
	resolved = b.ResolveSchemaDefaults(s[0].DatabaseSource, s[0].Source, s)
	for _, c := range resolved {
		if c.Generated == nil {
			continue
		}
		c.Generated.Expr, _, err = transform.Expr(ctx, c.Generated.Expr, func(_ *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
			if column, ok := e.(*expression.GetField); ok {
				return column.WithIndex(s.IndexOfColName(column.Name())), transform.NewTree, nil
			}
			return e, transform.SameTree, nil
		})
		if err != nil {
			return nil, err
		}
	}
	return resolved, nil
}

// checkExpressions refuses a table with an expression that does not read back,
// since no statement could then use the table.
func checkExpressions(ctx *sql.Context, t *backend.Table) error {
	for _, c := range t.Definition().Columns {
		if c.Default != "" || c.OnUpdate != "" || c.Generated != "" {
			_, err := resolve(ctx, schemaOf(t).Schema)
			return err
		}
	}
	return nil
}
