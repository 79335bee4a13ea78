package direct

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/hamaldb/hamal/gms/internal/expr"
	"github.com/hamaldb/hamal/gms/internal/protocol"
)

// A formula is an expression that GMS evaluates. Some expressions keep state,
// so each run that needs one works on a copy, with its own values in it.
type formula struct {
	number     int
	template   sql.Expression // its fields are numbered by slot
	reads      []*column
	aggregated bool // it reads an aggregate's result
}

// pureFunctions give the same for the same arguments throughout a statement,
// and have no other effect.
const pureFunctions = " abs ceil char_length coalesce concat concat_ws curdate current_date current_timestamp date date_add" +
	" date_format date_sub day floor from_unixtime greatest if ifnull lcase least left length lower lpad ltrim mod month now nullif" +
	" replace right round rpad rtrim sign substring ucase upper utc_timestamp year "

func isPure(e sql.Expression) bool {
	switch e := e.(type) {
	case *expression.Literal, *expression.BindVar, *expression.SystemVar, *sql.ColumnDefaultValue,
		*expression.Arithmetic, *expression.Div, *expression.IntDiv, *expression.Mod, *expression.BitOp,
		*expression.Equals, *expression.NullSafeEquals, *expression.Between,
		*expression.LessThan, *expression.LessThanOrEqual, *expression.GreaterThan, *expression.GreaterThanOrEqual,
		*expression.And, *expression.Or, *expression.Not, *expression.IsNull, *expression.IsTrue,
		*expression.Case, *expression.Interval, *expression.Convert:
		return true
	case *expression.UnaryMinus: // an argument may make its operand unsigned, which the stock path mends
		return !expr.Has[*expression.BindVar](e.Child)
	case *expression.Like: // its ESCAPE is no child, and would be given no value
		return e.Escape == nil || expr.Is[*expression.Literal](e.Escape)
	case sql.Aggregation:
		return false
	case sql.FunctionExpression:
		return strings.Contains(pureFunctions, " "+strings.ToLower(e.FunctionName())+" ")
	}
	return false
}

func (c *compiler) formula(e sql.Expression) *formula {
	f := c.newFormula()
	f.template = c.number(f, e)
	return f
}

func (c *compiler) newFormula() *formula {
	c.plan.formulas++
	c.formulas = append(c.formulas, &formula{number: c.plan.formulas - 1})
	return c.formulas[len(c.formulas)-1]
}

// number returns e with each field's slot as its index.
func (c *compiler) number(f *formula, e sql.Expression) sql.Expression {
	e = c.unalias(e)
	if col := c.column(e); col != nil {
		if !slices.Contains(f.reads, col) {
			f.reads = append(f.reads, col)
		}
		return e.(*expression.GetField).WithIndex(col.slot)
	}
	if field, ok := e.(*expression.GetField); ok {
		slot, aggregated := c.results[field.Id()]
		require(aggregated)
		f.aggregated = true
		return field.WithIndex(slot)
	}
	require(isPure(e) && !c.adaptsValue(e))
	return c.numberChildren(f, e)
}

// adaptsValue reports whether e compares an argument with a column whose type the
// stock path would first give it.
func (c *compiler) adaptsValue(e sql.Expression) bool {
	operands := e.Children()
	if !expr.Is[expression.Comparer](e) && !expr.Is[*expression.Between](e) || !slices.ContainsFunc(operands, expr.Is[*expression.BindVar]) {
		return false
	}
	return slices.ContainsFunc(operands, func(operand sql.Expression) bool {
		if !expr.Is[*expression.GetField](operand) {
			return false
		}
		t := operand.Type(c.ctx)
		return types.IsText(t) || types.IsDecimal(t) || t == types.Float32
	})
}

func (c *compiler) numberChildren(f *formula, e sql.Expression) sql.Expression {
	numbered, err := withEachChild(c.ctx, e, func(child sql.Expression) (sql.Expression, error) { return c.number(f, child), nil })
	require(err == nil)
	return numbered
}

func withEachChild(ctx *sql.Context, e sql.Expression, change func(sql.Expression) (sql.Expression, error)) (sql.Expression, error) {
	children := slices.Clone(e.Children())
	if len(children) == 0 {
		return e, nil
	}
	for i, child := range children {
		var err error
		if children[i], err = change(child); err != nil {
			return nil, err
		}
	}
	return e.WithChildren(ctx, children...)
}

// expression returns the run's own copy of a formula.
func (r *Runner) expression(f *formula) (e sql.Expression, err error) {
	if r.bound[f.number] == nil {
		r.bound[f.number], err = r.substitute(f.template)
	}
	return r.bound[f.number], err
}

func (r *Runner) substitute(e sql.Expression) (sql.Expression, error) {
	if i := argument(e); i >= 0 {
		return r.literal(r.arguments[i])
	}
	return withEachChild(r.ctx, e, r.substitute)
}

// literal makes of an argument what GMS would.
func (r *Runner) literal(a protocol.Argument) (e sql.Expression, err error) {
	defer func() {
		if recover() != nil { // which is how the binder refuses
			err = ErrDeclined
		}
	}()
	if value, ok := a.Literal().(*ast.SQLVal); ok {
		return r.Binder.ConvertVal(value), nil
	}
	return expression.NewLiteral(nil, types.Null), nil
}

// decode puts the values of some columns of the current row in r.row.
func (r *Runner) decode(columns []*column) (err error) {
	for _, c := range columns {
		if r.row[c.slot] = nil; r.fields[c.slot] != nil {
			if r.row[c.slot], err = c.form.Decode(r.fields[c.slot]); err != nil {
				return err
			}
		}
	}
	return nil
}

// evaluate returns a formula's value for the current row.
func (r *Runner) evaluate(f *formula) (_ any, err error) {
	// The storage engine may be the caller, and a panic that reached it would stop the process.
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("internal error: %v", p)
		}
	}()
	e, err := r.expression(f)
	if err == nil {
		err = r.decode(f.reads)
	}
	if err != nil {
		return nil, err
	}
	return e.Eval(r.ctx, r.row)
}

func dispose(ctx *sql.Context, e sql.Expression) {
	if e != nil {
		expression.Dispose(ctx, e)
	}
}

// A term is a value that each row has: one of these two.
type term struct {
	column  *column
	formula *formula
}

func (c *compiler) term(e sql.Expression) term {
	if col := c.column(e); col != nil {
		return term{column: col}
	}
	return term{formula: c.formula(e)}
}

func (t term) reads() []*column {
	if t.column != nil {
		return []*column{t.column}
	}
	return t.formula.reads
}
