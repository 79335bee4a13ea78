package direct

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"

	"github.com/hamaldb/hamal/gms/internal/numeric"
)

type function uint8

const (
	stock     function = iota // GMS works it out
	countRows                 // COUNT(*)
	countValues
	countDistinct
	sumIntegers
	sumDecimals
	smallest
	greatest
)

// An aggregate is a function of a group.
type aggregate struct {
	function function
	column   *column
	formula  *formula // the whole call, for stock
	slot     int      // of its result
}

func (c *compiler) aggregate(e sql.Aggregation) *aggregate {
	a := &aggregate{slot: c.newSlot()}
	require(e.Window() == nil && len(e.Children()) == 1)
	child := e.Children()[0]
	a.column = c.column(child)
	plain := a.column != nil && a.column.family != opaque
	when := func(applies bool, f function) {
		if applies {
			a.function = f
		}
	}
	switch e.(type) {
	case *aggregation.Count:
		literal, constant := child.(*expression.Literal)
		when(constant && literal.Value() != nil, countRows)
		when(a.column != nil, countValues)
	case *aggregation.CountDistinct:
		require(plain)
		a.function = countDistinct
	case *aggregation.Sum:
		when(plain && a.column.family == signed, sumIntegers)
		when(plain && a.column.family == decimal && a.column.typ().(sql.DecimalType).Precision() <= maxDigits, sumDecimals)
	case *aggregation.Min:
		when(plain, smallest)
	case *aggregation.Max:
		when(plain, greatest)
	case *aggregation.Avg:
	default:
		require(false)
	}
	if a.function == stock {
		a.formula = c.newFormula()
		a.formula.template = c.numberChildren(a.formula, e)
	}
	return a
}

// An accumulator is an aggregate of one group so far.
type accumulator struct {
	count  int64
	total  numeric.Total
	best   []byte
	seen   map[string]struct{}
	buffer sql.AggregationBuffer
}

func (a *aggregate) add(r *Runner, sum *accumulator) error {
	var field []byte
	switch a.function {
	case stock:
		return a.addByGMS(r, sum)
	case countRows:
	default:
		if field = r.fields[a.column.slot]; field == nil {
			return nil
		}
	}
	switch sum.count++; a.function {
	case countDistinct:
		if sum.seen == nil {
			sum.seen = map[string]struct{}{}
		}
		r.identity = a.column.form.AppendIdentity(r.identity[:0], field)
		if _, seen := sum.seen[string(r.identity)]; !seen {
			sum.seen[string(r.identity)] = struct{}{}
		}
	case sumIntegers, sumDecimals:
		sum.total.Add(a.column.form.Integer(field))
	case smallest, greatest:
		if sum.count == 1 {
			sum.best = append([]byte{}, field...) // which is not nil even for a 0
		} else if order := a.column.form.Compare(field, sum.best); order != 0 && order > 0 == (a.function == greatest) {
			sum.best = append(sum.best[:0], field...)
		}
	}
	return nil
}

func (a *aggregate) addByGMS(r *Runner, sum *accumulator) error {
	if err := a.open(r, sum); err != nil {
		return err
	}
	if err := r.decode(a.formula.reads); err != nil {
		return err
	}
	return sum.buffer.Update(r.ctx, r.row)
}

func (a *aggregate) open(r *Runner, sum *accumulator) error {
	if sum.buffer != nil {
		return nil
	}
	e, err := r.expression(a.formula)
	if err == nil {
		sum.buffer, err = numeric.NewBuffer(r.ctx, e.(sql.Aggregation))
	}
	return err
}

func (a *aggregate) result(r *Runner, sum *accumulator) (any, error) {
	switch a.function {
	case stock:
		if err := a.open(r, sum); err != nil {
			return nil, err
		}
		defer sum.buffer.Dispose(r.ctx)
		return sum.buffer.Eval(r.ctx)
	case countRows, countValues:
		return sum.count, nil
	case countDistinct:
		return int64(len(sum.seen)), nil
	}
	switch {
	case sum.count == 0:
		return nil, nil
	case a.function == sumIntegers:
		return sum.total.Integer(), nil
	case a.function == sumDecimals:
		return sum.total.Decimal(a.column.scale), nil
	}
	return a.column.form.Decode(sum.best)
}
