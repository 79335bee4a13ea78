// Package joincost tells GMS's join planner what its choices would cost here.
//
// GMS's own model does not see how many rows an index range or a lookup gives
// unless there are histograms, and even then takes a merge on the first column
// of a key for as good as a lookup on all of it. This one asks the indexes.
package joincost

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/memo"
)

// Costs, where reading the next row of a scan is 1, as it is in GMS's model.
const (
	seekCost      = 4  // one descent of a tree
	rescanCost    = 10 // building an iterator again
	conditionCost = 0.3
	pairCost      = 3  // joining two rows in one of GMS's iterators
	hashCost      = 12 // entering a row in a hash table, or probing it for one
	mergeCost     = 10 // comparing a row's key with the other side's
)

// A Coster is a memo.Coster. It leaves to GMS's model the joins whose tables are
// all small: any plan of theirs is quick, so looking into indexes would not pay.
type Coster struct{ stock memo.Coster }

// New returns a Coster.
func New() Coster { return Coster{memo.NewDefaultCoster()} }

// EstimateCost implements memo.Coster. The planner adds the costs of n's inputs,
// but for the scans of tables, which it takes to be free.
func (c Coster) EstimateCost(ctx *sql.Context, n memo.RelExpr, stats sql.StatsProvider) (float64, error) {
	if losesNulls(ctx, n) {
		return forbidden, nil
	}
	join, ok := n.(memo.JoinRel)
	if !ok || !anyLarge(ctx, n.Group()) {
		return c.stock.EstimateCost(ctx, n, stats)
	}
	j := join.JoinPrivate()
	left, right := estimateOf(ctx, j.Left), estimateOf(ctx, j.Right)
	switch n := n.(type) {
	case *memo.LookupJoin:
		found := left.rows * rowsPerKey(n.Lookup, len(n.Lookup.Table.Expressions()), right)
		if len(n.Filter) == 0 && !j.Op.IsPartial() {
			// Either order finds the same pairs, so let no error of sampling choose between them.
			found = estimateOf(ctx, n.Group()).rows / right.share()
		}
		return left.scanned + left.rows*seekCost + found*(1+conditionCost) - j.Right.Cost, nil
	case *memo.ConcatJoin:
		each := 0.0
		for _, lookup := range n.Concat {
			each += rescanCost + seekCost + rowsPerKey(lookup, len(lookup.Table.Expressions()), right)*pairCost
		}
		return left.scanned + left.rows*each - j.Right.Cost, nil
	case *memo.HashJoin:
		pairs := estimateOf(ctx, n.Group()).rows
		if len(n.LeftAttrs) == 0 || j.Op.IsCross() {
			pairs = left.rows * right.rows
		}
		return left.scanned + right.scanned + (left.rows+2*right.rows)*hashCost + pairs*pairCost, nil
	case *memo.MergeJoin:
		pairs := left.rows * rowsPerKey(n.OuterScan, max(n.CmpCnt, 1), right)
		return (left.table+right.table)*(1+mergeCost) + pairs*mergeCost, nil
	case *memo.RangeHeapJoin:
		return left.scanned + right.scanned + (left.rows+right.rows)*mergeCost + left.rows*right.rows*pairCost, nil
	}
	return left.scanned + left.rows*(rescanCost+right.scanned+j.Right.Cost+right.rows*pairCost), nil
}
