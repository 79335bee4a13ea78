package schema

import (
	"context"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/backend"
)

// GMS's binder wraps a table that has virtual columns, in order to compute them,
// and then cannot see the table's checks, its comment or the order of its primary
// key. Virtual values are stored here, so the wrapper is not needed. The binder
// decides on it at its first look at the schema. Wherever those things matter,
// for that one look the table has no virtual columns.

type bindingKey struct{}

// ForBinding returns the context that GMS's binder must be given.
func ForBinding(ctx *sql.Context, tree ast.Statement) *sql.Context {
	return ctx.WithContext(context.WithValue(ctx.Context, bindingKey{}, tree))
}

func mustAvoidWrapper(ctx *sql.Context, d *backend.Definition) bool {
	if !slices.ContainsFunc(d.Columns, func(c backend.Column) bool { return c.Virtual }) {
		return false
	}
	tree := ctx.Value(bindingKey{})
	_, showing := tree.(*ast.Show)
	return showing || tree != nil && len(d.Checks) > 0
}

func asStored(t *backend.Table) sql.Schema {
	columns := schemaOf(t).Schema
	for _, c := range columns {
		c.Virtual = false
	}
	return columns
}
