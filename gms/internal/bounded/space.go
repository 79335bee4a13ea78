package bounded

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// space is GMS's SPACE, which copies its result once for each character, in linear time.
type space struct{ *function.Space }

func newSpace(ctx *sql.Context, count sql.Expression) sql.Expression {
	return space{function.NewSpace(ctx, count).(*function.Space)}
}

func (s space) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	count, err := s.Child.Eval(ctx, row)
	if count == nil || err != nil {
		return nil, err
	}
	count, _, err = types.Int64.Convert(ctx, count)
	if sql.ErrTruncatedIncorrect.Is(err) {
		ctx.Warn(1292, "%s", err.Error())
	} else if err != nil {
		return nil, err
	}
	return strings.Repeat(" ", int(max(count.(int64), 0))), nil
}

func (s space) WithChildren(ctx *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	if len(children) != 1 {
		return nil, sql.ErrInvalidChildrenNumber.New(s, len(children), 1)
	}
	return newSpace(ctx, children[0]), nil
}
