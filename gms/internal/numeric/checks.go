package numeric

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// roundChecks returns an INSERT's checks such that they judge numbers as they will
// be stored, or nil if they do so already. GMS shows them the values as they were
// given, and so CHECK (price > 0) would let in the 0.001 that becomes 0.00.
func roundChecks(ctx *sql.Context, checks sql.CheckConstraints) (changed sql.CheckConstraints) {
	for i, check := range checks {
		e, same, err := transform.Expr(ctx, check.Expr, func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
			if column, ok := e.(*expression.GetField); ok && types.IsNumber(column.Type(ctx)) {
				return rounded{column}, transform.NewTree, nil
			}
			return e, transform.SameTree, nil
		})
		if same == transform.SameTree || err != nil {
			continue
		}
		if changed == nil {
			changed = slices.Clone(checks)
		}
		changed[i] = new(*check)
		changed[i].Expr = e
	}
	return changed
}

// A rounded is a column of a row that has yet to be converted.
type rounded struct{ *expression.GetField }

func (r rounded) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	given, err := r.GetField.Eval(ctx, row)
	if given == nil || err != nil {
		return given, err
	}
	convert := r.Type(ctx).Convert
	if t, ok := r.Type(ctx).(sql.RoundingNumberType); ok {
		convert = t.ConvertRound
	}
	if stored, inRange, refusal := convert(ctx, given); refusal == nil && inRange == sql.InRange {
		return stored, nil
	}
	return given, nil // for the INSERT to refuse
}
