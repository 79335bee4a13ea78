package replan

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/hamaldb/hamal/gms/internal/expr"
)

// vetUpsert refuses a subquery in ON DUPLICATE KEY UPDATE. GMS numbers its columns
// wrongly there, and would store a value from another column with no error.
func vetUpsert(n *plan.InsertInto) error {
	if n.OnDupExprs.HasUpdates() && slices.ContainsFunc(n.OnDupExprs.AllExpressions(), expr.Has[*plan.Subquery]) {
		return sql.ErrUnsupportedFeature.New("a subquery in ON DUPLICATE KEY UPDATE; select its value in the rows to insert, or into a variable")
	}
	return nil
}
