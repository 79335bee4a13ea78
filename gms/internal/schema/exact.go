package schema

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// Exact returns a schema in which text equals only itself. GMS skips an UPDATE
// whose old and new rows are equal by the schema, and so would lose one that
// changes just a letter's case.
func Exact(s sql.Schema) sql.Schema {
	s = slices.Clone(s)
	for i, column := range s {
		text, ok := column.Type.(sql.TypeWithCollation)
		if !ok || !types.IsTextOnly(column.Type) {
			continue
		}
		if exact, err := text.WithNewCollation(text.Collation().CharacterSet().BinaryCollation()); err == nil {
			s[i] = new(*column)
			s[i].Type = exact
		}
	}
	return s
}

// WithExactSchema returns a table whose Schema is Exact. It is for a finished plan.
func (t *Table) WithExactSchema(ctx *sql.Context) *Table {
	changed := *t
	changed.exact = Exact(t.Schema(ctx))
	return &changed
}
