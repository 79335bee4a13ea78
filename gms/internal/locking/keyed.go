package locking

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms/internal/bounded"
	"github.com/hamaldb/hamal/gms/internal/schema"
)

// A keyedScan is a filter over a whole table that could be a lookup. It has an
// indexed column = or IN a subquery that does not depend on the row, or IN a
// list that was too long to show to GMS.
type keyedScan struct {
	table    sql.TableNode
	lookup   sql.IndexLookup // without its ranges
	list     expression.Tuple
	subquery *plan.Subquery // if there is no list
	many     bool
	remains  []sql.Expression // the conditions that the lookup does not settle
}

// ByKeys returns a plan that looks up a filter's keys, or nil. It runs the
// subquery of id = (SELECT MIN(id) ...) first, but only to keep the filter from
// locking a whole table. The mode is the lock that unmarked scans take.
func ByKeys(ctx *sql.Context, filter *plan.Filter, outer sql.Row, mode engine.LockMode) (_ sql.Node, err error) {
	k := findKeys(ctx, filter)
	if k == nil {
		return nil, nil
	}
	reading := tableOf(unaliased(filter.Child)).Reading()
	switch {
	case k.list != nil:
		k.lookup.Ranges, err = k.listed(ctx)
	case reading.Lock == engine.NoLock && mode == engine.NoLock:
		return nil, nil
	default:
		// The subquery's own columns are numbered from after those of a row of the table.
		k.lookup.Ranges, err = k.answered(ctx, slices.Concat(outer, make(sql.Row, len(filter.Child.Schema(ctx)))))
	}
	if sql.ErrExpectedSingleRow.Is(err) {
		return nil, nil // the filter is to meet it, where IGNORE makes a warning of it
	} else if err != nil {
		return nil, err
	}
	scan, err := lookUp(ctx, k.table, k.lookup, reading)
	if err == nil && len(k.remains) > 0 {
		scan = plan.NewFilter(ctx, expression.JoinAnd(k.remains...), scan)
	}
	return scan, err
}

// listed has GMS convert each literal, as it would those of a short list.
func (k *keyedScan) listed(ctx *sql.Context) (sql.MySQLRangeCollection, error) {
	ranges, column := sql.MySQLRangeCollection{}, k.lookup.Index.Expressions()[0]
	for _, item := range k.list {
		if key := item.(*expression.Literal); key.Val != nil {
			one, err := sql.NewMySQLIndexBuilder(ctx, k.lookup.Index).Equals(ctx, column, key.Typ, key.Val).Build(ctx)
			if err != nil {
				return nil, err
			}
			ranges = append(ranges, one.Ranges.(sql.MySQLRangeCollection)...)
		}
	}
	return ranges, nil
}

func (k *keyedScan) answered(ctx *sql.Context, outer sql.Row) (sql.MySQLRangeCollection, error) {
	keys := make([]any, 1)
	var err error
	if k.many {
		keys, err = k.subquery.EvalMultiple(ctx, outer)
	} else {
		keys[0], err = k.subquery.Eval(ctx, outer)
	}
	if err != nil {
		return nil, err
	}
	ranges, column := sql.MySQLRangeCollection{}, k.lookup.Index.ColumnExpressionTypes(ctx)[0]
	for _, key := range keys {
		if key != nil {
			ranges = append(ranges, sql.MySQLRange{sql.ClosedRangeColumnExpr(key, key, column.Type)})
		}
	}
	return ranges, nil
}

func findKeys(ctx *sql.Context, filter *plan.Filter) *keyedScan {
	scan := unaliased(filter.Child)
	if !isWholeScan(scan) {
		return nil
	}
	conditions := expression.SplitConjunction(ctx, filter.Expression)
	for i, condition := range conditions {
		column, k := splitKeys(ctx, condition)
		if k == nil || !strings.EqualFold(column.Table(), filter.Child.(sql.Nameable).Name()) {
			continue
		}
		k.remains = slices.Concat(conditions[:i], conditions[i+1:])
		if k.list != nil && !types.IsText(column.Type(ctx)) {
			k.remains = conditions // a key may have been rounded
		}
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

// splitKeys takes apart a condition that gives a column's keys.
func splitKeys(ctx *sql.Context, condition sql.Expression) (column *expression.GetField, _ *keyedScan) {
	if column, list := bounded.HiddenList(condition); column != nil {
		if slices.ContainsFunc(list, func(item sql.Expression) bool { return !convertsToKey(column.Type(ctx), item) }) {
			return nil, nil
		}
		return column, &keyedScan{list: list}
	}
	_, many := condition.(*plan.InSubquery)
	if _, one := condition.(*expression.Equals); !one && !many {
		return nil, nil
	}
	var keys *plan.Subquery
	for _, side := range condition.Children() {
		switch side := side.(type) {
		case *expression.GetField:
			column = side
		case *plan.Subquery:
			keys = side
		}
	}
	if column == nil || keys == nil || !keys.CanCacheResults() || !comparesAsKey(column.Type(ctx), keys.Type(ctx)) {
		return nil, nil
	}
	return column, &keyedScan{subquery: keys, many: many}
}

// convertsToKey reports whether an item of a list is compared as a value of the column's type.
func convertsToKey(column sql.Type, item sql.Expression) bool {
	literal, ok := item.(*expression.Literal)
	return ok && (literal.Val == nil || types.IsNumber(column) ||
		(types.IsText(column) || types.IsTime(column)) && types.IsText(literal.Typ))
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
