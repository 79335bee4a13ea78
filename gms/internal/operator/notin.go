package operator

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// nullMatch gives the hash join of a NOT IN the NULL of its subquery, if there is
// one, for then no row may pass. GMS would give it any row at all.
func (b builder) nullMatch(n *plan.HashLookup) (sql.RowIter, error) {
	if parts, _ := n.RightEntryKey.(expression.Tuple); !n.JoinType.IsExcludeNulls() || n.Lookup == nil || len(parts) != 1 {
		return nil, nil
	}
	null, _, err := n.GetHashKey(b.ctx, expression.NewLiteral(nil, types.Null), nil)
	if rows := (*n.Lookup)[null]; err == nil && len(rows) > 0 {
		return sql.RowsToRowIter(rows[0]), nil
	}
	return nil, err
}
