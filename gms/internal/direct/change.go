package direct

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/vitess/go/mysql"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/gms/internal/schema"
)

// changedRows compiles the rows of an UPDATE or a DELETE, and returns their order.
func (c *compiler) changedRows(n sql.Node) []sortKey {
	var order sql.SortConditions
	n = c.window(n)
	if sort, ok := n.(*plan.Sort); ok {
		order, n = sort.SortConditions, sort.Child
	}
	c.from(n, true)
	require(c.plan.offset < 0)
	return c.sortKeys(order)
}

// changeStep needs an index that gives the order: rows are changed as they are met.
func (c *compiler) changeStep(order []sortKey) *step {
	st := c.chooseIndex(c.analyze(), nil)
	require(st.single() || st.sorts(order))
	st.finish()
	return st
}

// An update is an UPDATE of one table.
type update struct {
	source      *source
	assignments []assignment
	derived     []assignment // ON UPDATE
	constraints constraints
}

func (c *compiler) update(n *plan.Update) *update {
	rows := expect[*plan.UpdateSource](n.Child)
	require(!n.Ignore && !n.IsJoin && n.Returning == nil)
	order := c.changedRows(rows.Child)
	u := c.changes(c.target(), rows.UpdateExprs, n.Checks())
	u.source.reading.SemiConsistent = c.changeStep(order).index == u.source.table.Order()
	return u
}

// changes compiles what a SET does to each row.
func (c *compiler) changes(s *source, all *plan.UpdateExprs, checks sql.CheckConstraints) *update {
	u := &update{source: s}
	var written []*column
	assignments := func(sets []sql.Expression) (compiled []assignment) {
		for _, e := range sets {
			set := expect[*expression.SetField](e)
			to := c.column(set.LeftChild)
			require(to != nil && to.source == s)
			compiled, written = append(compiled, c.assignment(to, set.RightChild)), append(written, to)
		}
		return compiled
	}
	u.assignments, u.derived = assignments(all.ExplicitUpdateExprs()), assignments(all.DerivedUpdateExprs())
	require(!c.isReferenced(s, written))
	u.constraints = c.constraints(s, checks, written)
	return u
}

func (u *update) run(r *Runner) error {
	if err := r.scanToChange(u); err != nil {
		return err
	}
	r.result.Info = "Rows matched: " + strconv.FormatInt(r.found, 10) + "  Changed: " + strconv.FormatUint(r.result.Affected, 10) + "  Warnings: 0"
	if r.countsFound() {
		r.result.Affected = uint64(r.found)
	}
	last := r.ctx.GetLastQueryInfo()
	last.FoundRows.Store(r.found)
	last.RowCount.Store(int64(r.result.Affected))
	return nil
}

// countsFound reports whether the client wants rows counted that stay as they were.
func (r *Runner) countsFound() bool {
	return r.ctx.Client().Capabilities&mysql.CapabilityClientFoundRows != 0
}

func (r *Runner) scanToChange(v visitor) error {
	err := r.tx.Engine().InBulk(r.ctx, func() error { return r.scan(v) })
	if err == nil && r.ctx.WarningCount() > 0 {
		return ErrDeclined
	}
	return err
}

func (u *update) visit(r *Runner) error {
	changed, err := u.apply(r)
	if err != nil {
		return err
	}
	if changed {
		r.result.Affected++
	}
	return r.matched()
}

// apply updates the current row, which the cursor has locked.
func (u *update) apply(r *Runner) (changed bool, err error) {
	row, mark := r.fields[:len(u.source.columns)], len(r.bytes)
	r.old = append(r.old[:0], row...)
	if !r.assignAll(u.assignments) {
		return false, ErrDeclined
	}
	if changed = u.differs(r); changed {
		if !r.assignAll(u.derived) {
			return false, ErrDeclined
		}
		if err = r.enforce(&u.constraints, r.old); err == nil {
			err = schema.Explain(r.tx.UpdateFields(r.ctx, u.source.table, backend.RecordAt(r.cursor), row))
		}
	} else if !slices.EqualFunc(row, r.old, bytes.Equal) {
		err = ErrDeclined // equal and yet not the same, as 0 and -0 are, which GMS may store
	}
	r.bytes = r.bytes[:mark]
	return changed, err
}

func (r *Runner) assignAll(assignments []assignment) bool {
	for i := range assignments {
		if !r.assign(&assignments[i]) {
			return false
		}
	}
	return true
}

func (u *update) differs(r *Runner) bool {
	for i := range u.assignments {
		if c := u.assignments[i].column; !r.same(c, r.old[c.place]) {
			return true
		}
	}
	return false
}

// same reports whether a column of the current row still has its old value.
func (r *Runner) same(c *column, old []byte) bool {
	now := r.fields[c.slot]
	if now == nil || old == nil {
		return now == nil && old == nil
	}
	if _, isString := c.typ().(sql.StringType); c.family != opaque || isString || bytes.Equal(now, old) {
		return bytes.Equal(now, old)
	}
	a, errA := c.form.Decode(now)
	b, errB := c.form.Decode(old)
	order, err := c.typ().Compare(r.ctx, a, b)
	return errA == nil && errB == nil && err == nil && order == 0
}

func (r *Runner) matched() error {
	if r.found++; r.found == r.limit {
		return errEnough
	}
	return nil
}

// A deletion is a DELETE from one table.
type deletion struct{ table *backend.Table }

func (c *compiler) delete(n *plan.DeleteFrom) *deletion {
	require(!n.HasExplicitTargets() && n.Returning == nil)
	order := c.changedRows(n.Child)
	s := c.target()
	require(!c.isReferenced(s, s.columns))
	c.changeStep(order)
	return &deletion{s.table}
}

func (d *deletion) run(r *Runner) error {
	err := r.scanToChange(d)
	if err == nil {
		r.result.Affected = uint64(r.found)
		r.ctx.GetLastQueryInfo().RowCount.Store(r.found)
	}
	return err
}

func (d *deletion) visit(r *Runner) error {
	if err := r.tx.Delete(r.ctx, d.table, backend.RecordAt(r.cursor)); err != nil {
		return err
	}
	return r.matched()
}
