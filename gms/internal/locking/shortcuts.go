package locking

import (
	"math"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/gms/internal/expr"
)

// AvoidShortcuts steers a bound plan off those shortcuts of GMS's analyzer that
// lose an index. A scan that should have been of a range locks the whole table.
func AvoidShortcuts(ctx *sql.Context, n sql.Node, flags *sql.QueryFlags) {
	switch n := n.(type) {
	case *plan.Update:
		n.HasSingleRel = n.HasSingleRel && !needsRewriting(ctx, n.Child)
	case *plan.DeleteFrom:
		n.RefsSingleRel = n.RefsSingleRel && !needsRewriting(ctx, n.Child)
		if _, filtered := n.Child.(*plan.Filter); filtered && !n.RefsSingleRel && !n.HasExplicitTargets() {
			// If the WHERE is simplified away, GMS must not make a TRUNCATE of what is left.
			n.Child = plan.NewLimit(expression.NewLiteral(int64(math.MaxInt64), types.Int64), n.Child)
		}
	case *plan.SetOp:
		// With no subquery about, a union's plain arms are not planned at all.
		flags.Set(sql.QFlagRelSubquery)
		return
	}
	for _, input := range expr.Inputs(n) {
		AvoidShortcuts(ctx, input, flags)
	}
}

// needsRewriting reports whether a WHERE gives its range only once it has been
// simplified, which the shortcut for a write to one table leaves out.
func needsRewriting(ctx *sql.Context, n sql.Node) bool {
	filter, ok := n.(*plan.Filter)
	if !ok {
		children := n.Children()
		return len(children) == 1 && needsRewriting(ctx, children[0])
	}
	return transform.InspectExpr(ctx, filter.Expression, func(_ *sql.Context, e sql.Expression) bool {
		switch e.(type) {
		case *expression.Between, *expression.Like, *expression.Not:
			return true
		case expression.Comparer:
			return !expr.Has[*expression.GetField](e) // such as the 1 = 0 of a generated query
		}
		return false
	})
}
