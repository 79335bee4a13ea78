package replan

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
)

// vetUpsert refuses a subquery in ON DUPLICATE KEY UPDATE. GMS numbers its columns
// wrongly there, and would store a value from another column with no error.
func vetUpsert(ctx *sql.Context, n *plan.InsertInto) error {
	if !n.OnDupExprs.HasUpdates() {
		return nil
	}
	for _, assignment := range n.OnDupExprs.AllExpressions() {
		if transform.InspectExpr(ctx, assignment, func(_ *sql.Context, e sql.Expression) bool {
			_, isSubquery := e.(*plan.Subquery)
			return isSubquery
		}) {
			return sql.ErrUnsupportedFeature.New("a subquery in ON DUPLICATE KEY UPDATE; select its value in the rows to insert, or into a variable")
		}
	}
	return nil
}
