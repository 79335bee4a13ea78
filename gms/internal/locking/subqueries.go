package locking

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/gms/internal/expr"
	"github.com/hamaldb/hamal/gms/internal/inject"
)

// GMS turns a subquery into a join wherever it can, and some of those joins read
// a whole table where the subquery would have used an index. So a statement that
// locks, and whose plan has WholeScans, is planned again with its subqueries left
// nested, and runs by the plan that has fewer.

// AllowNesting makes an analyzer leave subqueries as they are while nested
// says so, and wherever a join would give a wrong answer.
func AllowNesting(a *analyzer.Analyzer, nested func(*sql.Context) bool) {
	skip := func(ctx *sql.Context, n sql.Node) bool { return nested(ctx) || hasNotIn(ctx, n) }
	inject.SkipRule(a, "unnestInSubqueries", skip)
	inject.SkipRule(a, "unnestExistsSubqueries", skip)
}

// hasNotIn reports whether a query has a NOT IN (subquery) of several columns.
// As a join, that would let rows through when one of them is NULL.
func hasNotIn(ctx *sql.Context, n sql.Node) bool {
	if filter, ok := n.(*plan.Filter); ok {
		for _, condition := range expression.SplitConjunction(ctx, filter.Expression) {
			if not, ok := condition.(*expression.Not); ok {
				if in, ok := not.Child.(*plan.InSubquery); ok && types.IsTuple(in.LeftChild.Type(ctx)) {
					return true
				}
			}
		}
	}
	return slices.ContainsFunc(n.Children(), func(n sql.Node) bool { return hasNotIn(ctx, n) })
}

// forEachRow is what a scan counts for in a subquery that runs again for each row.
const forEachRow = 100

// WholeScans counts a plan's scans of whole tables.
func WholeScans(ctx *sql.Context, n sql.Node) (count int) {
	eachSubquery(n, func(s *plan.Subquery) {
		if s.CanCacheResults() {
			count += WholeScans(ctx, s.Query)
		} else {
			count += WholeScans(ctx, s.Query) * forEachRow
		}
	})
	switch n := n.(type) {
	case *plan.Filter:
		if findKeys(ctx, n) != nil {
			return count
		}
	case *plan.InsertInto:
		return count + WholeScans(ctx, n.Source)
	}
	if isWholeScan(n) {
		count++
	}
	for _, input := range expr.Inputs(n) {
		count += WholeScans(ctx, input)
	}
	return count
}
