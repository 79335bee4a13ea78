package numeric

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/gms/internal/sqlerr"
)

// Guard returns an UPDATE's source or an upsert such that it refuses an integer
// too large for its column, which GMS would silently replace with the nearest
// that fits, and an INSERT such that its checks see rounded numbers. It returns
// nil if there is nothing more to guard.
func Guard(ctx *sql.Context, n sql.Node) sql.Node {
	switch n := n.(type) {
	case *plan.UpdateSource:
		guarded := *n
		if guarded.UpdateExprs = guard(ctx, n.UpdateExprs, n.Ignore); guarded.UpdateExprs != nil {
			return &guarded
		}
	case *plan.InsertInto:
		if assignments := guard(ctx, n.OnDupExprs, n.Ignore); assignments != nil {
			guarded := *n
			guarded.OnDupExprs = assignments
			return &guarded
		}
		if checks := roundChecks(ctx, n.Checks()); checks != nil {
			return n.WithChecks(checks)
		}
	}
	return nil
}

func guard(ctx *sql.Context, assignments *plan.UpdateExprs, ignore bool) *plan.UpdateExprs {
	if !assignments.HasUpdates() {
		return nil
	}
	all, changed := slices.Clone(assignments.AllExpressions()), false
	for i, e := range all {
		set, ok := e.(*expression.SetField)
		if !ok {
			continue
		}
		column, ok := set.LeftChild.(*expression.GetField)
		if _, done := set.RightChild.(*fitted); ok && !done && types.IsInteger(column.Type(ctx)) {
			all[i], changed = expression.NewSetField(column, &fitted{set.RightChild, column, ignore}), true
		}
	}
	if !changed {
		return nil
	}
	guarded, _ := assignments.WithExpressions(all) // there are as many as before
	return guarded
}

// A fitted is a value on its way into an integer column, converted as by INSERT.
type fitted struct {
	sql.Expression
	column *expression.GetField
	ignore bool
}

func (f *fitted) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	value, err := f.Expression.Eval(ctx, row)
	t, rounds := f.column.Type(ctx).(sql.RoundingNumberType)
	if value == nil || err != nil || !rounds {
		return value, err
	}
	converted, inRange, refusal := t.ConvertRound(ctx, value)
	switch {
	case inRange == sql.InRange && refusal == nil:
		return converted, nil
	case refusal != nil && !sql.ErrValueOutOfRange.Is(refusal):
		return value, nil // no number at all, which the assignment reports
	}
	failure := sqlerr.Number(1264).New("Out of range value for column '%s' at row 1", f.column.Name())
	if !f.ignore && sql.LoadSqlMode(ctx).Strict() {
		return nil, failure
	}
	ctx.Warn(failure.Num, "%s", failure.Message)
	if inRange == sql.Underflow && types.IsUnsigned(t) {
		return t.Zero(), nil // GMS wraps round
	}
	return converted, nil
}
