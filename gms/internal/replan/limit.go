package replan

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/backend"
	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// allRows is more rows than any query has, and can be added to itself.
const allRows = int64(1) << 61

// vetCount refuses an argument to LIMIT or OFFSET that is no number. GMS would panic.
func vetCount(count sql.Expression) error {
	if literal, ok := count.(*expression.Literal); ok && literal.Val == nil {
		return sqlerr.WrongArguments.New("Incorrect arguments to LIMIT")
	}
	return nil
}

// capLimit keeps a LIMIT and its OFFSET from overflowing when GMS adds them.
// MySQL has no OFFSET alone, so clients write one with the largest LIMIT.
func capLimit(n *plan.Limit) {
	if offset, ok := n.Child.(*plan.Offset); ok {
		n.Limit, offset.Offset = capped(n.Limit), capped(offset.Offset)
	}
}

func capped(count sql.Expression) sql.Expression {
	literal, ok := count.(*expression.Literal)
	if !ok {
		return count
	}
	_, unsigned := literal.Val.(uint64)
	if n, fits := backend.Integer(literal.Val); n > allRows || unsigned && !fits {
		return expression.NewLiteral(allRows, types.Int64)
	}
	return count
}
