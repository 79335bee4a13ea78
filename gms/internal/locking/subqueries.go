package locking

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
)

// GMS turns a subquery into a join wherever it can, and some of those joins read
// a whole table where the subquery would have used an index. So a statement that
// locks, and whose plan has WholeScans, is planned again with its subqueries left
// nested, and runs by the plan that has fewer.

// AllowNesting makes an analyzer leave subqueries as they are while nested
// says so, and wherever a join would give a wrong answer.
func AllowNesting(a *analyzer.Analyzer, nested func(*sql.Context) bool) {
	for _, batch := range a.Batches {
		batch.Rules = slices.Clone(batch.Rules) // they may be GMS's own
		for i, rule := range batch.Rules {
			if name := rule.Id.String(); name != "unnestInSubqueries" && name != "unnestExistsSubqueries" {
				continue
			}
			batch.Rules[i].Apply = func(ctx *sql.Context, a *analyzer.Analyzer, n sql.Node, scope *plan.Scope, sel analyzer.RuleSelector, flags *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
				if nested(ctx) || flags.SubqueryIsSet() && hasNotIn(ctx, n) {
					return n, transform.SameTree, nil
				}
				return rule.Apply(ctx, a, n, scope, sel, flags)
			}
		}
	}
}

// hasNotIn reports whether a query has a NOT IN (subquery). As a lookup or
// a merge, that would let rows through when either side is NULL.
func hasNotIn(ctx *sql.Context, n sql.Node) bool {
	if filter, ok := n.(*plan.Filter); ok {
		for _, condition := range expression.SplitConjunction(ctx, filter.Expression) {
			if not, ok := condition.(*expression.Not); ok {
				if _, ok := not.Child.(*plan.InSubquery); ok {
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
	for _, input := range inputs(n) {
		count += WholeScans(ctx, input)
	}
	return count
}
