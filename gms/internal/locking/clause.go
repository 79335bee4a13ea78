package locking

import (
	"context"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms/internal/dialect"
	"github.com/hamaldb/hamal/gms/internal/expr"
	"github.com/hamaldb/hamal/gms/internal/schema"
)

// A clause is a locking clause disguised as a condition that is always true.
type clause struct {
	dialect.Locking
	derived map[string]bool // names in its FROM that it does not cover
}

// WithResolvedChildren implements sqlparser.Injectable.
func (c *clause) WithResolvedChildren(context.Context, []any) (any, error) { return c, nil }

func (*clause) Resolved() bool                          { return true }
func (*clause) String() string                          { return "true" }
func (*clause) Type(*sql.Context) sql.Type              { return types.Boolean }
func (*clause) IsNullable(*sql.Context) bool            { return false }
func (*clause) Eval(*sql.Context, sql.Row) (any, error) { return true, nil }
func (*clause) Children() []sql.Expression              { return nil }
func (c *clause) WithChildren(*sql.Context, ...sql.Expression) (sql.Expression, error) {
	return c, nil
}

// ApplyClauses takes the clauses out of a bound plan, and marks their tables.
// It reports whether there were any.
func ApplyClauses(n sql.Node, flags *sql.QueryFlags) (found bool) {
	if filter, ok := n.(*plan.Filter); ok {
		if c, rest := splitClause(filter.Expression); c != nil {
			filter.Expression, found = rest, true
			c.cover(filter.Child)
		}
	}
	for _, input := range expr.Inputs(n) {
		found = ApplyClauses(input, flags) || found
	}
	if flags.SubqueryIsSet() {
		eachSubquery(n, func(s *plan.Subquery) { found = ApplyClauses(s.Query, flags) || found })
	}
	return found
}

func splitClause(condition sql.Expression) (*clause, sql.Expression) {
	switch e := condition.(type) {
	case *clause:
		return e, expression.NewLiteral(true, types.Boolean)
	case *expression.And:
		if c, ok := e.LeftChild.(*clause); ok {
			return c, e.RightChild
		}
	}
	return nil, nil
}

// cover marks those sources in a FROM that the clause is for.
func (c *clause) cover(from sql.Node) {
	source, ok := from.(sql.Nameable)
	if !ok {
		for _, input := range from.Children() {
			c.cover(input)
		}
		return
	}
	name := source.Name()
	listed := slices.ContainsFunc(c.Of, func(of string) bool { return strings.EqualFold(of, name) })
	if (listed || len(c.Of) == 0) && !c.derived[strings.ToLower(name)] {
		c.mark(from)
	}
}

// mark marks a table, or all the tables that a view reads.
func (c *clause) mark(n sql.Node) {
	if t := tableOf(n); t != nil && t.Reading().Lock != engine.Exclusive {
		setReading(n, c.reading())
	}
	for _, input := range n.Children() {
		c.mark(input)
	}
}

func (c *clause) reading() schema.Reading {
	r := schema.Reading{Lock: engine.Share}
	if c.Strength == dialect.ForUpdate {
		r.Lock = engine.Exclusive
	}
	switch c.OnLocked {
	case dialect.NoWait:
		r.OnLocked = engine.NoWait
	case dialect.SkipLocked:
		r.OnLocked = engine.SkipLocked
	}
	return r
}
