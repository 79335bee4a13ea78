// Package inject carries statements that GMS has no grammar for through its
// planner, which passes them on untouched. It also turns rules of that planner off.
package inject

import (
	"context"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

// Query returns a statement that gives rows, within the session's transaction.
func Query(name string, columns sql.Schema, run func(*sql.Context) ([]sql.Row, error)) ast.Statement {
	return tree(&node{name, columns, run})
}

// Definition is Query for a statement that commits first, as DDL does.
func Definition(name string, columns sql.Schema, run func(*sql.Context) ([]sql.Row, error)) ast.Statement {
	return tree(definition{&node{name, columns, run}})
}

// Change is Definition for a statement that gives no rows.
func Change(name string, run func(*sql.Context) error) ast.Statement {
	return Definition(name, types.OkResultSchema, func(ctx *sql.Context) ([]sql.Row, error) {
		return []sql.Row{{types.NewOkResult(0)}}, run(ctx)
	})
}

// Texts returns columns of text with these names.
func Texts(names ...string) (columns sql.Schema) {
	for _, name := range names {
		columns = append(columns, &sql.Column{Name: name, Type: types.LongText, Nullable: true})
	}
	return columns
}

// The statements check privileges themselves, as they run.
func tree(statement ast.Injectable) ast.Statement {
	return ast.InjectedStatement{Statement: statement, Auth: ast.AuthInformation{AuthType: ast.AuthType_IGNORE}}
}

type node struct {
	name    string
	columns sql.Schema
	run     func(*sql.Context) ([]sql.Row, error)
}

type definition struct{ *node }

// Defines marks the statement for the session.
func (definition) Defines() {}

func (n *node) WithResolvedChildren(context.Context, []any) (any, error) { return n, nil }
func (n *node) WithChildren(*sql.Context, ...sql.Node) (sql.Node, error) { return n, nil }
func (n *node) Children() []sql.Node                                     { return nil }
func (n *node) Resolved() bool                                           { return true }
func (n *node) IsReadOnly() bool                                         { return false }
func (n *node) String() string                                           { return n.name }
func (n *node) Schema(*sql.Context) sql.Schema                           { return n.columns }

func (n *node) RowIter(ctx *sql.Context, _ sql.Row) (sql.RowIter, error) {
	rows, err := n.run(ctx)
	if err != nil {
		return nil, err
	}
	return sql.RowsToRowIter(rows...), nil
}
