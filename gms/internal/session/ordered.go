package session

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/hamaldb/hamal/gms/internal/schema"
)

// inOrder returns a plan that gives n's rows in an order without sorting them,
// or nil.
//
// GMS spares a sort only if it is by an index's first columns. With an index on
// (state, due) it would answer WHERE state = 0 ORDER BY due LIMIT 1 FOR UPDATE
// by locking every waiting job, and leave none for the other workers.
func inOrder(ctx *sql.Context, n sql.Node, order sql.SortConditions, name string) sql.Node {
	switch n := n.(type) {
	case *plan.IndexedTableAccess:
		if name == "" {
			name = n.Name()
		}
		return scanInOrder(ctx, n, order, name)
	case *plan.TableAlias:
		name = n.Name()
	case *plan.Filter, *plan.Project, *plan.PrependNode:
	default:
		return nil
	}
	child := n.Children()[0]
	switch ordered := inOrder(ctx, child, order, name); ordered {
	case nil:
		return nil
	case child:
		return n
	default:
		rebuilt, err := n.WithChildren(ctx, ordered)
		if err != nil {
			return nil
		}
		return rebuilt
	}
}

func scanInOrder(ctx *sql.Context, scan *plan.IndexedTableAccess, order sql.SortConditions, name string) sql.Node {
	if !scan.IsStatic() {
		return nil
	}
	lookup, _, err := scan.GetLookup(ctx, nil)
	ranges, _ := lookup.Ranges.(sql.MySQLRangeCollection)
	if err != nil || len(ranges) != 1 || lookup.IsReverse {
		return nil
	}
	columns := schema.OrderOf(lookup.Index)
	fixed := 0
	for fixed < min(len(ranges[0]), len(columns)) && isOneValue(ctx, ranges[0][fixed]) {
		fixed++
	}

	rest := columns[fixed:]
	for _, by := range order {
		field, ok := by.Expr.(*expression.GetField)
		if !ok || !strings.EqualFold(field.Table(), name) || by.Order != order[0].Order || by.NullOrdering != sql.NullsFirst {
			return nil
		}
		named := func(column string) bool { return strings.EqualFold(column, field.Name()) }
		if len(rest) > 0 && named(rest[0]) {
			rest = rest[1:]
		} else if !slices.ContainsFunc(columns[:fixed], named) {
			return nil
		}
	}
	if order[0].Order == sql.Ascending {
		return scan
	}
	lookup.IsReverse = true
	reversed, err := plan.NewStaticIndexedAccessForTableNode(ctx, scan.TableNode, lookup)
	if err != nil {
		return nil
	}
	reversed.Table = scan.Table // which knows how to lock
	return reversed
}

func isOneValue(ctx *sql.Context, r sql.MySQLRangeColumnExpr) bool {
	if r.Type() != sql.RangeType_ClosedClosed {
		return r.Type() == sql.RangeType_EqualNull
	}
	order, err := r.Typ.Compare(ctx, sql.GetMySQLRangeCutKey(r.LowerBound), sql.GetMySQLRangeCutKey(r.UpperBound))
	return err == nil && order == 0
}
