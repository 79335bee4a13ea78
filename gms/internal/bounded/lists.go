package bounded

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"

	"github.com/hamaldb/hamal/gms/internal/inject"
)

// GMS makes ranges of an IN list by comparing each item with every other. So a
// long list is hidden from it as (a IN (...)) = TRUE, which means the same, NULLs
// included. The session finds it again as the scan starts: see HiddenList.

// LongList is how many literals make a list long.
const LongList = 1000

// HideLongLists returns a condition with its long lists hidden.
func HideLongLists(ctx *sql.Context, condition sql.Expression) (sql.Expression, error) {
	hidden, _, err := transform.Expr(ctx, condition, func(_ *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
		in, ok := e.(*expression.InTuple)
		if !ok {
			return e, transform.SameTree, nil
		}
		items, _ := in.Right().(expression.Tuple)
		if len(items) < LongList || slices.ContainsFunc(items, func(item sql.Expression) bool { return firstLiteral(item) == nil }) {
			return e, transform.SameTree, nil
		}
		columns, ofRows := in.Left().(expression.Tuple)
		if !ofRows {
			return hide(in), transform.NewTree, nil
		}
		// (a, b) IN ((1, 2), (3, 4)) implies a IN (1, 3), which an index can serve.
		firsts := make(expression.Tuple, len(items))
		for i, item := range items {
			firsts[i] = firstLiteral(item)
		}
		if _, ok := columns[0].(*expression.GetField); !ok {
			return hide(in), transform.NewTree, nil
		}
		return expression.NewAnd(hide(expression.NewInTuple(columns[0], firsts)), hide(in)), transform.NewTree, nil
	})
	return hidden, err
}

func hide(in sql.Expression) sql.Expression { return expression.NewEquals(in, expression.NewTrue()) }

// firstLiteral returns an item, or the first value of an item that is a row, if that is a literal.
func firstLiteral(item sql.Expression) *expression.Literal {
	if row, ok := item.(expression.Tuple); ok && len(row) > 0 {
		item = row[0]
	}
	literal, _ := item.(*expression.Literal)
	return literal
}

// HiddenList takes apart a condition that hides column IN (literals). For any
// other the column is nil.
func HiddenList(condition sql.Expression) (column *expression.GetField, literals expression.Tuple) {
	equals, ok := condition.(*expression.Equals)
	if !ok {
		return nil, nil
	}
	truth, _ := equals.Right().(*expression.Literal)
	switch equals.Left().(type) {
	case *expression.InTuple, *expression.HashInTuple:
		in := equals.Left().(expression.Comparer)
		column, _ = in.Left().(*expression.GetField)
		literals, _ = in.Right().(expression.Tuple)
	}
	if truth == nil || truth.Val != any(true) || len(literals) < LongList {
		return nil, nil
	}
	return column, literals
}

// KeepListsAhead stops an analyzer from choosing an index for its order, where a
// hidden list is about to choose one for its keys.
func KeepListsAhead(a *analyzer.Analyzer) {
	inject.SkipRule(a, "replaceIdxSort", func(ctx *sql.Context, n sql.Node) (found bool) {
		transform.InspectWithOpaque(ctx, n, func(ctx *sql.Context, n sql.Node) bool {
			if filter, ok := n.(*plan.Filter); ok {
				found = found || slices.ContainsFunc(expression.SplitConjunction(ctx, filter.Expression), func(e sql.Expression) bool {
					column, _ := HiddenList(e)
					return column != nil
				})
			}
			return !found
		})
		return found
	})
}
