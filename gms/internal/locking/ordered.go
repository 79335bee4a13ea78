package locking

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms/internal/schema"
)

// InOrder returns a plan that gives n's rows in an order without sorting them,
// or nil.
//
// A sort reads, and so locks, every row before it gives the first. GMS spares
// one only in a SELECT, and only if it is by an index's first columns. With an
// index on (state, due) it would answer WHERE state = 0 ORDER BY due LIMIT 1
// FOR UPDATE by locking every waiting job, and leave none for the other workers.
func InOrder(ctx *sql.Context, n sql.Node, by sql.SortConditions) sql.Node {
	o := order{reverse: by[0].Order != sql.Ascending}
	for _, condition := range by {
		field, ok := condition.Expr.(*expression.GetField)
		if !ok || condition.Order != by[0].Order || condition.NullOrdering != sql.NullsFirst {
			return nil
		}
		o.fields = append(o.fields, field)
	}
	return o.apply(ctx, n)
}

// ExtremeFirst is InOrder for the MIN or the MAX of a value. Few rows will be
// read, so an index is worth its while even to a scan that does not lock.
func ExtremeFirst(ctx *sql.Context, n sql.Node, value sql.Expression, greatest bool) sql.Node {
	field, ok := value.(*expression.GetField)
	if !ok {
		return nil
	}
	return order{fields: []*expression.GetField{field}, reverse: greatest, extreme: true}.apply(ctx, n)
}

// GivesOrder reports whether an index of some columns gives its rows in the order
// of others, when its first columns are fixed to one value each.
func GivesOrder[Column comparable](index []Column, fixed int, wanted []Column) bool {
	rest := index[fixed:]
	for _, column := range wanted {
		if len(rest) > 0 && rest[0] == column {
			rest = rest[1:]
		} else if !slices.Contains(index[:fixed], column) {
			return false
		}
	}
	return true
}

// An order is an ORDER BY of plain columns, all in one direction.
type order struct {
	fields  []*expression.GetField
	reverse bool
	extreme bool   // only its first row is wanted
	alias   string // of the table below, if it has one
}

func (o order) apply(ctx *sql.Context, n sql.Node) sql.Node {
	switch n := n.(type) {
	case *plan.IndexedTableAccess:
		return o.scanRanges(ctx, n)
	case *plan.ResolvedTable:
		return o.scanWhole(ctx, n)
	case *plan.TableAlias:
		o.alias = n.Name()
	case *plan.Project:
		o.fields = beforeAliases(o.fields, n.Projections)
	case *plan.JoinNode:
		if !followsLeft(n.Op) {
			return nil
		}
	case *plan.Filter:
		if findKeys(ctx, n) != nil {
			return nil // its keys are fewer
		}
	case *plan.PrependNode:
	default:
		return nil
	}
	children := slices.Clone(n.Children())
	ordered := o.apply(ctx, children[0])
	switch ordered {
	case nil:
		return nil
	case children[0]:
		return n
	}
	children[0] = ordered
	rebuilt, err := n.WithChildren(ctx, children...)
	if err != nil {
		return nil
	}
	return rebuilt
}

// followsLeft reports whether a join takes its left rows one by one, whatever
// their order, and keeps it.
func followsLeft(op plan.JoinType) bool {
	return op == plan.JoinTypeLookup || op == plan.JoinTypeLeftOuterLookup || op == plan.JoinTypeSemiLookup
}

// beforeAliases replaces each field that is a column's alias with that column.
func beforeAliases(fields []*expression.GetField, projections []sql.Expression) []*expression.GetField {
	fields = slices.Clone(fields)
	for _, p := range projections {
		alias, ok := p.(*expression.Alias)
		if !ok {
			continue
		}
		column, ok := alias.Child.(*expression.GetField)
		for i, field := range fields {
			if ok && field.Table() == "" && strings.EqualFold(field.Name(), alias.Name()) {
				fields[i] = column
			}
		}
	}
	return fields
}

// isGivenBy is GivesOrder for a table and the names of an index's columns.
func (o order) isGivenBy(table string, columns []string, fixed int) bool {
	wanted := make([]string, len(o.fields))
	for i, field := range o.fields {
		at := slices.IndexFunc(columns, func(column string) bool { return strings.EqualFold(column, field.Name()) })
		if at < 0 || !strings.EqualFold(field.Table(), cmp.Or(o.alias, table)) {
			return false
		}
		wanted[i] = columns[at]
	}
	return GivesOrder(columns, fixed, wanted)
}

func (o order) scanRanges(ctx *sql.Context, scan *plan.IndexedTableAccess) sql.Node {
	if !scan.IsStatic() {
		return nil
	}
	lookup := plan.GetIndexLookup(scan)
	ranges, _ := lookup.Ranges.(sql.MySQLRangeCollection)
	if len(ranges) == 0 || lookup.IsReverse {
		return nil
	}
	columns := schema.OrderOf(lookup.Index)
	fixed := 0
	for len(ranges) == 1 && fixed < min(len(ranges[0]), len(columns)) && isOneValue(ctx, ranges[0][fixed]) {
		fixed++
	}
	switch {
	case !o.isGivenBy(scan.Name(), columns, fixed):
		return nil
	case !o.reverse:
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

// scanWhole reads a table through an index that has the order, if it locks
// or wants an extreme.
func (o order) scanWhole(ctx *sql.Context, table *plan.ResolvedTable) sql.Node {
	stored := tableOf(table)
	if stored == nil || stored.Reading().Lock == engine.NoLock && !o.extreme {
		return nil
	}
	indexes, _ := stored.GetIndexes(ctx) // they are in memory
	for _, index := range indexes {
		if !o.isGivenBy(table.Name(), schema.OrderOf(index), 0) {
			continue
		}
		lookup, err := sql.NewMySQLIndexBuilder(ctx, index).Build(ctx)
		if err != nil {
			return nil
		}
		lookup.IsReverse = o.reverse
		scan, err := lookUp(ctx, table, lookup, stored.Reading())
		if err != nil {
			return nil
		}
		return scan
	}
	return nil
}

func isOneValue(ctx *sql.Context, r sql.MySQLRangeColumnExpr) bool {
	if r.Type() != sql.RangeType_ClosedClosed {
		return r.Type() == sql.RangeType_EqualNull
	}
	order, err := r.Typ.Compare(ctx, sql.GetMySQLRangeCutKey(r.LowerBound), sql.GetMySQLRangeCutKey(r.UpperBound))
	return err == nil && order == 0
}
