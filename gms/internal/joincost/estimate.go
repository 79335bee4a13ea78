package joincost

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/memo"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/hamaldb/hamal/gms/internal/schema"
)

// An error in an estimate is dropped here. The scan will meet it, and report it.

// largeTable is the fewest rows that make a plan worth weighing.
const largeTable = 500

// The shares of rows that conditions are taken to keep, where no index tells.
const (
	equalShare = 0.1
	otherShare = 1.0 / 3
	mostShare  = 0.9
)

// An estimate is what is known of a group of equivalent plans. It is kept in the
// group, in place of GMS's statistic, which it passes on.
type estimate struct {
	sql.Statistic
	rows float64 // that come out
	// For one table, perhaps filtered:
	table   float64 // all its rows
	scanned float64 // those that are read
}

// share is how much of a table passes its filter.
func (e *estimate) share() float64 { return min(1, e.rows/max(e.table, 1)) }

func anyLarge(ctx *sql.Context, g *memo.ExprGroup) bool {
	return slices.ContainsFunc(g.RelProps.TableIdNodes(), func(n plan.TableIdNode) bool {
		var source sql.Node = n
		if alias, ok := n.(*plan.TableAlias); ok {
			source = alias.Child
		}
		node, ok := source.(sql.TableNode)
		if !ok {
			return false
		}
		table, ok := sql.GetUnderlyingTable(node.UnderlyingTable()).(*schema.Table)
		if !ok {
			return false
		}
		rows, _, _ := table.RowCount(ctx)
		return rows >= largeTable
	})
}

func estimateOf(ctx *sql.Context, g *memo.ExprGroup) *estimate {
	stock := g.RelProps.GetStats()
	if known, ok := stock.(*estimate); ok {
		return known
	}
	e := new(estimate)
	switch n := g.First.(type) {
	case *memo.IndexScan:
		e.table = tableRows(ctx, n)
		e.rows = min(e.table, rangeRows(ctx, n, e.table))
		e.scanned = e.rows
	case memo.SourceRel:
		rows := float64(stock.RowCount())
		e.rows, e.table, e.scanned = rows, rows, rows
	case *memo.Filter:
		*e = *estimateOf(ctx, n.Child)
		e.rows *= shareOf(n.Filters...)
	case memo.JoinRel:
		if e.rows = float64(stock.RowCount()); !fromHistograms(g) {
			e.rows = joinRows(ctx, n)
		}
	default:
		*e = *estimateOf(ctx, n.Children()[0])
	}
	e.Statistic, e.rows = stock, max(e.rows, 1)
	g.RelProps.SetStats(e)
	return e
}

func tableRows(ctx *sql.Context, n *memo.IndexScan) float64 {
	if table, ok := sql.GetUnderlyingTable(n.Table.UnderlyingTable()).(sql.StatisticsTable); ok {
		rows, _, _ := table.RowCount(ctx)
		return float64(rows)
	}
	return 1
}

func rangeRows(ctx *sql.Context, n *memo.IndexScan, table float64) float64 {
	ranges, ok := plan.GetIndexLookup(n.Table).Ranges.(sql.MySQLRangeCollection)
	if x := schema.Seekable(n.Table.Index()); x != nil && ok {
		rows, _ := x.Estimate(ctx, ranges)
		return rows
	}
	return table * equalShare * equalShare // a prefix, a region or some words
}

// rowsPerKey guesses how many rows of a table share their first parts in an index.
func rowsPerKey(n *memo.IndexScan, parts int, of *estimate) float64 {
	if x := schema.Seekable(n.Table.Index()); x != nil {
		rows, _ := x.RowsPerKey(min(parts, len(x.Parts)))
		return rows
	}
	return max(1, min(of.table*equalShare, 1/equalShare))
}

// fromHistograms reports whether GMS has sized a join by laying two histograms
// together, which shows how far the values overlap. That is sound for a join on
// one column that is unique on neither side.
func fromHistograms(g *memo.ExprGroup) bool {
	for n := range g.Iter() {
		if merge, ok := n.(*memo.MergeJoin); ok && (merge.Injective || merge.CmpCnt != 1 || len(merge.Filter) != 1) {
			return false
		}
	}
	return len(g.RelProps.GetStats().Histogram()) > 0
}

// joinRows believes the lookup that leaves least to guesswork, if there is one.
func joinRows(ctx *sql.Context, first memo.JoinRel) float64 {
	j := first.JoinPrivate()
	left, right := estimateOf(ctx, j.Left).rows, estimateOf(ctx, j.Right).rows
	if j.Op.IsPartial() {
		return left * otherShare
	}
	rows, unsettled := left*right*shareOf(j.Filter...), len(j.Filter)+1
	if slices.ContainsFunc(j.Filter, isEquality) {
		rows = min(rows, max(left, right))
	}
	for n := range first.Group().Iter() {
		lookup, ok := n.(*memo.LookupJoin)
		if !ok || len(lookup.Filter) > unsettled {
			continue
		}
		if guess := lookupRows(ctx, lookup); guess < rows || len(lookup.Filter) < unsettled {
			rows, unsettled = guess, len(lookup.Filter)
		}
	}
	if j.Op.IsLeftOuter() || j.Op.IsFullOuter() {
		return max(rows, left)
	}
	return rows
}

func lookupRows(ctx *sql.Context, n *memo.LookupJoin) float64 {
	left, right := estimateOf(ctx, n.Left), estimateOf(ctx, n.Right)
	found := rowsPerKey(n.Lookup, len(n.Lookup.Table.Expressions()), right)
	return left.rows * found * right.share() * shareOf(n.Filter...)
}

func isEquality(e sql.Expression) bool {
	switch e.(type) {
	case *expression.Equals, *expression.NullSafeEquals:
		return true
	}
	return false
}

// shareOf guesses what share of rows meets all of some conditions.
func shareOf(conditions ...sql.Expression) float64 {
	share := 1.0
	for _, e := range conditions {
		switch e := e.(type) {
		case *expression.Equals, *expression.NullSafeEquals:
			share *= equalShare
		case *expression.And:
			share *= shareOf(e.Children()...)
		case *expression.Or:
			share *= min(1, shareOf(e.LeftChild)+shareOf(e.RightChild))
		case *expression.Not, sql.IsNotNullExpression:
			share *= mostShare
		default:
			share *= otherShare
		}
	}
	return share
}
