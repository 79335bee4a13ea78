package numeric

import (
	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/gms/internal/expr"
)

// A Total is an exact sum of integers, or of decimals counted in steps of their scale.
type Total struct {
	steps   int64
	carried apd.BigInt // those that did not fit
}

// Add adds some steps.
func (t *Total) Add(steps int64) {
	if sum := t.steps + steps; sum > t.steps == (steps > 0) {
		t.steps = sum
	} else {
		t.carried.Add(&t.carried, apd.NewBigInt(steps))
	}
}

// Decimal returns the total of decimals of a scale.
func (t *Total) Decimal(scale int) *apd.Decimal {
	steps := apd.NewBigInt(t.steps)
	return apd.NewWithBigInt(steps.Add(steps, &t.carried), -int32(scale))
}

// Integer returns the total of integers. It is a float, as GMS's is, for as long
// as a float holds it exactly.
func (t *Total) Integer() any {
	const exactFloats = 1 << 53
	if t.carried.Sign() == 0 && -exactFloats <= t.steps && t.steps <= exactFloats {
		return float64(t.steps)
	}
	return t.Decimal(0)
}

// NewBuffer is a.NewBuffer, but for a SUM that is exact. GMS adds integers as floats.
func NewBuffer(ctx *sql.Context, a sql.Aggregation) (sql.AggregationBuffer, error) {
	s, ok := a.(*aggregation.Sum)
	if !ok || !expr.Is[*expression.GetField](s.Child) && !types.IsInteger(s.Child.Type(ctx)) {
		return a.NewBuffer(ctx)
	}
	term, err := transform.Clone(ctx, s.Child) // a DISTINCT or a REGEXP keeps state
	return &sumBuffer{term: term}, err
}

// A sumBuffer adds without allocating, as long as its values are all integers
// or all decimals of one scale. Then it hands over to GMS's.
type sumBuffer struct {
	term sql.Expression

	total                  Total
	anyInteger, anyDecimal bool
	scale                  int

	general interface {
		sql.AggregationBuffer
		PerformSum(*sql.Context, any)
	}
}

func (s *sumBuffer) Update(ctx *sql.Context, row sql.Row) error {
	v, err := s.term.Eval(ctx, row)
	if v == nil || err != nil || s.general == nil && s.add(v) {
		return err
	}
	if s.general == nil {
		s.general = aggregation.NewSumBuffer(s.term)
		if total := s.exact(); total != nil {
			s.general.PerformSum(ctx, total)
		}
	}
	s.general.PerformSum(ctx, v)
	return nil
}

func (s *sumBuffer) add(v any) bool {
	if d, ok := v.(*apd.Decimal); ok {
		return s.addDecimal(d)
	}
	n, fits := backend.Integer(v)
	large, unsigned := v.(uint64)
	switch carried := &s.total.carried; {
	case s.anyDecimal, !fits && !unsigned:
		return false
	case fits:
		s.total.Add(n)
	default:
		carried.Add(carried, new(apd.BigInt).SetUint64(large))
	}
	s.anyInteger = true
	return true
}

func (s *sumBuffer) addDecimal(d *apd.Decimal) bool {
	scale, carried := -int(d.Exponent), &s.total.carried
	if s.anyInteger || d.Form != apd.Finite || scale < 0 || s.anyDecimal && scale != s.scale {
		return false
	}
	if s.anyDecimal, s.scale = true, scale; d.Negative {
		carried.Sub(carried, &d.Coeff)
	} else {
		carried.Add(carried, &d.Coeff)
	}
	return true
}

func (s *sumBuffer) exact() any {
	switch {
	case s.anyInteger:
		return s.total.Integer()
	case s.anyDecimal:
		return s.total.Decimal(s.scale)
	}
	return nil
}

func (s *sumBuffer) Eval(ctx *sql.Context) (any, error) {
	if s.general != nil {
		return s.general.Eval(ctx)
	}
	return s.exact(), nil
}

func (s *sumBuffer) Dispose(ctx *sql.Context) { expression.Dispose(ctx, s.term) }
