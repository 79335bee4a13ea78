package replan

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/gms/internal/expr"
)

// In choosing an index, GMS panics if two conditions that must both hold each give
// one binary column a value, as in uuid = ? AND uuid = ?. So all but the first are
// put in a COALESCE, which keeps their truth and hides them from that choice.

// pinned is the binary columns that conditions have given a value.
type pinned struct{ sql.ColSet }

// hideInNode takes the conditions of a WHERE together with those of its joins and
// views, since GMS moves them all down to the tables.
func (p *pinned) hideInNode(ctx *sql.Context, n sql.Node) {
	switch n := n.(type) {
	case *plan.Filter:
		n.Expression = p.hide(ctx, n.Expression, true)
	case *plan.JoinNode:
		n.Filter = p.hide(ctx, n.Filter, true)
	case *plan.SubqueryAlias:
		for outer, inner := range n.ScopeMapping {
			p.follow(outer, inner)
		}
	case *plan.Project:
		for _, e := range n.Projections {
			if alias, ok := e.(*expression.Alias); ok {
				p.follow(alias.Id(), alias.Child)
			}
		}
	}
	for _, child := range n.Children() {
		p.hideInNode(ctx, child)
	}
}

// follow pins the column that a pinned one is another name for.
func (p *pinned) follow(name sql.ColumnId, meaning sql.Expression) {
	if field, ok := meaning.(*expression.GetField); ok && p.Contains(name) {
		p.Add(field.Id())
	}
}

// hide returns a condition that must have a truth, with its repeats hidden. It
// changes the condition's operands in place.
func (p *pinned) hide(ctx *sql.Context, e sql.Expression, truth bool) sql.Expression {
	switch e := e.(type) {
	case *expression.Not:
		e.Child = p.hide(ctx, e.Child, !truth)
	case *expression.And:
		if truth {
			e.LeftChild, e.RightChild = p.hide(ctx, e.LeftChild, truth), p.hide(ctx, e.RightChild, truth)
		}
	case *expression.Or:
		if !truth {
			e.LeftChild, e.RightChild = p.hide(ctx, e.LeftChild, truth), p.hide(ctx, e.RightChild, truth)
		}
	case *expression.Equals, *expression.NullSafeEquals, *expression.InTuple:
		if truth && p.repeats(ctx, e.Children()[0], e.Children()[1]) {
			hidden, _ := function.NewCoalesce(ctx, e) // it fails only for no arguments
			return hidden
		}
	}
	return e
}

// repeats reports whether an equality gives a value to a column that has one. If
// not, it notes those that it gives.
func (p *pinned) repeats(ctx *sql.Context, left, right sql.Expression) bool {
	columns := pinnedBy(ctx, left, right).Union(pinnedBy(ctx, right, left))
	if p.Intersects(columns) {
		return true
	}
	p.UnionWith(columns)
	return false
}

// pinnedBy returns the binary columns on one side of a comparison, if the other has no columns.
func pinnedBy(ctx *sql.Context, side, other sql.Expression) (columns sql.ColSet) {
	members, isRow := side.(expression.Tuple)
	if !isRow {
		members = expression.Tuple{side}
	}
	for _, e := range members {
		if field, ok := e.(*expression.GetField); ok && types.IsBinaryType(field.Type(ctx)) && !expr.Has[*expression.GetField](other) {
			columns.Add(field.Id())
		}
	}
	return columns
}
