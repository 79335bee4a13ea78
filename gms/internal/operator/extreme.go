package operator

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/hamaldb/hamal/gms/internal/inject"
	"github.com/hamaldb/hamal/gms/internal/locking"
)

// KeepExtremes stops an analyzer from making a LIMIT 1 of a primary key's MIN or
// MAX. Of no rows that would give no row, where the answer is a NULL.
func KeepExtremes(a *analyzer.Analyzer) {
	inject.SkipRule(a, "replaceAgg", func(*sql.Context, sql.Node) bool { return true })
}

// extremeFirst returns the input of a lone MIN or MAX in an order that brings the
// answer first, NULLs aside, or nil if no index has that order.
func (b builder) extremeFirst(n *plan.GroupBy) sql.Node {
	if len(n.GroupByExprs) > 0 || len(n.SelectDeps) != 1 {
		return nil
	}
	switch e := n.SelectDeps[0].(type) {
	case *aggregation.Min:
		return locking.ExtremeFirst(b.ctx, n.Child, e.Child, false)
	case *aggregation.Max:
		return locking.ExtremeFirst(b.ctx, n.Child, e.Child, true)
	}
	return nil
}
