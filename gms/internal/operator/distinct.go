package operator

import (
	"bytes"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/hash"
	"github.com/dolthub/go-mysql-server/sql/iters"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// distinct compares strings by their collations. GMS's compares their bytes.
func (b builder) distinct(n *plan.Distinct) (sql.RowIter, error) {
	if len(n.DistinctOn()) > 0 {
		return nil, nil
	}
	span, ctx := b.ctx.Span("plan.Distinct")
	rows, err := b.others.Build(ctx, n.Child, b.outer)
	if err != nil {
		span.End()
		return nil, err
	}
	return sql.NewSpanIter(span, iters.NewDistinctIter(ctx, rows, collated(n.Child.Schema(ctx)))), nil
}

// collated hashes rows that end with these columns. An outer query's may come first.
type collated sql.Schema

func (c collated) HashOf(ctx *sql.Context, row sql.Row) (uint64, error) {
	row = slices.Clone(row)
	for i, column := range c {
		at := len(row) - len(c) + i
		if at < 0 || !types.IsTextOnly(column.Type) {
			continue
		}
		var weights bytes.Buffer
		if text, ok := row[at].(string); ok && column.Type.(sql.StringType).Collation().WriteWeightString(&weights, text) == nil {
			row[at] = weights.Bytes()
		}
	}
	return hash.HashOf(ctx, nil, row)
}

// A distinctCount is COUNT(DISTINCT) by its values' collations, which GMS's ignores.
type distinctCount struct {
	of    []sql.Expression
	types sql.Schema
	seen  map[uint64]struct{}
}

func (d *distinctCount) Update(ctx *sql.Context, row sql.Row) (err error) {
	values := make(sql.Row, len(d.of))
	for i, e := range d.of {
		if values[i], err = e.Eval(ctx, row); values[i] == nil || err != nil {
			return err
		}
	}
	key, err := hash.HashOf(ctx, d.types, values)
	d.seen[key] = struct{}{}
	return err
}

func (d *distinctCount) Eval(*sql.Context) (any, error) { return int64(len(d.seen)), nil }
func (d *distinctCount) Dispose(*sql.Context)           {}
