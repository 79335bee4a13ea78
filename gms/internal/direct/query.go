package direct

import (
	"errors"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms/internal/expr"
	"github.com/hamaldb/hamal/gms/internal/protocol"
)

// A query is a SELECT. Its stages are fixed:
//
//	steps -> groups -> HAVING -> ORDER BY -> DISTINCT -> OFFSET, LIMIT
type query struct {
	grouping *grouping // nil for none
	having   []*formula
	order    []sortKey // empty if the steps give it
	distinct bool
	outputs  []term
	columns  protocol.Columns

	kept     []*column // what is still needed of a row once the scan has left it
	adjacent bool      // equal rows are sorted together
}

// clauses are the parts of a bound SELECT.
type clauses struct {
	outputs []sql.Expression
	order   sql.SortConditions
	having  []sql.Expression
	groupBy *plan.GroupBy
}

// takeApart goes down to the FROM, which it returns. Whichever way the binder
// has stacked the projections, the topmost is the result and the rest name things.
func (c *compiler) takeApart(q *query, n sql.Node) (k clauses, from sql.Node) {
	for ; k.groupBy == nil; n = n.Children()[0] {
		switch n := n.(type) {
		case *plan.Distinct:
			require(len(n.DistinctOn()) == 0)
			q.distinct = true
		case *plan.Sort:
			require(k.order == nil)
			k.order = n.SortConditions
		case *plan.Having:
			k.having = append(k.having, n.Cond)
		case *plan.GroupBy:
			k.groupBy = n
		case *plan.Project:
			if k.outputs == nil {
				k.outputs = n.Projections
			}
			for _, e := range n.Projections {
				if alias, ok := e.(*expression.Alias); ok && alias.Id() != 0 {
					c.aliases[alias.Id()] = alias.Child
				}
			}
		default:
			return k, n
		}
	}
	return k, n
}

func (c *compiler) query(n sql.Node) *query {
	q := new(query)
	k, from := c.takeApart(q, c.window(n))
	unlimited, _ := sql.HasDefaultValue(c.ctx, c.ctx.Session, "sql_select_limit")
	require(k.outputs != nil && unlimited)
	if table, ok := from.(*plan.ResolvedTable); !ok || !plan.IsDualTable(table.Table) {
		c.from(from, false)
	}
	if k.groupBy != nil {
		q.grouping = c.grouping(k.groupBy)
	}
	for _, e := range k.having {
		require(q.grouping != nil)
		q.having = append(q.having, c.formula(e))
	}
	q.order = c.sortKeys(k.order)
	for _, e := range k.outputs {
		t := c.term(e)
		require(!q.distinct || t.column != nil && t.column.family != opaque)
		q.outputs = append(q.outputs, t)
	}

	c.plan.eager = slices.DeleteFunc(c.formulas, func(f *formula) bool { return !expr.Has[*expression.BindVar](f.template) })
	analyzed := c.analyze()
	schema := analyzed.Schema(c.ctx)
	require(len(schema) == len(k.outputs))
	for i, e := range k.outputs {
		require(schema[i].Type.Equals(e.Type(c.ctx)))
	}
	q.columns = protocol.NewColumns(c.ctx, schema)
	c.chooseSteps(q, analyzed)
	q.findKept()
	return q
}

func (c *compiler) chooseSteps(q *query, analyzed sql.Node) {
	switch extreme := q.grouping.extreme(); {
	case len(c.sources) == 0: // with no steps there is one row
	case len(c.sources) > 1:
		// The rows come in another order than GMS's joins give, which must not show.
		c.chooseJoin()
		oneRow := !c.plan.estimated || q.grouping != nil && len(q.grouping.by) == 0
		require(oneRow || len(q.order) > 0)
	case q.grouping != nil:
		if st := c.chooseIndex(analyzed, extreme); extreme != nil {
			q.grouping.firstOnly = st.sorts(extreme)
		}
	default:
		if st := c.chooseIndex(analyzed, nil); st.single() || !turnsTies(analyzed, st, q.order) && st.sorts(q.order) {
			// Under a DISTINCT, the values decide whether the stock path reads backward or sorts.
			require(!q.distinct || !st.reverse || q.hidesTies())
			q.order = nil
		}
	}
	for _, st := range c.plan.steps {
		st.finish()
	}
}

// turnsTies reports whether reading backward would reverse equal rows that the
// stock path, which sorts them, leaves as they are.
func turnsTies(analyzed sql.Node, st *step, order []sortKey) bool {
	stock, _ := indexOf(analyzed)
	return stock == "" && st.source.reading.Lock == engine.NoLock && len(order) > 0 && order[0].descending && len(order) < len(st.index.Parts)
}

// hidesTies reports whether rows that are equal in the order give the same bytes.
func (q *query) hidesTies() bool {
	return !slices.ContainsFunc(q.outputs, func(t term) bool {
		return !t.column.isInteger() || !slices.ContainsFunc(q.order, func(by sortKey) bool { return by.column == t.column })
	})
}

func (q *query) findKept() {
	terms := slices.Clone(q.outputs)
	for _, f := range q.having {
		terms = append(terms, term{formula: f})
	}
	for _, by := range q.order {
		terms = append(terms, by.term)
	}
	for _, t := range terms {
		for _, c := range t.reads() {
			if !slices.Contains(q.kept, c) {
				q.kept = append(q.kept, c)
			}
		}
	}
	for i := range q.order {
		q.order[i].kept = slices.Index(q.kept, q.order[i].column)
	}
	q.adjacent = q.distinct && len(q.order) == len(q.kept) &&
		!slices.ContainsFunc(q.order, func(by sortKey) bool { return by.column == nil }) &&
		!slices.ContainsFunc(q.kept, func(c *column) bool {
			return !slices.Contains(q.outputs, term{column: c}) || !slices.ContainsFunc(q.order, func(by sortKey) bool { return by.column == c })
		})
}

func (q *query) run(r *Runner) (err error) {
	if first := r.plan.subquery; first != nil {
		if err := first.run(r); err != nil {
			return err
		}
	}
	switch {
	case q.grouping != nil:
		err = q.runGroups(r)
	case len(q.order) > 0:
		err = r.scan(sorter{q})
	default:
		err = r.scan(q)
	}
	if err == nil && r.records.count > 0 {
		err = q.sendRecords(r)
	}
	if err != nil && !errors.Is(err, errEnough) {
		return err
	}
	if r.found == 0 {
		r.out.Conn.WriteColumns(q.columns)
	}
	r.result.Query = true
	last := r.ctx.GetLastQueryInfo()
	last.RowCount.Store(-1)
	last.FoundRows.Store(r.found)
	return nil
}

// visit sends the current row, unless it is a repeat or outside the limit.
func (q *query) visit(r *Runner) error {
	if q.distinct && !q.adjacent && !q.isNew(r) {
		return nil
	}
	if r.offset > 0 {
		r.offset--
		return nil
	}
	if r.found++; r.found == 1 {
		r.out.Conn.WriteColumns(q.columns)
	}
	if err := q.send(r); err != nil || r.found < r.limit {
		return err
	}
	return errEnough
}

func (q *query) isNew(r *Runner) bool {
	r.identity = r.identity[:0]
	for _, t := range q.outputs {
		r.identity = t.column.form.AppendIdentity(r.identity, r.fields[t.column.slot])
	}
	if _, seen := r.seen[string(r.identity)]; seen {
		return false
	}
	if r.seen == nil {
		r.seen = map[string]struct{}{}
	}
	r.seen[string(r.identity)] = struct{}{}
	return true
}

func (q *query) send(r *Runner) error {
	row := r.out.Conn.BeginRow(r.out.Format, q.columns)
	for _, t := range q.outputs {
		var value any
		var err error
		switch c := t.column; {
		case c == nil:
			value, err = r.evaluate(t.formula)
		case r.fields[c.slot] == nil:
		case c.isInteger():
			row.AddInteger(c.form.Integer(r.fields[c.slot]))
			continue
		case c.family == text && row.TakesText():
			row.AddText(r.fields[c.slot])
			continue
		default:
			value, err = c.form.Decode(r.fields[c.slot])
		}
		if err == nil {
			err = row.Add(r.ctx, value)
		}
		if err != nil {
			return err
		}
	}
	return row.End()
}
