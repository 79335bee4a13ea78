// Package userlock has a GET_LOCK whose wait ends when its statement does. GMS's
// would outlast a KILL, its client and the server, and its session's locks with it.
package userlock

import (
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/gms/internal/variables"
)

// poll is how often a GET_LOCK that waits tries again.
const poll = 2 * time.Millisecond

type getLock struct{ *function.GetLock }

// Function returns GET_LOCK, over a store's locks.
func Function(locks *sql.LockSubsystem) sql.Function {
	return sql.Function2{Name: "get_lock", Fn: func(ctx *sql.Context, name, timeout sql.Expression) sql.Expression {
		return getLock{function.CreateNewGetLock(ctx, locks)(ctx, name, timeout).(*function.GetLock)}
	}}
}

// IsNonDeterministic keeps it out of CHECK constraints.
func (getLock) IsNonDeterministic() bool { return true }

func (g getLock) WithChildren(ctx *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	inner, err := g.GetLock.WithChildren(ctx, children...)
	if err != nil {
		return nil, err
	}
	return getLock{inner.(*function.GetLock)}, nil
}

func (g getLock) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	name, err := g.LeftChild.Eval(ctx, row)
	if err != nil {
		return nil, err
	}
	timeout, err := g.RightChild.Eval(ctx, row)
	if timeout == nil || err != nil {
		return nil, err
	}
	try, err := g.GetLock.WithChildren(ctx, expression.NewLiteral(name, g.LeftChild.Type(ctx)), expression.NewLiteral(int64(0), types.Int64))
	if err != nil {
		return nil, err
	}
	for start, limit := time.Now(), variables.Number(timeout); ; {
		got, err := try.Eval(ctx, nil)
		if got != int8(0) || err != nil || limit >= 0 && time.Since(start) >= variables.Seconds(limit) {
			return got, err
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(poll):
		}
	}
}
