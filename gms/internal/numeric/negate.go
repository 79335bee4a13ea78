package numeric

import (
	"math"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// MendNegation makes the operand of a minus sign signed, in place. GMS negates an
// unsigned number within its own width, and so -(200) would be 56.
func MendNegation(ctx *sql.Context, e sql.Expression) {
	minus, ok := e.(*expression.UnaryMinus)
	if !ok || !types.IsUnsigned(minus.Child.Type(ctx)) {
		return
	}
	if literal, ok := minus.Child.(*expression.Literal); ok {
		if n, ok := literal.Val.(uint64); ok && n > math.MaxInt64 {
			minus.Child = expression.NewLiteral(types.DecimalFromUint64(n), types.MustCreateDecimalType(20, 0))
			return
		}
	}
	minus.Child = &signed{minus.Child}
}

// A signed is an unsigned number as a BIGINT. It is spelt as the number is.
type signed struct{ sql.Expression }

func (s *signed) Type(*sql.Context) sql.Type { return types.Int64 }
func (s *signed) Children() []sql.Expression { return []sql.Expression{s.Expression} }

func (s *signed) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return &signed{children[0]}, nil
}

func (s *signed) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	value, err := s.Expression.Eval(ctx, row)
	if value == nil || err != nil {
		return nil, err
	}
	n, inRange, err := types.Int64.Convert(ctx, value)
	if err == nil && inRange != sql.InRange {
		return nil, sqlerr.Number(1690).New("BIGINT value is out of range in '-(%s)'", s)
	}
	return n, err
}
