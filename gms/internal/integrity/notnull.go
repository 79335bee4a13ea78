package integrity

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
)

// refuseNulls checks what an upsert assigns, and then what GMS derives from that.
func refuseNulls(ctx *sql.Context, n *plan.InsertInto) {
	sets := n.OnDupExprs
	if !sets.HasUpdates() {
		return
	}
	check := []sql.Expression{notNull{expression.NewTrue(), n.Destination.Schema(ctx), n.Ignore}}
	all := slices.Concat(sets.ExplicitUpdateExprs(), check)
	if sets.HasDerivedUpdates() {
		all = slices.Concat(all, sets.DerivedUpdateExprs(), check)
	}
	n.OnDupExprs = plan.NewUpdateExprs(all, len(sets.ExplicitUpdateExprs()))
}

// notNull is a check in the guise of an assignment, which takes and gives a row.
type notNull struct {
	sql.Expression
	schema sql.Schema
	ignore bool
}

func (c notNull) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	for i, column := range c.schema {
		if row[i] != nil || column.Nullable {
			continue
		}
		err := sql.ErrInsertIntoNonNullableProvidedNull.New(column.Name)
		if !c.ignore {
			return nil, err
		}
		ctx.Warn(sql.CastSQLError(err).Num, "%s", err.Error())
		row[i] = column.Type.Zero()
	}
	return row, nil
}
