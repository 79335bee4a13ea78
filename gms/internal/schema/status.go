package schema

import (
	"math"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/rowexec"

	"github.com/hamaldb/hamal/backend"
)

// TableStatus is SHOW TABLE STATUS, with what GMS leaves out of it.
func TableStatus(ctx *sql.Context, catalog *backend.Catalog, n *plan.ShowTableStatus) (sql.RowIter, error) {
	stock, err := rowexec.NewBuilder(nil, sql.EngineOverrides{}).Build(ctx, n, nil)
	if err != nil {
		return nil, err
	}
	rows, err := sql.RowIterToRows(ctx, stock)
	if err != nil {
		return nil, err
	}
	at := n.Schema(ctx).IndexOfColName
	for _, row := range rows {
		name, _ := row[at("name")].(string)
		t, ok := seenBy(ctx, catalog).Table(openTx(ctx), n.Database().Name(), name)
		if !ok {
			continue
		}
		size, err := t.Size()
		if err != nil {
			return nil, err
		}
		row[at("row_format")], row[at("index_length")] = "Dynamic", size.IndexBytes
		if schemaOf(t).HasAutoIncrement() {
			next, err := t.PeekAutoIncrement()
			if err != nil {
				return nil, err
			}
			row[at("auto_increment")] = int64(min(next, math.MaxInt64))
		}
	}
	return sql.RowsToRowIter(rows...), nil
}
