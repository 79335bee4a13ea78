package schema

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/hamaldb/hamal/backend"
)

// ConvertTable is ALTER TABLE ... CONVERT TO CHARACTER SET, for which GMS would
// change only the table's default.
func ConvertTable(ctx *sql.Context, n *plan.AlterTableCollation) (sql.RowIter, error) {
	name := n.Table.(sql.Nameable).Name()
	table, _, err := n.Database().GetTableInsensitive(ctx, name)
	if err != nil {
		return nil, err
	}
	t, ok := table.(*Table)
	if !ok {
		return nil, sql.ErrAlterTableCollationNotSupported.New(name)
	}
	return sql.RowsToRowIter(sql.Row{types.NewOkResult(0)}), t.ModifyStoredCollation(ctx, n.Collation)
}

// ModifyStoredCollation implements sql.CollationAlterableTable. It gives the
// collation to every column that is not binary.
func (t *Table) ModifyStoredCollation(ctx *sql.Context, collation sql.CollationID) error {
	r, err := t.rewriter(ctx, func(d *backend.Definition) (err error) {
		d.Collation = collation.Name()
		for i := 0; i < len(d.Columns) && err == nil; i++ {
			if c, ok := d.Columns[i].Type.SQL.(sql.TypeWithCollation); ok && c.Collation() != sql.Collation_binary {
				d.Columns[i].Type.SQL, err = c.WithNewCollation(collation)
			}
		}
		return err
	})
	if err != nil {
		return err
	}
	number := 0
	return r.copyRows(ctx, func(row sql.Row) (_ sql.Row, err error) {
		number++
		for i := 0; i < len(row) && err == nil; i++ {
			err = checkEncodable(row[i], r.columns[i].Type.SQL, r.columns[i].Name, number)
		}
		return row, err
	})
}
