package operator

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/hash"
)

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
