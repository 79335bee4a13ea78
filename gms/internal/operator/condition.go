package operator

import (
	"cmp"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/gms/internal/expr"
)

// A condition judges a row.
type condition func(*sql.Context, sql.Row) (expr.Truth, error)

// compile returns the condition that e states. Nil states none.
func compile(ctx *sql.Context, e sql.Expression) condition {
	switch e := e.(type) {
	case nil:
		return func(*sql.Context, sql.Row) (expr.Truth, error) { return expr.Yes, nil }
	case *expression.And:
		return connect(ctx, e, expr.No)
	case *expression.Or:
		return connect(ctx, e, expr.Yes)
	case *expression.Equals:
		return compare(ctx, e, [3]expr.Truth{expr.No, expr.Yes, expr.No})
	case *expression.LessThan:
		return compare(ctx, e, [3]expr.Truth{expr.Yes, expr.No, expr.No})
	case *expression.LessThanOrEqual:
		return compare(ctx, e, [3]expr.Truth{expr.Yes, expr.Yes, expr.No})
	case *expression.GreaterThan:
		return compare(ctx, e, [3]expr.Truth{expr.No, expr.No, expr.Yes})
	case *expression.GreaterThanOrEqual:
		return compare(ctx, e, [3]expr.Truth{expr.No, expr.Yes, expr.Yes})
	case *expression.Not:
		if _, ok := e.Child.(*expression.Equals); ok {
			equal := compile(ctx, e.Child)
			return func(ctx *sql.Context, row sql.Row) (expr.Truth, error) {
				v, err := equal(ctx, row)
				return v.Not(), err
			}
		}
	}
	return evaluate(e)
}

// evaluate leaves a condition to GMS.
func evaluate(e sql.Expression) condition {
	return func(ctx *sql.Context, row sql.Row) (expr.Truth, error) {
		v, err := e.Eval(ctx, row)
		if err != nil {
			return expr.Unknown, err
		}
		return expr.Judge(ctx, v)
	}
}

// connect compiles AND or OR, of which one verdict on either side decides.
func connect(ctx *sql.Context, e expression.BinaryExpression, deciding expr.Truth) condition {
	if !types.IsInteger(e.Left().Type(ctx)) || !types.IsInteger(e.Right().Type(ctx)) {
		return evaluate(e) // which forgives a value that has no truth
	}
	left, right := compile(ctx, e.Left()), compile(ctx, e.Right())
	return func(ctx *sql.Context, row sql.Row) (expr.Truth, error) {
		l, err := left(ctx, row)
		if l == deciding || err != nil {
			return l, err
		}
		r, err := right(ctx, row)
		if r == deciding || l != expr.Unknown {
			return r, err
		}
		return expr.Unknown, err
	}
}

// compare compiles a comparison, given its verdicts for less, equal and greater.
func compare(ctx *sql.Context, e expression.Comparer, verdicts [3]expr.Truth) condition {
	general := evaluate(e)
	if !isPlain(e.Left()) || !isPlain(e.Right()) {
		return general
	}
	left, right, order := orderOf(ctx, e)
	return func(ctx *sql.Context, row sql.Row) (expr.Truth, error) {
		l, err := left.Eval(ctx, row)
		if err != nil {
			return expr.Unknown, err
		}
		r, err := right.Eval(ctx, row)
		if l == nil || r == nil || err != nil {
			return expr.Unknown, err
		}
		if sign, ok := order(ctx, l, r); ok {
			return verdicts[sign+1], nil
		}
		return general(ctx, row)
	}
}

// isPlain reports whether evaluating e twice costs nothing and changes nothing.
func isPlain(e sql.Expression) bool {
	switch e.(type) {
	case *expression.GetField, *expression.Literal:
		return true
	}
	return false
}

// An order gives -1, 0 or 1 for two values, unless they are not of the kind that it knows.
type order func(ctx *sql.Context, l, r any) (sign int, ok bool)

// orderOf returns a comparison's operands, with a literal converted where that
// spares doing it for each row, and how to order their values.
func orderOf(ctx *sql.Context, e expression.Comparer) (left, right sql.Expression, _ order) {
	left, right = e.Left(), e.Right()
	l, r := left.Type(ctx), right.Type(ctx)
	exact := func(t sql.Type) bool { return types.IsInteger(t) || types.IsDecimal(t) }
	switch {
	case types.IsInteger(l) && types.IsInteger(r):
		return left, right, orderIntegers
	case exact(l) && exact(r):
		return left, right, orderDecimals
	case types.IsTextOnly(l) && types.IsTextOnly(r):
		if !types.TypesEqual(l, r) {
			// The comparison's own coercibility is that of its result, a number.
			lCollation, lRank := sql.GetCoercibility(ctx, left)
			rCollation, rRank := sql.GetCoercibility(ctx, right)
			collation, _ := sql.ResolveCoercibility(lCollation, lRank, rCollation, rRank)
			l = types.CreateLongText(collation)
		}
		return left, right, orderStrings(l)
	case types.IsTime(l) && types.IsTextOnly(r):
		if literal, ok := right.(*expression.Literal); ok {
			if t, _, err := types.DatetimeMaxPrecision.Convert(ctx, literal.Value()); err == nil {
				return left, expression.NewLiteral(t, types.DatetimeMaxPrecision), orderTimes
			}
		}
	}
	return left, right, func(*sql.Context, any, any) (int, bool) { return 0, false }
}

func orderIntegers(_ *sql.Context, l, r any) (int, bool) {
	a, aOK := backend.Integer(l)
	b, bOK := backend.Integer(r)
	return cmp.Compare(a, b), aOK && bOK
}

func orderDecimals(_ *sql.Context, l, r any) (int, bool) {
	var a, b apd.Decimal
	if !setDecimal(&a, l) || !setDecimal(&b, r) {
		return 0, false
	}
	return a.Cmp(&b), true
}

func setDecimal(d *apd.Decimal, v any) bool {
	if given, ok := v.(*apd.Decimal); ok {
		return d.Set(given).Form == apd.Finite
	}
	n, ok := backend.Integer(v)
	d.SetInt64(n)
	return ok
}

func orderStrings(t sql.Type) order {
	return func(ctx *sql.Context, l, r any) (int, bool) {
		_, lOK := l.(string)
		if _, rOK := r.(string); !lOK || !rOK {
			return 0, false
		}
		sign, err := t.Compare(ctx, l, r)
		return sign, err == nil
	}
}

func orderTimes(_ *sql.Context, l, r any) (int, bool) {
	a, aOK := l.(time.Time)
	b, bOK := r.(time.Time)
	return a.Compare(b), aOK && bOK
}
