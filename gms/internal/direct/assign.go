package direct

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"

	"github.com/hamaldb/hamal/gms/internal/expr"
	"github.com/hamaldb/hamal/gms/internal/protocol"
)

// An assignment gives a column a value: an argument, a formula's, or one that is
// the same on every run.
type assignment struct {
	column   *column
	argument int
	formula  *formula
	field    []byte
	strict   bool // only values that need no conversion will do
}

func (c *compiler) assignment(to *column, e sql.Expression) assignment {
	if wrapper, ok := e.(*expression.Wrapper); ok { // DEFAULT
		e = wrapper.Unwrap()
	}
	a := assignment{column: to, argument: argument(e)}
	byDefault, isDefault := e.(*sql.ColumnDefaultValue)
	switch {
	case a.argument >= 0:
	case e == nil || isDefault && byDefault == nil:
		require(to.definition.Nullable || to.definition.AutoIncrement)
	case isDefault && byDefault.IsLiteral() && expr.Is[*expression.Literal](byDefault.Expr):
		v, err := byDefault.Eval(c.ctx, nil)
		if err == nil && v != nil {
			a.field, err = to.form.Append(c.ctx, []byte{}, v)
		}
		require(err == nil)
	default:
		// The fields in a default are numbered in a way of their own.
		require(!isDefault || !expr.Has[*expression.GetField](e))
		a.formula = c.formula(e)
	}
	return a
}

// assign sets the column in the current row, or reports that it will not.
func (r *Runner) assign(a *assignment) bool {
	c, field, ok := a.column, a.field, true
	switch {
	case a.formula != nil:
		v, err := r.evaluate(a.formula)
		if ok = err == nil; ok && v != nil {
			if field, ok = r.exactly(c, argumentOf(v, c)); !ok && !a.strict {
				field, ok = r.convert(c, v)
			}
		}
	case a.argument >= 0 && r.arguments[a.argument].Kind != protocol.Null:
		given := r.arguments[a.argument]
		if field, ok = r.exactly(c, given); !ok && !a.strict {
			if literal, err := r.literal(given); err == nil {
				field, ok = r.convert(c, literal.(*expression.Literal).Value())
			}
		}
	}
	r.fields[c.slot] = field
	return ok && (field != nil || c.definition.Nullable || c.definition.AutoIncrement && a.strict)
}

// convert has the column's type convert a value. Integers are left out, because
// INSERT and UPDATE each round to them in their own way.
func (r *Runner) convert(c *column, v any) (field []byte, ok bool) {
	if c.isInteger() {
		return nil, false
	}
	v, inRange, err := c.typ().Convert(r.ctx, v)
	if err != nil || inRange != sql.InRange || v == nil {
		return nil, false
	}
	start := len(r.bytes)
	grown, err := c.form.Append(r.ctx, r.bytes, v)
	if err != nil {
		return nil, false
	}
	r.bytes = grown
	return r.since(start), true
}
