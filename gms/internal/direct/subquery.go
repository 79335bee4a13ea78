package direct

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/hamaldb/hamal/gms/internal/locking"
)

// A subquery is the MIN or MAX that an integer column of a SELECT must equal, as
// in id = (SELECT MAX(id) ...). It depends on no row, so it is run first, by a
// Runner of its own, and its answer is then a constant.
type subquery struct {
	plan  *Plan
	query *query
	slot  int
}

// subquery returns the slot of the answer.
func (c *compiler) subquery(e *plan.Subquery, like *column) int {
	inner, q := newCompiler(c.ctx, c.catalog), new(query)
	k, from := inner.takeApart(q, e.Query)
	require(c.plan.subquery == nil && k.groupBy != nil && len(k.outputs) == 1 && k.having == nil && k.order == nil)
	inner.from(from, false)
	q.grouping = inner.grouping(k.groupBy)
	extreme := q.grouping.extreme()
	_, answers := inner.results[expect[*expression.GetField](inner.unalias(k.outputs[0])).Id()]
	require(answers && extreme != nil && like.isInteger() && extreme[0].column.kind == like.kind)
	require(len(inner.sources) == 1 && inner.plan.subquery == nil)

	// Any index gives the same answer, and none is locked.
	c.plan.uses = append(c.plan.uses, inner.plan.uses...)
	require(!slices.ContainsFunc(c.plan.uses, func(u locking.Use) bool { return u.Locking }))
	steps := inner.candidates(inner.sources[0], 0)
	best := steps[0]
	for _, st := range steps {
		if len(st.fixed) > len(best.fixed) || len(st.fixed) == len(best.fixed) && st.sorts(extreme) {
			best = st
		}
	}
	require(!best.couldNarrow() && (len(best.fixed) > 0 || len(inner.where) == 0))
	q.grouping.firstOnly = best.sorts(extreme)
	best.finish()
	inner.plan.steps = []*step{best}

	c.plan.subquery = &subquery{plan: inner.plan, query: q, slot: c.newSlot()}
	return c.plan.subquery.slot
}

func (s *subquery) bind(r *Runner) error {
	if r.inner == nil {
		r.inner = new(Runner)
	}
	r.inner.Binder = r.Binder
	return r.inner.Bind(r.ctx, s.plan, r.call)
}

func (s *subquery) run(r *Runner) error {
	inner := r.inner
	inner.tx, inner.before = r.tx, r.before
	err := inner.scan(grouper{s.query})
	if found := inner.groups.accumulators; len(found) > 0 && found[0].count > 0 {
		r.fields[s.slot] = found[0].best
	}
	return err
}
