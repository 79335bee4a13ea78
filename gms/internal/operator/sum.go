package operator

import (
	"slices"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/hash"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/backend"
)

func isColumn(e sql.Expression) bool {
	_, ok := e.(*expression.GetField)
	return ok
}

func newBuffer(ctx *sql.Context, a sql.Aggregation) (sql.AggregationBuffer, error) {
	if s, ok := a.(*aggregation.Sum); ok && isColumn(s.Child) {
		return &sum{column: s.Child}, nil
	}
	if c, ok := a.(*aggregation.CountDistinct); ok && slices.ContainsFunc(c.Children(), func(e sql.Expression) bool { return e.Resolved() && types.IsTextOnly(e.Type(ctx)) }) {
		return &distinctCount{c.Children(), hash.ExprsToSchema(ctx, c.Children()...), map[uint64]struct{}{}}, nil
	}
	return a.NewBuffer(ctx)
}

// A sum adds up a column without allocating, as long as its values are all
// integers or all decimals of one scale. Then it hands over to GMS's.
type sum struct {
	column sql.Expression

	anyInteger, anyDecimal bool
	integers               float64 // as in GMS, whose SUM of integers is a DOUBLE
	steps                  apd.BigInt
	exponent               int32

	general sql.AggregationBuffer
}

func (s *sum) Update(ctx *sql.Context, row sql.Row) error {
	if s.general != nil {
		return s.general.Update(ctx, row)
	}
	v, err := s.column.Eval(ctx, row)
	if v == nil || err != nil || s.add(v) {
		return err
	}
	general := aggregation.NewSumBuffer(s.column)
	if total := s.total(); total != nil {
		general.PerformSum(ctx, total)
	}
	s.general = general
	return general.Update(ctx, row)
}

func (s *sum) add(v any) bool {
	if n, ok := backend.Integer(v); ok && !s.anyDecimal {
		s.anyInteger = true
		s.integers += float64(n)
		return true
	}
	d, ok := v.(*apd.Decimal)
	if !ok || s.anyInteger || d.Form != apd.Finite || d.Exponent > 0 || s.anyDecimal && d.Exponent != s.exponent {
		return false
	}
	if s.anyDecimal, s.exponent = true, d.Exponent; d.Negative {
		s.steps.Sub(&s.steps, &d.Coeff)
	} else {
		s.steps.Add(&s.steps, &d.Coeff)
	}
	return true
}

func (s *sum) total() any {
	switch {
	case s.anyInteger:
		return s.integers
	case s.anyDecimal:
		return apd.NewWithBigInt(&s.steps, s.exponent)
	}
	return nil
}

func (s *sum) Eval(ctx *sql.Context) (any, error) {
	if s.general != nil {
		return s.general.Eval(ctx)
	}
	return s.total(), nil
}

func (s *sum) Dispose(*sql.Context) {}
