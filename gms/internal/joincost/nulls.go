package joincost

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/memo"
)

// forbidden is more than any plan that gives the right answer costs.
const forbidden = 1e200

// losesNulls reports whether n answers a NOT IN by meeting only equal rows. That
// lets a row through which a NULL on either side should have kept out.
func losesNulls(ctx *sql.Context, n memo.RelExpr) bool {
	switch n.(type) {
	case *memo.LookupJoin, *memo.ConcatJoin, *memo.MergeJoin, *memo.RangeHeapJoin:
	default:
		return false
	}
	for other := range n.Group().Iter() {
		if j, ok := other.(*memo.LeftJoin); ok && j.Op.IsExcludeNulls() {
			// A column does not say when an outer join has made it nullable.
			return len(j.Left.RelProps.TableIdNodes()) > 1 || slices.ContainsFunc(j.Filter, func(e sql.Expression) bool { return e.IsNullable(ctx) })
		}
	}
	return false
}
