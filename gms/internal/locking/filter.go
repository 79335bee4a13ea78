package locking

import (
	"fmt"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"

	"github.com/hamaldb/hamal/engine"
)

// WithFilter returns a plan for the same rows as filter in which a locking scan
// judges them itself, and so can free those that do not match. It returns nil
// if filter does not stand directly on such a scan. The mode is the lock that
// unmarked scans take.
func WithFilter(ctx *sql.Context, filter *plan.Filter, mode engine.LockMode) sql.Node {
	return pushInto(ctx, filter.Child, filter.Expression, nil, mode)
}

// pushInto copies n, because a subquery or a trigger builds the same nodes
// again for each outer row. That row comes before the table's own columns.
func pushInto(ctx *sql.Context, n sql.Node, condition sql.Expression, outer sql.Row, mode engine.LockMode) sql.Node {
	var scan sql.Node
	var table sql.Table
	switch n := n.(type) {
	case *plan.TableAlias:
		return pushInto(ctx, n.Child, condition, outer, mode)
	case *plan.PrependNode:
		if child := pushInto(ctx, n.Child, condition, slices.Concat(outer, n.Row), mode); child != nil {
			return plan.NewPrependNode(child, n.Row)
		}
		return nil
	case *plan.ResolvedTable:
		scan, table = new(*n), n.Table
	case *plan.IndexedTableAccess:
		scan, table = new(*n), n.Table
	}
	stored := tableOf(scan)
	if stored == nil {
		return nil
	}
	reading := stored.Reading()
	if reading.Lock == engine.NoLock && mode == engine.NoLock || needsVirtual(ctx, table, condition) {
		return nil
	}
	reading.Filter = func(row sql.Row) (_ bool, err error) {
		// The storage engine calls this, and a panic that reached it would stop the process.
		defer func() {
			if p := recover(); p != nil {
				err = fmt.Errorf("internal error: %v", p)
			}
		}()
		if len(outer) > 0 {
			row = slices.Concat(outer, row)
		}
		result, err := sql.EvaluateCondition(ctx, condition, row)
		return sql.IsTrue(result), err
	}
	setReading(scan, reading)
	return scan
}

// needsVirtual reports whether a condition may read a virtual column. Those are
// computed above the scan, where it cannot see them.
func needsVirtual(ctx *sql.Context, table sql.Table, condition sql.Expression) bool {
	if _, has := plan.FindVirtualColumnTable(table); !has {
		return false
	}
	columns := table.Schema(ctx)
	return transform.InspectExpr(ctx, condition, func(_ *sql.Context, e sql.Expression) bool {
		switch e := e.(type) {
		case *plan.Subquery:
			return true
		case *expression.GetField:
			at := columns.IndexOfColName(e.Name())
			return at >= 0 && columns[at].Virtual
		}
		return false
	})
}
