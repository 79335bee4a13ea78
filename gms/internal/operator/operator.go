// Package operator runs the plan nodes that most rows pass through: filters,
// lookup joins and grouping. It gives GMS's answers in GMS's order, and leaves
// to GMS whatever it does not know.
//
// GMS's own iterators allocate a row at every step, build a new scan for every
// lookup, and work out how to compare two values each time that they do it.
// These settle all that once, and lend each other rows: a lent row is valid
// only until its iterator's next call.
package operator

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/hamaldb/hamal/gms/internal/expr"
	"github.com/hamaldb/hamal/gms/internal/schema"
)

// Build returns n's iterator, or nil to leave n to GMS. It has others build
// the nodes beneath n that it does not run itself.
func Build(ctx *sql.Context, others sql.NodeExecBuilder, n sql.Node, outer sql.Row) (sql.RowIter, error) {
	b := builder{ctx, others, outer}
	switch n := n.(type) {
	case *plan.Distinct:
		return b.distinct(n)
	case *plan.HashLookup:
		return b.nullMatch(n)
	case *plan.GroupBy:
		return b.groupBy(n)
	case *plan.Filter:
		rows, err := b.filter(n)
		if err != nil || !b.lends(n) {
			return rows, err
		}
		return keeper{rows}, nil
	case *plan.JoinNode:
		if b.lends(n) {
			rows, err := b.lookupJoin(n)
			if err != nil {
				return nil, err
			}
			return keeper{rows}, nil
		}
	}
	return nil, nil
}

type builder struct {
	ctx    *sql.Context
	others sql.NodeExecBuilder
	outer  sql.Row // of enclosing queries and joins
}

// lends reports whether input runs n itself, and so lends its rows.
func (b builder) lends(n sql.Node) bool {
	switch n := n.(type) {
	case *plan.Filter:
		return b.lends(n.Child)
	case *plan.JoinNode:
		return b.joinsByLookup(n)
	}
	table, access := b.scanOf(n)
	return table != nil && (access == nil || access.IsStatic() && !access.Index().IsVector())
}

// input returns the rows of a node that another reads from.
func (b builder) input(n sql.Node) (sql.RowIter, error) {
	if !b.lends(n) {
		return b.others.Build(b.ctx, n, b.outer)
	}
	switch n := n.(type) {
	case *plan.Filter:
		return b.filter(n)
	case *plan.JoinNode:
		rows, err := b.lookupJoin(n)
		return sql.NewCountingRowIter(rows, n), err // for EXPLAIN ANALYZE
	}
	var lookup sql.IndexLookup
	table, access := b.scanOf(n)
	if access != nil {
		lookup = plan.GetIndexLookup(access)
	}
	rows, err := table.Scan(b.ctx, lookup)
	return &scan{rows, make(sql.Row, len(table.Schema(b.ctx)))}, err
}

// scanOf returns the stored table that n reads without locking, if it does, and
// its access if that is through an index.
func (b builder) scanOf(n sql.Node) (table *schema.Table, access *plan.IndexedTableAccess) {
	switch n := n.(type) {
	case *plan.TableAlias:
		return b.scanOf(n.Child)
	case *plan.ResolvedTable:
		table, _ = n.Table.(*schema.Table)
	case *plan.IndexedTableAccess:
		table, _ = n.Table.(*schema.Table)
		access = n
	}
	if table == nil || !table.Plain(b.ctx) {
		return nil, nil
	}
	return table, access
}

// A scan lends a table's rows.
type scan struct {
	*schema.Rows
	row sql.Row
}

func (s *scan) Next(ctx *sql.Context) (sql.Row, error) { return s.row, s.Fill(ctx, s.row) }

// A keeper turns lent rows into the caller's own.
type keeper struct{ sql.RowIter }

func (k keeper) Next(ctx *sql.Context) (sql.Row, error) {
	row, err := k.RowIter.Next(ctx)
	if err != nil {
		return nil, err
	}
	return slices.Clone(row), nil
}

type filter struct {
	sql.RowIter
	condition condition
}

func (b builder) filter(n *plan.Filter) (sql.RowIter, error) {
	rows, err := b.input(n.Child)
	if err != nil {
		return nil, err
	}
	return &filter{rows, compile(b.ctx, n.Expression)}, nil
}

func (f *filter) Next(ctx *sql.Context) (sql.Row, error) {
	for {
		row, err := f.RowIter.Next(ctx)
		if err != nil {
			return nil, err
		}
		if verdict, err := f.condition(ctx, row); err != nil {
			return nil, err
		} else if verdict == expr.Yes {
			return row, nil
		}
	}
}
