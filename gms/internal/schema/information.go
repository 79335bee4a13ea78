package schema

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/information_schema"

	"github.com/hamaldb/hamal/backend"
)

// InformationSchema returns one that shows a statement the catalog of one
// moment, and whose TABLES has the sizes of indexes.
func InformationSchema(stock sql.Database, catalog *backend.Catalog) sql.Database {
	return informationSchema{stock, catalog}
}

type informationSchema struct {
	sql.Database
	catalog *backend.Catalog
}

func (d informationSchema) GetTableInsensitive(ctx *sql.Context, name string) (sql.Table, bool, error) {
	freeze(ctx, d.catalog)
	t, ok, err := d.Database.GetTableInsensitive(ctx, name)
	stock, plain := t.(*information_schema.InformationSchemaTable)
	if !plain {
		return t, ok, err
	}
	amended := *stock
	switch strings.ToLower(name) {
	case information_schema.TablesTableName:
		amended.Reader = func(ctx *sql.Context, c sql.Catalog) (sql.RowIter, error) {
			rows, err := stock.Reader(ctx, c)
			if err != nil {
				return nil, err
			}
			return d.addSizes(ctx, stock.TableSchema, rows)
		}
	case information_schema.ReferentialConstraintsTableName:
		amended.Reader = func(ctx *sql.Context, c sql.Catalog) (sql.RowIter, error) {
			return stock.Reader(ctx, parents{c})
		}
	}
	return &amended, true, nil
}

func (d informationSchema) addSizes(ctx *sql.Context, columns sql.Schema, stock sql.RowIter) (sql.RowIter, error) {
	rows, err := sql.RowIterToRows(ctx, stock)
	if err != nil {
		return nil, err
	}
	at := columns.IndexOfColName
	for _, row := range rows {
		database, _ := row[at("table_schema")].(string)
		name, _ := row[at("table_name")].(string)
		t, ok := seenBy(ctx, d.catalog).Table(openTx(ctx), database, name)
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

// parents finds the tables that foreign keys refer to. GMS lists a key whose
// parent is missing, but not one whose parent's database is missing or hidden.
type parents struct{ sql.Catalog }

func (p parents) Table(ctx *sql.Context, database, name string) (sql.Table, sql.Database, error) {
	t, db, err := p.Catalog.Table(ctx, database, name)
	if sql.ErrDatabaseNotFound.Is(err) || sql.ErrDatabaseAccessDeniedForUser.Is(err) || sql.ErrTableAccessDeniedForUser.Is(err) {
		err = sql.ErrTableNotFound.New(name)
	}
	return t, db, err
}
