package direct

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/hamaldb/hamal/gms/internal/expr"
)

// A grouping is a GROUP BY, or aggregates without one.
type grouping struct {
	by         []*column
	aggregates []*aggregate
	lone       bool // one aggregate is all that is read of a group
	firstOnly  bool // the first row settles a MIN or MAX
}

func (c *compiler) grouping(n *plan.GroupBy) *grouping {
	g := &grouping{lone: len(n.SelectDeps) == 1 && len(n.GroupByExprs) == 0}
	for _, e := range n.GroupByExprs {
		col := c.column(e)
		require(col != nil && col.family != opaque)
		g.by = append(g.by, col)
	}
	for _, e := range n.SelectDeps {
		if function, ok := e.(sql.Aggregation); ok {
			a := c.aggregate(function)
			g.aggregates, c.results[function.Id()] = append(g.aggregates, a), a.slot
		}
	}
	require(len(g.by)+len(g.aggregates) > 0)
	return g
}

// extreme returns the order in which the first row is the answer, if there is one.
func (g *grouping) extreme() []sortKey {
	if g == nil || !g.lone {
		return nil
	}
	if a := g.aggregates[0]; a.function == greatest || a.function == smallest {
		return []sortKey{{term: term{column: a.column}, stored: a.column, descending: a.function == greatest}}
	}
	return nil
}

// groups are numbered in the order in which they are met. Each has the record of
// that number, which is its first row, and an accumulator for each aggregate.
type groups struct {
	numbers      map[string]int
	accumulators []accumulator
}

func (g *groups) size() int { return 128 * (len(g.numbers) + cap(g.accumulators)) }

func (g *groups) reset() {
	clear(g.numbers)
	clear(g.accumulators)
	g.accumulators = g.accumulators[:0]
}

// A grouper adds rows to their groups.
type grouper struct{ *query }

func (q grouper) visit(r *Runner) error {
	g, number := q.grouping, 0
	if len(g.by) > 0 {
		r.identity = r.identity[:0]
		for _, c := range g.by {
			r.identity = c.form.AppendIdentity(r.identity, r.fields[c.slot])
		}
		var known bool
		if number, known = r.groups.numbers[string(r.identity)]; !known {
			if r.groups.numbers == nil {
				r.groups.numbers = map[string]int{}
			}
			number = r.records.count
			r.groups.numbers[string(r.identity)] = number
		}
	}
	if number == r.records.count {
		q.addGroup(r)
	}
	accumulators := r.groups.accumulators[number*len(g.aggregates):]
	for i, a := range g.aggregates {
		if err := a.add(r, &accumulators[i]); err != nil {
			return err
		}
	}
	if g.firstOnly && accumulators[0].count > 0 {
		return errEnough
	}
	return nil
}

func (q *query) addGroup(r *Runner) {
	q.setAside(r)
	r.groups.accumulators = resize(r.groups.accumulators, r.records.count*len(q.grouping.aggregates))
}

// runGroups leaves a record for each group, and enlists those that pass HAVING.
func (q *query) runGroups(r *Runner) error {
	g := q.grouping
	err := r.scan(grouper{q})
	if r.records.count == 0 && len(g.by) == 0 {
		for _, c := range q.kept {
			r.fields[c.slot] = nil
		}
		q.addGroup(r)
	}
	for record := 0; record < r.records.count && err == nil; record++ {
		err = q.finishGroup(r, record)
	}
	return err
}

func (q *query) finishGroup(r *Runner, record int) (err error) {
	aggregates := q.grouping.aggregates
	for i, a := range aggregates {
		if r.records.values[record*q.valuesEach()+i], err = a.result(r, &r.groups.accumulators[record*len(aggregates)+i]); err != nil {
			return err
		}
	}
	q.restore(r, record)
	for _, f := range q.having {
		if t, err := r.compute(f); t != expr.Yes {
			return err
		}
	}
	return q.enlist(r, record)
}
