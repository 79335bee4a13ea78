package direct

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/engine"
	"github.com/hamaldb/hamal/gms/internal/protocol"
	"github.com/hamaldb/hamal/gms/internal/schema"
)

// An insert is an INSERT ... VALUES.
type insert struct {
	table       *backend.Table
	assignments []assignment // by place
	constraints constraints
	upsert      *upsert // nil for none

	auto        *column // nil for none
	series      backend.Series
	numbersZero bool // a 0 asks for the next number, as a NULL does
}

func (c *compiler) insert(n *plan.InsertInto) *insert {
	require(!n.IsReplace && !n.Ignore && n.Returning == nil)
	destination, values := expect[*plan.InsertDestination](n.Destination), expect[*plan.Values](n.Source)
	c.source(destination.Child, true)
	s := c.target()
	require(len(values.ExpressionTuples) == 1 && len(values.ExpressionTuples[0]) == len(n.ColumnNames) && len(destination.Sch) == len(s.columns))

	in := &insert{table: s.table, constraints: c.constraints(s, n.Checks(), s.columns)}
	for place, col := range s.columns {
		var e sql.Expression = destination.Sch[place].Default
		if at := slices.IndexFunc(n.ColumnNames, func(name string) bool { return s.table.Definition().ColumnAt(name) == place }); at >= 0 {
			e = values.ExpressionTuples[0][at]
		}
		a := c.assignment(col, e)
		require(a.formula == nil || len(a.formula.reads) == 0)
		// GMS shows a check the values as they were given.
		a.strict = col.definition.AutoIncrement || in.constraints.reads(col)
		if col.definition.AutoIncrement {
			require(col.isInteger() && a.formula == nil && a.field == nil && !in.constraints.reads(col))
			in.auto, in.series = col, schema.AutoIncrementSeries(c.ctx)
			in.numbersZero = !sql.LoadSqlMode(c.ctx).ModeEnabled(sql.NoAutoValueOnZero)
		}
		in.assignments = append(in.assignments, a)
	}
	for _, ref := range in.constraints.references {
		require(!slices.Contains(ref.columns, in.auto))
	}
	if n.OnDupExprs.HasUpdates() {
		in.upsert = c.upsert(n, s)
	}
	c.analyze()
	return in
}

func (k *constraints) reads(c *column) bool {
	return slices.ContainsFunc(k.checks, func(f *formula) bool { return slices.Contains(f.reads, c) })
}

// run makes every row before it stores one, so that it never declines after it
// has used up a number.
func (in *insert) run(r *Runner) error {
	width := len(in.assignments)
	r.pending = slices.Grow(r.pending, width*r.call.Rows)
	r.arguments = nil
	for row := range r.call.Rows {
		r.arguments = r.call.Row(row, r.arguments)
		if err := in.makeRow(r); err != nil {
			return err
		}
		r.pending = append(r.pending, r.fields[:width]...)
	}

	numbered := false
	for row := range slices.Chunk(r.pending, width) {
		if r.passed++; r.passed%256 == 0 && r.ctx.Err() != nil {
			return r.ctx.Err()
		}
		if in.upsert != nil {
			if err := in.upsert.store(r, row); err != nil {
				return err
			}
			continue
		}
		takes, err := in.number(r, row)
		if err == nil {
			err = schema.Explain(r.tx.InsertFields(r.ctx, in.table, row, engine.Share))
		}
		if err != nil {
			return err
		}
		if takes && !numbered {
			numbered = true
			r.ctx.GetLastQueryInfo().LastInsertId.Store(in.auto.form.Integer(row[in.auto.place]))
		}
		if r.result.Affected++; r.result.Affected == 1 && in.auto != nil {
			r.result.InsertID = uint64(in.auto.form.Integer(row[in.auto.place]))
		}
	}
	r.ctx.GetLastQueryInfo().RowCount.Store(int64(r.result.Affected))
	return nil
}

func (in *insert) makeRow(r *Runner) error {
	for i := range in.assignments {
		a := &in.assignments[i]
		if a.formula != nil { // it may hold the last row's arguments
			dispose(r.ctx, r.bound[a.formula.number])
			r.bound[a.formula.number] = nil
		}
		// To GMS a '0' takes a number, and yet does not count as having taken one.
		if !r.assign(a) || a.column == in.auto && a.argument >= 0 && r.arguments[a.argument].Kind > protocol.Unsigned {
			return ErrDeclined
		}
	}
	return r.enforce(&in.constraints, nil)
}

// number fills in a row's AUTO_INCREMENT column, if it asks for that.
func (in *insert) number(r *Runner, row backend.Fields) (takes bool, err error) {
	c := in.auto
	if c == nil || row[c.place] != nil && (!in.numbersZero || c.form.Integer(row[c.place]) != 0) {
		return false, nil
	}
	next, err := r.tx.TakeAutoIncrement(in.table, in.series)
	start := len(r.bytes)
	r.bytes = c.form.AppendSteps(r.bytes, int64(next))
	row[c.place] = r.since(start)
	return true, err
}
