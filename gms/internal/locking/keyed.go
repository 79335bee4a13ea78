package locking

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms/internal/schema"
)

// A keyedScan is a filter over a whole table that could be a lookup, because it
// has an indexed column = or IN a subquery that does not depend on the row.
type keyedScan struct {
	table   sql.TableNode
	lookup  sql.IndexLookup // without its ranges
	keys    *plan.Subquery
	many    bool
	remains []sql.Expression // the filter's other conditions
}

// ByKeys runs the subquery of a filter such as id = (SELECT MIN(id) ...), and
// returns a plan that looks up its answers. It returns nil unless the filter
// would otherwise lock a whole table. The mode is the lock that unmarked scans take.
func ByKeys(ctx *sql.Context, filter *plan.Filter, outer sql.Row, mode engine.LockMode) (sql.Node, error) {
	k := findKeys(ctx, filter)
	if k == nil {
		return nil, nil
	}
	reading := tableOf(unaliased(filter.Child)).Reading()
	if reading.Lock == engine.NoLock && mode == engine.NoLock {
		return nil, nil
	}
	// The subquery's own columns are numbered from after those of a row of the table.
	keys, err := k.keys.EvalMultiple(ctx, slices.Concat(outer, make(sql.Row, len(filter.Child.Schema(ctx)))))
	if err != nil {
		return nil, err
	}
	if len(keys) > 1 && !k.many {
		return nil, sql.ErrExpectedSingleRow.New()
	}
	columns, ranges := k.lookup.Index.ColumnExpressionTypes(ctx), sql.MySQLRangeCollection{}
	for _, key := range keys {
		if key != nil {
			ranges = append(ranges, sql.MySQLRange{sql.ClosedRangeColumnExpr(key, key, columns[0].Type)})
		}
	}
	k.lookup.Ranges = ranges
	scan, err := lookUp(ctx, k.table, k.lookup, reading)
	if err == nil && len(k.remains) > 0 {
		scan = plan.NewFilter(ctx, expression.JoinAnd(k.remains...), scan)
	}
	return scan, err
}

func findKeys(ctx *sql.Context, filter *plan.Filter) *keyedScan {
	scan := unaliased(filter.Child)
	if !isWholeScan(scan) {
		return nil
	}
	conditions := expression.SplitConjunction(ctx, filter.Expression)
	for i, condition := range conditions {
		column, keys, many := splitKeys(condition)
		if keys == nil || !keys.CanCacheResults() || !comparesAsKey(column.Type(ctx), keys.Type(ctx)) ||
			!strings.EqualFold(column.Table(), filter.Child.(sql.Nameable).Name()) {
			continue
		}
		k := &keyedScan{keys: keys, many: many, remains: slices.Concat(conditions[:i], conditions[i+1:])}
		var indexes []sql.Index
		switch scan := scan.(type) {
		case *plan.ResolvedTable:
			k.table = scan
			indexes, _ = tableOf(scan).GetIndexes(ctx) // they are in memory
		case *plan.IndexedTableAccess: // it was chosen for its order, which must be kept
			k.table, k.lookup.IsReverse = scan.TableNode, plan.GetIndexLookup(scan).IsReverse
			indexes = []sql.Index{scan.Index()}
		}
		for _, k.lookup.Index = range indexes {
			if order := schema.OrderOf(k.lookup.Index); len(order) > 0 && strings.EqualFold(order[0], column.Name()) {
				return k
			}
		}
	}
	return nil
}

// splitKeys takes apart column = (subquery) or column IN (subquery).
func splitKeys(condition sql.Expression) (column *expression.GetField, keys *plan.Subquery, many bool) {
	_, many = condition.(*plan.InSubquery)
	if _, one := condition.(*expression.Equals); !one && !many {
		return nil, nil, false
	}
	for _, side := range condition.Children() {
		switch side := side.(type) {
		case *expression.GetField:
			column = side
		case *plan.Subquery:
			keys = side
		}
	}
	if column == nil {
		return nil, nil, false
	}
	return column, keys, many
}

// comparesAsKey reports whether values equal a column's just when an index of it says so.
func comparesAsKey(column, value sql.Type) bool {
	if types.IsTextOnly(column) && types.IsTextOnly(value) {
		return column.(sql.StringType).Collation() == value.(sql.StringType).Collation()
	}
	return types.IsInteger(column) && types.IsInteger(value) || column.Equals(value)
}

func unaliased(n sql.Node) sql.Node {
	if alias, ok := n.(*plan.TableAlias); ok {
		return alias.Child
	}
	return n
}

// isWholeScan reports whether n reads all of a stored table.
func isWholeScan(n sql.Node) bool {
	if tableOf(n) == nil {
		return false
	}
	access, ok := n.(*plan.IndexedTableAccess)
	if !ok {
		return true
	}
	ranges, _ := plan.GetIndexLookup(access).Ranges.(sql.MySQLRangeCollection)
	return len(ranges) == 1 && !slices.ContainsFunc(ranges[0], func(r sql.MySQLRangeColumnExpr) bool { return r.Type() != sql.RangeType_All })
}
