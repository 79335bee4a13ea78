// Package bounded keeps a statement's time and memory in proportion to its size.
//
// It holds the string functions that can multiply their input to
// @@max_allowed_packet: unbounded, one short query could take all memory. And it
// keeps long IN lists from being planned in quadratic time (lists.go).
package bounded

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// An estimate returns no more than the length that a call's result will have.
type estimate func(ctx *sql.Context, args []any) float64

// Function returns the bounded form of one of GMS's functions, if it needs one.
func Function(name string) (sql.Function, bool) {
	var stock sql.Function
	var size estimate // nil if the result is no longer than the arguments together
	switch name = strings.ToLower(name); name {
	case "concat":
		stock = sql.FunctionN{Name: name, Fn: function.NewConcat}
	case "concat_ws":
		stock = sql.FunctionN{Name: name, Fn: function.NewConcatWithSeparator}
	case "lpad":
		stock, size = sql.FunctionN{Name: name, Fn: function.NewLeftPad}, padded
	case "rpad":
		stock, size = sql.FunctionN{Name: name, Fn: function.NewRightPad}, padded
	case "repeat":
		stock, size = sql.Function2{Name: name, Fn: function.NewRepeat}, repeated
	case "replace":
		stock, size = sql.Function3{Name: name, Fn: function.NewReplace}, replaced
	case "space":
		stock, size = sql.Function1{Name: name, Fn: newSpace}, spaces
	default:
		return nil, false
	}
	return sql.FunctionN{Name: name, Fn: func(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
		inner, err := stock.NewInstance(ctx, args)
		if err != nil {
			return nil, err
		}
		return &call{inner.(sql.FunctionExpression), size}, nil
	}}, true
}

func spaces(ctx *sql.Context, args []any) float64 { return number(ctx, args[0]) }
func padded(ctx *sql.Context, args []any) float64 { return number(ctx, args[1]) }

func repeated(ctx *sql.Context, args []any) float64 {
	return float64(len(text(ctx, args[0]))) * number(ctx, args[1])
}

func replaced(ctx *sql.Context, args []any) float64 {
	old := text(ctx, args[1])
	if old == "" {
		return 0
	}
	return float64(strings.Count(text(ctx, args[0]), old)) * float64(len(text(ctx, args[2])))
}

// number and text leave complaints about an argument to the function itself.
func number(ctx *sql.Context, value any) float64 {
	converted, _, _ := types.Float64.Convert(ctx, value)
	n, _ := converted.(float64)
	return n
}

func text(ctx *sql.Context, value any) string {
	converted, _, _ := types.LongBlob.Convert(ctx, value)
	b, _ := converted.([]byte)
	return string(b)
}

type call struct {
	sql.FunctionExpression
	size estimate
}

func (c *call) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	var inner sql.Expression = c.FunctionExpression
	if c.size != nil {
		// Each argument is evaluated once, here.
		children := c.Children()
		args, literals := make([]any, len(children)), make([]sql.Expression, len(children))
		var err error
		for i, child := range children {
			if args[i], err = child.Eval(ctx, row); err != nil {
				return nil, err
			}
			literals[i] = expression.NewLiteral(args[i], child.Type(ctx))
		}
		if c.tooLong(ctx, c.size(ctx, args)) {
			return nil, nil
		}
		if inner, err = inner.WithChildren(ctx, literals...); err != nil {
			return nil, err
		}
	}
	result, err := inner.Eval(ctx, row)
	if s, ok := result.(string); ok && c.tooLong(ctx, float64(len(s))) {
		return nil, nil
	}
	return result, err
}

// tooLong warns, as MySQL does before it gives NULL.
func (c *call) tooLong(ctx *sql.Context, length float64) bool {
	const leastLimit, warning = 1024, 1301
	if length <= leastLimit {
		return false
	}
	limit, err := ctx.GetSessionVariable(ctx, "max_allowed_packet")
	if err != nil || length <= number(ctx, limit) {
		return false
	}
	ctx.Warn(warning, "Result of %s() was larger than max_allowed_packet (%v) - truncated", c.FunctionName(), limit)
	return true
}

func (c *call) WithChildren(ctx *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	inner, err := c.FunctionExpression.WithChildren(ctx, children...)
	if err != nil {
		return nil, err
	}
	return &call{inner.(sql.FunctionExpression), c.size}, nil
}

func (c *call) DebugString(ctx *sql.Context) string {
	return sql.DebugString(ctx, c.FunctionExpression)
}

func (c *call) CollationCoercibility(ctx *sql.Context) (sql.CollationID, byte) {
	return sql.GetCoercibility(ctx, c.FunctionExpression)
}
