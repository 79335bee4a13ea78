package locking

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/hamaldb/hamal/gms/internal/schema"
)

// inputs returns the nodes that n reads from, including those that GMS leaves
// out of Children.
func inputs(n sql.Node) []sql.Node {
	switch n := n.(type) {
	case *plan.InsertInto:
		return []sql.Node{n.Destination, n.Source}
	case *plan.TableCopier:
		return []sql.Node{n.Source}
	case *plan.ForeignKeyHandler:
		return []sql.Node{n.OriginalNode}
	}
	return n.Children()
}

// eachSubquery visits the plans of the subqueries in n's own expressions.
func eachSubquery(n sql.Node, visit func(sql.Node)) {
	if n, ok := n.(sql.Expressioner); ok {
		eachSubqueryOf(n.Expressions(), visit)
	}
}

func eachSubqueryOf(expressions []sql.Expression, visit func(sql.Node)) {
	for _, e := range expressions {
		switch e := e.(type) {
		case nil:
		case *plan.Subquery:
			visit(e.Query)
		default:
			eachSubqueryOf(e.Children(), visit)
		}
	}
}

// tableOf returns the stored table that n scans, or nil.
func tableOf(n sql.Node) *schema.Table {
	var t sql.Table
	switch n := n.(type) {
	case *plan.ResolvedTable:
		t = n.Table
	case *plan.IndexedTableAccess:
		t = n.Table
	}
	stored, _ := sql.GetUnderlyingTable(t).(*schema.Table)
	return stored
}

// setReading changes how the scan n reads its table.
func setReading(n sql.Node, r schema.Reading) {
	switch n := n.(type) {
	case *plan.ResolvedTable:
		n.Table = withReading(n.Table, r)
	case *plan.IndexedTableAccess:
		n.Table = withReading(n.Table, r).(sql.IndexedTable)
	}
}

func withReading(t sql.Table, r schema.Reading) sql.Table {
	switch t := t.(type) {
	case *schema.Table:
		return t.WithReading(r)
	case *plan.VirtualColumnTable:
		wrapper := *t
		wrapper.Table = withReading(t.Table, r)
		return &wrapper
	case *plan.ProcessTable:
		wrapper := *t
		wrapper.Table = withReading(t.Table, r)
		return &wrapper
	}
	return t
}
