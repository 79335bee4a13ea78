package locking

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/memo"
)

// A Coster chooses the joins of a statement that locks rows by how few they
// lock. GMS's weighs time alone, and would merge or hash two whole tables to
// find one pair of rows.
type Coster struct {
	memo.Coster
	// Locks reports whether the statement that is being planned locks rows.
	Locks func(*sql.Context) bool
}

const (
	// lockedRow outweighs GMS's own costs, which are left to settle ties.
	lockedRow = 1e6
	// wholeTable is added to the rows of a scan with no range. It locks out
	// every insert, however few rows the table has now.
	wholeTable = 1e4
	// outOfOrder keeps the written order where nothing else tells two apart. An
	// ORDER BY ... LIMIT is usually on the first table.
	outOfOrder = 0.5
)

// EstimateCost implements memo.Coster.
func (c Coster) EstimateCost(ctx *sql.Context, n memo.RelExpr, stats sql.StatsProvider) (float64, error) {
	cost, err := c.Coster.EstimateCost(ctx, n, stats)
	join, ok := n.(memo.JoinRel)
	if err != nil || !ok || !c.Locks(ctx) {
		return cost, err
	}
	left, right := join.JoinPrivate().Left, join.JoinPrivate().Right
	var rows float64
	switch n := n.(type) {
	case *memo.LookupJoin:
		if rows = scanned(left, false); !n.Injective {
			rows++
		}
	case *memo.ConcatJoin:
		rows = scanned(left, false) + 1
	case *memo.MergeJoin:
		rows = scanned(left, true) + scanned(right, true)
	default:
		rows = scanned(left, false) + scanned(right, false)
	}
	if firstTable(right) < firstTable(left) {
		rows += outOfOrder
	}
	return cost + rows*lockedRow, nil
}

// scanned estimates the rows that one side of a join reads, if it is a table. A
// side that is itself a join has been charged already. A merge join drops the
// table's ranges, and reads it whole.
func scanned(side *memo.ExprGroup, merged bool) float64 {
	rows := float64(side.RelProps.GetStats().RowCount())
	switch source := side.Best.(type) {
	case *memo.Filter:
		return scanned(source.Child, merged)
	case *memo.Project:
		return scanned(source.Child, merged)
	case *memo.Distinct:
		return scanned(source.Child, merged)
	case *memo.IndexScan:
		if !merged {
			return min(rows, wholeTable/2)
		}
	case *memo.TableScan, *memo.TableAlias:
	default:
		return 0
	}
	return wholeTable + rows
}

func firstTable(side *memo.ExprGroup) int {
	first, _ := side.RelProps.OutputTables().Next(0)
	return first
}
