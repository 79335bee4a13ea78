package locking

import (
	"cmp"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/hamaldb/hamal/gms/internal/expr"
	"github.com/hamaldb/hamal/gms/internal/schema"
)

// RewriteFilters replaces each WHERE in a bound plan, those of subqueries too.
func RewriteFilters(ctx *sql.Context, n sql.Node, rewrite func(*sql.Context, sql.Expression) (sql.Expression, error)) (err error) {
	if filter, ok := n.(*plan.Filter); ok {
		if filter.Expression, err = rewrite(ctx, filter.Expression); err != nil {
			return err
		}
	}
	eachSubquery(n, func(s *plan.Subquery) { err = cmp.Or(err, RewriteFilters(ctx, s.Query, rewrite)) })
	for _, input := range expr.Inputs(n) {
		err = cmp.Or(err, RewriteFilters(ctx, input, rewrite))
	}
	return err
}

// eachSubquery visits the subqueries in n's own expressions.
func eachSubquery(n sql.Node, visit func(*plan.Subquery)) {
	if n, ok := n.(sql.Expressioner); ok {
		eachSubqueryOf(n.Expressions(), visit)
	}
}

func eachSubqueryOf(expressions []sql.Expression, visit func(*plan.Subquery)) {
	for _, e := range expressions {
		switch e := e.(type) {
		case nil:
		case *plan.Subquery:
			visit(e)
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

// lookUp returns a scan of the table that n scans, through an index.
func lookUp(ctx *sql.Context, n sql.TableNode, lookup sql.IndexLookup, r schema.Reading) (sql.Node, error) {
	if resolved, ok := n.(*plan.ResolvedTable); ok {
		if virtual, ok := plan.FindVirtualColumnTable(resolved.Table); ok {
			bare := *resolved // GMS cannot find the index under two wrappers
			bare.Table, n = virtual, &bare
		}
	}
	scan, err := plan.NewStaticIndexedAccessForTableNode(ctx, n, lookup)
	if err != nil {
		return nil, err
	}
	r.SemiConsistent = r.SemiConsistent && walksPrimaryKey(scan)
	setReading(scan, r)
	return scan, nil
}

// setReading changes how the scan n reads its table.
func setReading(n sql.Node, r schema.Reading) {
	changeTable(n, func(t *schema.Table) *schema.Table { return t.WithReading(r) })
}

// compareExactly keeps GMS from taking a row that an UPDATE has changed for one
// that it has not. It uses the schema of whichever node is nearest.
func compareExactly(ctx *sql.Context, n sql.Node) {
	switch n := n.(type) {
	case *plan.ResolvedTable:
		changeTable(n, func(t *schema.Table) *schema.Table { return t.WithExactSchema(ctx) })
	case *plan.IndexedTableAccess:
		compareExactly(ctx, n.TableNode)
	case *plan.TableAlias, *plan.Project: // each keeps a schema of its own
		kept := n.Schema(ctx)
		copy(kept, schema.Exact(kept))
	case *plan.ForeignKeyHandler:
		n.Sch = schema.Exact(n.Sch)
	case *plan.InsertDestination:
		n.Sch = schema.Exact(n.Sch)
	}
}

func changeTable(n sql.Node, change func(*schema.Table) *schema.Table) {
	switch n := n.(type) {
	case *plan.ResolvedTable:
		n.Table = changed(n.Table, change)
	case *plan.IndexedTableAccess:
		n.Table = changed(n.Table, change).(sql.IndexedTable)
	}
}

func changed(t sql.Table, change func(*schema.Table) *schema.Table) sql.Table {
	switch t := t.(type) {
	case *schema.Table:
		return change(t)
	case *plan.VirtualColumnTable:
		wrapper := *t
		wrapper.Table = changed(t.Table, change)
		return &wrapper
	case *plan.ProcessTable:
		wrapper := *t
		wrapper.Table = changed(t.Table, change)
		return &wrapper
	}
	return t
}
