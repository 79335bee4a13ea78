package schema

import (
	"math"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/information_schema"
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
		t, ok := catalog.Table(openTx(ctx), n.Database().Name(), name)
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

// WithSizes returns an information_schema whose TABLES has the sizes of indexes.
func WithSizes(informationSchema sql.Database, catalog *backend.Catalog) sql.Database {
	return sizes{informationSchema, catalog}
}

type sizes struct {
	sql.Database
	catalog *backend.Catalog
}

func (d sizes) GetTableInsensitive(ctx *sql.Context, name string) (sql.Table, bool, error) {
	t, ok, err := d.Database.GetTableInsensitive(ctx, name)
	stock, plain := t.(*information_schema.InformationSchemaTable)
	if !plain || !strings.EqualFold(name, information_schema.TablesTableName) {
		return t, ok, err
	}
	sized := *stock
	sized.Reader = func(ctx *sql.Context, c sql.Catalog) (sql.RowIter, error) {
		rows, err := stock.Reader(ctx, c)
		if err != nil {
			return nil, err
		}
		return d.complete(ctx, stock.TableSchema, rows)
	}
	return &sized, true, nil
}

func (d sizes) complete(ctx *sql.Context, columns sql.Schema, stock sql.RowIter) (sql.RowIter, error) {
	rows, err := sql.RowIterToRows(ctx, stock)
	if err != nil {
		return nil, err
	}
	at := columns.IndexOfColName
	for _, row := range rows {
		database, _ := row[at("table_schema")].(string)
		name, _ := row[at("table_name")].(string)
		t, ok := d.catalog.Table(openTx(ctx), database, name)
		if !ok {
			continue
		}
		size, err := t.Size()
		if err != nil {
			return nil, err
		}
		if row[at("index_length")] = uint64(size.IndexBytes); size.Rows == 0 {
			row[at("avg_row_length")] = uint64(0) // GMS leaves that of the table before
		}
	}
	return sql.RowsToRowIter(rows...), nil
}
