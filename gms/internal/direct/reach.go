package direct

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/gms/internal/expr"
)

// A reach is a bound that the rows of other tables put on an integer column, as
// in sale >= next_sale - 20. It only spares a step some reading: the condition
// that it comes from is still a filter.
type reach struct {
	column  *column
	side    outcomes // less or greater
	formula *formula
	slot    int
}

// addReaches notes the bounds that a condition gives, and reports whether it gives any.
func (c *compiler) addReaches(e sql.Expression) bool {
	before := len(c.reaches)
	ordered := func(low, high sql.Expression) {
		c.addReach(low, less, high)
		c.addReach(high, greater, low)
	}
	switch operands := e.Children(); e.(type) {
	case *expression.LessThan, *expression.LessThanOrEqual:
		ordered(operands[0], operands[1])
	case *expression.GreaterThan, *expression.GreaterThanOrEqual:
		ordered(operands[1], operands[0])
	case *expression.Between:
		ordered(operands[1], operands[0])
		ordered(operands[0], operands[2])
	}
	return len(c.reaches) > before
}

func (c *compiler) addReach(bounded sql.Expression, side outcomes, by sql.Expression) {
	col := c.column(bounded)
	if len(c.sources) == 1 || col == nil || col.family != signed || !expr.Has[*expression.GetField](by) {
		return
	}
	f := c.formula(by)
	if !slices.ContainsFunc(f.reads, func(read *column) bool { return read.source == col.source || !read.isInteger() }) {
		c.reaches = append(c.reaches, &reach{column: col, side: side, formula: f, slot: c.newSlot()})
	}
}

// reachOf returns a bound on a column that needs only earlier sources, or none.
func (c *compiler) reachOf(col *column, side outcomes, earlier sourceSet) bound {
	for _, x := range c.reaches {
		if x.column == col && x.side == side && sourcesOf(x.formula.reads)&^earlier == 0 {
			return bound{set: true, inclusive: true, slot: x.slot, reach: x}
		}
	}
	return bound{}
}

// find puts the bound in its slot, with its bytes in room. If it is no integer,
// it is the last that the column can hold.
func (x *reach) find(r *Runner, room []byte) {
	v, _ := r.evaluate(x.formula) // the filter will meet any error
	n, ok := backend.Integer(v)
	switch c := x.column; {
	case ok:
		n = max(c.least, min(n, c.most))
	case x.side == less:
		n = c.most
	default:
		n = c.least
	}
	r.fields[x.slot] = x.column.form.AppendSteps(room[:0], n)
}
