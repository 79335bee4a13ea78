package operator

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
)

// padOutputs returns a grouping's outputs such that their subqueries find their
// columns. GMS plans a subquery as if the row had one more column for each
// GROUP_CONCAT up to its own output, and adds one only for that aggregate's ORDER BY.
func padOutputs(ctx *sql.Context, outputs []sql.Expression) (_ []sql.Expression, err error) {
	outputs = slices.Clone(outputs)
	extra := 0
	for i, output := range outputs {
		if ordered, ok := output.(sql.OrderedAggregation); ok {
			extra++
			outputs[i], err = padChildren(ctx, output, extra, len(output.Children())-len(ordered.OutputExpressions()))
		} else {
			outputs[i], err = pad(ctx, output, extra)
		}
		if err != nil {
			return nil, err
		}
	}
	return outputs, nil
}

func pad(ctx *sql.Context, e sql.Expression, extra int) (sql.Expression, error) {
	if extra == 0 {
		return e, nil
	}
	switch e.(type) {
	case *plan.Subquery, *plan.InSubquery, *plan.ExistsSubquery:
		return &padded{e, extra}, nil
	}
	return padChildren(ctx, e, extra, 0)
}

// padChildren pads the first sortKeys children by one column less than the rest.
func padChildren(ctx *sql.Context, e sql.Expression, extra, sortKeys int) (_ sql.Expression, err error) {
	children := slices.Clone(e.Children())
	for i, child := range children {
		by := extra
		if i < sortKeys {
			by--
		}
		if children[i], err = pad(ctx, child, by); err != nil {
			return nil, err
		}
	}
	if !slices.ContainsFunc(children, isPadded) {
		return e, nil
	}
	return e.WithChildren(ctx, children...)
}

func isPadded(e sql.Expression) bool {
	_, ok := e.(*padded)
	return ok || slices.ContainsFunc(e.Children(), isPadded)
}

type padded struct {
	sql.Expression
	extra int
}

func (p *padded) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	return p.Expression.Eval(ctx, slices.Concat(row, make(sql.Row, p.extra)))
}
