// Package replan changes bound plans that GMS would never finish or would run
// wrongly, and refuses those that it cannot mend.
package replan

import (
	"cmp"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"

	"github.com/hamaldb/hamal/gms/internal/expr"
	"github.com/hamaldb/hamal/gms/internal/numeric"
)

// Joins orders, in place, the joins that are too long for GMS to order.
func Joins(ctx *sql.Context, n sql.Node, flags *sql.QueryFlags) {
	if !flags.IsSet(sql.QFlagCrossJoin) || flags.DmlIsSet() {
		return
	}
	transform.InspectWithOpaque(ctx, n, func(ctx *sql.Context, n sql.Node) bool {
		if filter, ok := n.(*plan.Filter); ok {
			orderJoin(ctx, filter)
		}
		return true
	})
}

// Mend prepares each node and expression of a plan, in place, for analysis.
func Mend(ctx *sql.Context, n sql.Node) (err error) {
	expr.Walk(n, func(n sql.Node) {
		switch n := n.(type) {
		case *plan.Filter, *plan.JoinNode:
			new(pinned).hideInNode(ctx, n)
		case *plan.InsertInto:
			err = cmp.Or(err, vetUpsert(n))
		case *plan.Offset:
			err = cmp.Or(err, vetCount(n.Offset))
		case *plan.Limit:
			err = cmp.Or(err, vetCount(n.Limit))
			capLimit(n)
		}
	}, func(e sql.Expression) {
		numeric.MendNegation(ctx, e)
		collateLiterals(ctx, e)
		if expr.Is[*expression.And](e) || expr.Is[*expression.Not](e) { // it may be one side of an OR
			new(pinned).hide(ctx, e, true)
		}
	})
	return err
}
